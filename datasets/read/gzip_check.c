#include "datasets/read/gzip_check.h"

#include "common/memory.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = MAX_WBITS + 16
};

struct gzip_check {
    z_stream stream;
    gz_header first_header;
    int status;
};

struct gzip_check *gzip_check_create(void) {
    struct gzip_check *check = memory_new(1, sizeof(*check));
    check->status = inflateInit2(&check->stream, GZIP_WINDOW_BITS);
    inflateGetHeader(&check->stream, &check->first_header);
    return check;
}

void gzip_check_free(struct gzip_check *check) {
    if (check != NULL) {
        inflateEnd(&check->stream);
        free(check);
    }
}

void gzip_check_add(struct gzip_check *check, struct span piece) {
    z_stream *stream = &check->stream;
    stream->next_in = (const Bytef *)piece.start;
    stream->avail_in = (uInt)piece.length;
    while (stream->avail_in > 0 && (check->status == Z_OK || check->status == Z_STREAM_END)) {
        /* After a member may come another, or zeros as padding. */
        if (check->status == Z_STREAM_END && *stream->next_in == 0) {
            stream->next_in++;
            stream->avail_in--;
            continue;
        }
        if (check->status == Z_STREAM_END) {
            inflateReset(stream);
        }
        Bytef discarded[1 << 15];
        stream->next_out = discarded;
        stream->avail_out = sizeof(discarded);
        check->status = inflate(stream, Z_NO_FLUSH);
    }
}

bool gzip_check_passed(const struct gzip_check *check) {
    return check->first_header.done != 1 || check->status == Z_STREAM_END;
}
