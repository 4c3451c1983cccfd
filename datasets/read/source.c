#include "datasets/read/source.h"

#include "common/memory.h"
#include "datasets/read/gzip_check.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct source {
    int descriptor;
    const struct trace_progress *progress;
    uint64_t file_bytes; /* 0 for a pipe */
    uint64_t bytes_read;
    struct sha256 *checksum;
    struct gzip_check *gzip;
    struct archive *archive;
    bool ended;
    size_t block_length;
    char block[SOURCE_BLOCK_BYTES];
    char stored[1 << 16];
};

static ssize_t read_stored(struct source *source) {
    ssize_t length = 0;
    do {
        length = read(source->descriptor, source->stored, sizeof(source->stored));
    } while (length < 0 && errno == EINTR);
    if (length > 0) {
        sha256_add(source->checksum, source->stored, (size_t)length);
        gzip_check_add(source->gzip, (struct span){source->stored, (size_t)length});
        source->bytes_read += (uint64_t)length;
        trace_progress_report(source->progress, "reading", source->bytes_read, source->file_bytes);
    }
    return length;
}

static la_ssize_t feed_archive(struct archive *archive, void *context, const void **bytes) {
    struct source *source = context;
    *bytes = source->stored;
    ssize_t length = read_stored(source);
    if (length < 0) {
        archive_set_error(archive, errno, "%s", strerror(errno));
    }
    return length;
}

static bool fail_to_unpack(struct source *source, struct error *error) {
    const char *cause = archive_error_string(source->archive);
    return error_set(error, "the file is damaged or cut short (%s)",
                     cause != NULL ? cause : "it cannot be unpacked");
}

static void end_pass(struct source *source) {
    archive_read_free(source->archive);
    gzip_check_free(source->gzip);
    if (source->checksum != NULL) {
        sha256_finish(source->checksum);
    }
}

/* Reads strictly forwards, so that a pipe works and every byte passes the checksum once. */
static bool begin_pass(struct source *source, struct error *error) {
    source->bytes_read = 0;
    source->checksum = sha256_begin();
    source->gzip = gzip_check_create();
    source->archive = archive_read_new();
    archive_read_support_filter_gzip(source->archive);
    archive_read_support_filter_zstd(source->archive);
    archive_read_support_filter_xz(source->archive);
    archive_read_support_filter_bzip2(source->archive);
    archive_read_support_format_zip_streamable(source->archive);
    archive_read_support_format_tar(source->archive);
    archive_read_support_format_raw(source->archive);
    archive_read_support_format_empty(source->archive);
    return archive_read_open(source->archive, source, NULL, feed_archive, NULL) == ARCHIVE_OK ||
           fail_to_unpack(source, error);
}

static const char *base_name(struct archive_entry *entry) {
    const char *path = archive_entry_pathname(entry);
    if (path == NULL) {
        return "";
    }
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

static bool names_ratings(const char *name) {
    static const char *const names[] = {"ratings.csv", "rating.csv", "ratings.dat", "u.data"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (span_is(span_of(name), names[i])) {
            return true;
        }
    }
    return false;
}

/* Stops at the wanted file, or sets `ended` after counting the others. Hidden files, which macOS
 * adds, do not count. */
static bool find_file(struct source *source, bool take_any, size_t *others, struct error *error) {
    for (;;) {
        struct archive_entry *entry = NULL;
        int status = archive_read_next_header(source->archive, &entry);
        source->ended = status == ARCHIVE_EOF;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN) {
            return source->ended || fail_to_unpack(source, error);
        }
        if (archive_format(source->archive) == ARCHIVE_FORMAT_RAW) {
            return true;
        }
        if (archive_entry_filetype(entry) == AE_IFREG && base_name(entry)[0] != '.') {
            if (take_any || names_ratings(base_name(entry))) {
                return true;
            }
            ++*others;
        }
    }
}

static bool find_trace(struct source *source, struct error *error) {
    size_t others = 0;
    if (!begin_pass(source, error) || !find_file(source, false, &others, error)) {
        return false;
    }
    if (!source->ended || others == 0) {
        return true;
    }
    if (others > 1) {
        return error_set(error,
                         "an archive of %zu files, none of them MovieLens's ratings; unpack the "
                         "trace, or save a spreadsheet as CSV",
                         others);
    }
    if (lseek(source->descriptor, 0, SEEK_SET) != 0) {
        return error_set(error, "this archive cannot be read from a pipe; name its file instead");
    }
    end_pass(source);
    return begin_pass(source, error) && find_file(source, true, &others, error);
}

static bool open_file(struct source *source, const char *path, struct error *error) {
    source->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0) {
        return error_set(error, "%s", strerror(errno));
    }
    source->file_bytes = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    return !S_ISDIR(status.st_mode) || error_set(error, "a directory; name the trace file in it");
}

struct source *source_open(const char *path, const struct trace_progress *progress,
                           struct error *error) {
    struct source *source = memory_new(1, sizeof(*source));
    source->progress = progress;
    if (!open_file(source, path, error) || !find_trace(source, error) ||
        !source_advance(source, error)) {
        source_close(source);
        return NULL;
    }
    return source;
}

void source_close(struct source *source) {
    if (source == NULL) {
        return;
    }
    end_pass(source);
    if (source->descriptor >= 0) {
        close(source->descriptor);
    }
    free(source);
}

struct span source_block(const struct source *source) {
    return (struct span){source->block, source->block_length};
}

bool source_advance(struct source *source, struct error *error) {
    source->block_length = 0;
    while (!source->ended && source->block_length < sizeof(source->block)) {
        la_ssize_t length = archive_read_data(source->archive, source->block + source->block_length,
                                              sizeof(source->block) - source->block_length);
        if (length < 0) {
            return fail_to_unpack(source, error);
        }
        source->block_length += (size_t)length;
        source->ended = length == 0;
    }
    return true;
}

bool source_checksum(struct source *source, char hex[DIGEST_HEX_SIZE], struct error *error) {
    /* An archive may go on after the trace. */
    ssize_t length = 0;
    do {
        length = read_stored(source);
    } while (length > 0);
    if (length < 0) {
        return error_set(error, "%s", strerror(errno));
    }
    if (!gzip_check_passed(source->gzip)) {
        return error_set(error, "the file is damaged or cut short (its gzip checksum fails)");
    }
    struct digest digest = sha256_finish(source->checksum);
    source->checksum = NULL;
    digest_to_hex(&digest, hex);
    return true;
}
