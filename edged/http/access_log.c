#include "edged/http/access_log.h"

#include "common/log.h"
#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    PENDING_LIMIT = 8 << 20
};

struct access_log {
    char *path; /* NULL for standard output */
    int file;
    bool failing;

    pthread_mutex_t lock;
    struct buffer pending;
    uint64_t dropped;
    time_t stamp_time;
    char stamp[32];
};

static int open_for_appending(const char *path) {
    return open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0640);
}

struct access_log *access_log_open(const char *path, struct error *error) {
    bool standard = strcmp(path, "-") == 0;
    int file = standard ? dup(STDOUT_FILENO) : open_for_appending(path);
    if (file < 0) {
        error_set(error, "cannot open the access log %s: %s", path, strerror(errno));
        return NULL;
    }
    struct access_log *log = memory_new(1, sizeof(*log));
    log->path = standard ? NULL : memory_copy_text(path);
    log->file = file;
    pthread_mutex_init(&log->lock, NULL);
    return log;
}

void access_log_close(struct access_log *log) {
    if (log == NULL) {
        return;
    }
    access_log_flush(log);
    close(log->file);
    pthread_mutex_destroy(&log->lock);
    free(log->path);
    free(log);
}

/* Escapes as nginx does, so that a client's text cannot end a field or a line. */
static void add_escaped(struct buffer *line, const char *text, bool spaces) {
    const char *plain = text;
    for (; *text != '\0'; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte < (spaces ? ' ' : '!') || byte > '~' || byte == '"' || byte == '\\') {
            buffer_add(line, plain, (size_t)(text - plain));
            buffer_format(line, "\\x%02X", byte);
            plain = text + 1;
        }
    }
    buffer_add(line, plain, (size_t)(text - plain));
}

static void add_header(struct buffer *line, const struct request *request, const char *name) {
    const char *value = headers_get(request_headers(request), name);
    buffer_add_text(line, " \"");
    add_escaped(line, value != NULL ? value : "-", true);
    buffer_add_text(line, "\"");
}

static void add_line(struct access_log *log, const struct access *access) {
    struct buffer *line = &log->pending;
    time_t now = time(NULL);
    if (now != log->stamp_time) {
        struct tm utc;
        log->stamp_time = now;
        strftime(log->stamp, sizeof(log->stamp), "%d/%b/%Y:%H:%M:%S +0000", gmtime_r(&now, &utc));
    }
    buffer_format(line, "%s - - [%s] \"", access->address, log->stamp);
    add_escaped(line, access->request->is.method, false);
    buffer_add_text(line, " ");
    add_escaped(line, access->request->is.key, false);
    buffer_add_text(line, " ");
    add_escaped(line, access->version, false);
    buffer_format(line, "\" %u %" PRIu64, access->status, access->bytes);
    add_header(line, access->request, "Referer");
    add_header(line, access->request, "User-Agent");
    buffer_add_text(line, "\n");
}

void access_log_add(struct access_log *log, const struct access *access) {
    pthread_mutex_lock(&log->lock);
    if (log->pending.length < PENDING_LIMIT) {
        add_line(log, access);
    } else {
        log->dropped++;
    }
    pthread_mutex_unlock(&log->lock);
}

static void follow_rotation(struct access_log *log) {
    struct stat named;
    struct stat opened;
    if (log->path == NULL || fstat(log->file, &opened) != 0 ||
        (stat(log->path, &named) == 0 && named.st_ino == opened.st_ino)) {
        return;
    }
    int file = open_for_appending(log->path);
    if (file >= 0) {
        close(log->file);
        log->file = file;
    }
}

static void write_lines(struct access_log *log, const struct buffer *lines) {
    follow_rotation(log);
    for (size_t done = 0; done < lines->length;) {
        ssize_t written = write(log->file, lines->data + done, lines->length - done);
        if (written < 0) {
            if (!log->failing) {
                log_warning("cannot write the access log: %s", strerror(errno));
            }
            log->failing = true;
            return;
        }
        done += (size_t)written;
    }
    log->failing = false;
}

void access_log_flush(struct access_log *log) {
    pthread_mutex_lock(&log->lock);
    struct buffer lines = log->pending;
    uint64_t dropped = log->dropped;
    log->pending = (struct buffer){0};
    log->dropped = 0;
    pthread_mutex_unlock(&log->lock);
    if (lines.length > 0) {
        write_lines(log, &lines);
    }
    if (dropped > 0) {
        log_warning("the access log could not keep up, and lost %" PRIu64 " lines", dropped);
    }
    buffer_free(&lines);
}
