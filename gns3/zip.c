#include "gns3/zip.h"

#include "common/clock.h"
#include "common/memory.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

enum {
    PIECE_SIZE = 1 << 16
};

struct zip {
    struct archive *archive;
    bool failed;
    struct error error;
};

static const char *cause_of(struct archive *archive) {
    const char *cause = archive_error_string(archive);
    return cause == NULL ? "damaged archive" : cause;
}

static void note_failure(struct zip *zip, const char *subject, const char *cause) {
    if (!zip->failed) {
        error_set(&zip->error, "%s: %s", subject, cause);
    }
    zip->failed = true;
}

static void check(struct zip *zip, la_ssize_t status) {
    if (status < ARCHIVE_OK) {
        note_failure(zip, "cannot pack the project", cause_of(zip->archive));
    }
}

static la_ssize_t append(struct archive *archive, void *out, const void *bytes, size_t length) {
    (void)archive;
    buffer_add(out, bytes, length);
    return (la_ssize_t)length;
}

struct zip *zip_create(struct buffer *out) {
    struct zip *zip = memory_new(1, sizeof(*zip));
    zip->archive = archive_write_new();
    check(zip, archive_write_set_format_zip(zip->archive));
    check(zip, archive_write_set_bytes_in_last_block(zip->archive, 1));
    check(zip, archive_write_open(zip->archive, out, NULL, append, NULL));
    return zip;
}

static void begin_member(struct zip *zip, const char *name) {
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_mtime(entry, clock_wall() / SECOND, 0);
    check(zip, archive_write_header(zip->archive, entry));
    archive_entry_free(entry);
}

void zip_add_text(struct zip *zip, const char *name, const char *text) {
    begin_member(zip, name);
    check(zip, archive_write_data(zip->archive, text, strlen(text)));
}

void zip_add_file(struct zip *zip, const char *name, const char *path) {
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        note_failure(zip, path, strerror(errno));
        return;
    }
    begin_member(zip, name);
    char piece[PIECE_SIZE];
    for (size_t length = 1; length > 0 && !zip->failed;) {
        length = fread(piece, 1, sizeof(piece), file);
        if (ferror(file)) {
            note_failure(zip, path, strerror(errno));
        }
        check(zip, archive_write_data(zip->archive, piece, length));
    }
    fclose(file);
}

bool zip_finish(struct zip *zip, struct error *error) {
    check(zip, archive_write_close(zip->archive));
    bool packed = !zip->failed || error_set(error, "%s", zip->error.message);
    archive_write_free(zip->archive);
    free(zip);
    return packed;
}

static bool find_member(struct archive *archive, const char *name, struct error *error) {
    struct archive_entry *entry = NULL;
    int status = ARCHIVE_OK;
    /* A warning is about a name that this locale cannot show. */
    while ((status = archive_read_next_header(archive, &entry)) == ARCHIVE_OK ||
           status == ARCHIVE_WARN) {
        const char *path = archive_entry_pathname(entry);
        if (path != NULL && strcmp(path, name) == 0) {
            return true;
        }
    }
    return status == ARCHIVE_EOF ? error_set(error, "it has no %s", name)
                                 : error_set(error, "%s", cause_of(archive));
}

static bool read_member(struct archive *archive, size_t limit, struct buffer *member,
                        struct error *error) {
    char piece[PIECE_SIZE];
    la_ssize_t length = 0;
    while ((length = archive_read_data(archive, piece, sizeof(piece))) > 0) {
        if (member->length + (size_t)length > limit) {
            return error_set(error, "a member has more than %zu bytes", limit);
        }
        buffer_add(member, piece, (size_t)length);
    }
    return length == 0 || error_set(error, "%s", cause_of(archive));
}

bool zip_extract(const struct buffer *bytes, const char *name, size_t limit, struct buffer *member,
                 struct error *error) {
    struct archive *archive = archive_read_new();
    archive_read_support_format_zip_seekable(archive);
    bool read =
        archive_read_open_memory(archive, buffer_text(bytes), bytes->length) == ARCHIVE_OK
            ? find_member(archive, name, error) && read_member(archive, limit, member, error)
            : error_set(error, "it is not a whole zip archive");
    archive_read_free(archive);
    return read;
}
