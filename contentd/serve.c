/* A request for content: find it, judge the conditions and the range, and answer after the delay.
 */
#include "common/clock.h"
#include "common/http_conditions.h"
#include "common/http_date.h"
#include "common/http_field.h"
#include "common/http_range.h"
#include "common/memory.h"
#include "common/object_body.h"
#include "contentd/contentd.h"
#include "contentd/delay.h"
#include "contentd/flags.h"
#include "contentd/folder.h"
#include "contentd/versions.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

struct reply {
    struct metrics *metrics;
    struct http_exchange *exchange;
    bool is_head;
    int64_t arrived;
    unsigned status;
    const char *refusal; /* with it, there is no content */
    struct buffer headers;
    struct range range;
    int file; /* -1 for an object */
    struct object_body object;
};

static bool refuse(struct reply *reply, unsigned status, const char *cause) {
    reply->status = status;
    reply->refusal = cause;
    buffer_clear(&reply->headers);
    return false;
}

const char *contentd_object_key(const struct contentd *contentd, const char *path) {
    size_t length = strlen(OBJECT_PATH_PREFIX);
    bool is_object = contentd->has_objects && strncmp(path, OBJECT_PATH_PREFIX, length) == 0;
    return is_object && path[length] != '\0' ? path + length : NULL;
}

static void find_object(const struct contentd *contentd, struct reply *reply, const char *path,
                        uint64_t size) {
    const char *key = contentd_object_key(contentd, path);
    reply->object = object_body_of(key, strlen(key), versions_get(contentd->versions, path), size);
    reply->range.total = size;
    char etag[OBJECT_ETAG_SIZE];
    headers_add(&reply->headers, "ETag", object_body_etag(&reply->object, etag));
    headers_add(&reply->headers, "Content-Type", "application/octet-stream");
}

static bool refuse_file(struct reply *reply, int cause, bool names_folder) {
    if (cause == EISDIR && !names_folder) {
        const char *target = http_exchange_target(reply->exchange);
        int length = (int)strcspn(target, "?");
        refuse(reply, 301, "this is a folder, whose path ends in a slash");
        headers_add_format(&reply->headers, "Location", "%.*s/%s", length, target, target + length);
        return false;
    }
    if (cause == ENOENT || cause == EISDIR) {
        return refuse(reply, 404, "no such file");
    }
    return refuse(reply, cause == EACCES ? 403 : 500, strerrordesc_np(cause));
}

static bool find_file(const struct contentd *contentd, struct reply *reply, const char *path) {
    if (contentd->folder == NULL) {
        return refuse(reply, 404, "without --root there is only /objects/KEY");
    }
    char *file = folder_file_path(path);
    struct stat status;
    reply->file = folder_open_file(contentd->folder, file, &status);
    if (reply->file < 0) {
        refuse_file(reply, errno, strcmp(file, path) != 0);
    } else {
        /* The change time, as a copy can be given any modification time. */
        int64_t changed = status.st_ctim.tv_sec * 1000 * SECOND + status.st_ctim.tv_nsec;
        reply->range.total = (uint64_t)status.st_size;
        headers_add_format(&reply->headers, "ETag", "\"f%" PRIu64 "-%" PRIx64 "-%" PRIx64 "\"",
                           versions_get(contentd->versions, file), reply->range.total, changed);
        headers_add(&reply->headers, "Last-Modified", http_date_format(status.st_mtime).text);
        headers_add(&reply->headers, "Content-Type", folder_media_type(file));
    }
    free(file);
    return reply->file >= 0;
}

static bool matches_strongly(struct headers request, const char *etag) {
    struct http_members members = http_members_of(request, "If-Match");
    for (struct span wanted; http_members_next(&members, &wanted);) {
        if (span_is(wanted, "*") || span_equal(wanted, span_of(etag))) {
            return true;
        }
    }
    return false;
}

static bool passes_preconditions(struct headers request, struct headers response) {
    if (headers_get(request, "If-Match") != NULL) {
        return matches_strongly(request, headers_get(response, "ETag"));
    }
    int64_t since;
    int64_t modified;
    return !http_date_parse(headers_get(request, "If-Unmodified-Since"), &since) ||
           !http_date_parse(headers_get(response, "Last-Modified"), &modified) || modified <= since;
}

/* In the order of RFC 9110, section 13.2.2. */
static void choose_status(struct reply *reply) {
    struct headers request = http_exchange_headers(reply->exchange);
    struct headers response = headers_view(&reply->headers);
    struct range_request wanted;
    reply->range.length = reply->range.total;
    if (!passes_preconditions(request, response)) {
        refuse(reply, 412, "the content has changed");
    } else if (conditions_not_modified(request, response)) {
        reply->status = 304;
    } else if (!range_parse_request(headers_get(request, "Range"), &wanted) ||
               !conditions_allow_range(request, response)) {
        reply->status = 200;
    } else {
        reply->status = 206;
        if (!range_resolve(&wanted, reply->range.total, &reply->range)) {
            refuse(reply, 416, "the range lies outside the content");
            reply->range.length = 0;
        }
        headers_add(&reply->headers, "Content-Range", range_format_content(&reply->range).text);
    }
}

static void allow_caching(const struct contentd *contentd, struct reply *reply, const char *path) {
    bool reachable = contentd->service.member == NULL ||
                     flags_set(contentd->flags, path, http_exchange_target(reply->exchange));
    if (reachable) {
        headers_add_format(&reply->headers, "Cache-Control", "max-age=%" PRId64,
                           contentd->settings->max_age / SECOND);
    } else {
        headers_add(&reply->headers, "Cache-Control", "no-cache");
    }
    headers_add(&reply->headers, "Accept-Ranges", "bytes");
}

static void read_object(void *owner, uint64_t offset, char *bytes, size_t length) {
    const struct reply *reply = owner;
    object_body_read(&reply->object, reply->range.first + offset, bytes, length);
}

static void count(const struct reply *reply) {
    if (reply->status == 304) {
        metrics_add(reply->metrics, CONTENTD_NOT_MODIFIED, 1);
    } else if (reply->status >= 400) {
        metrics_add(reply->metrics, CONTENTD_REFUSED, 1);
    } else if (!reply->is_head) {
        metrics_add(reply->metrics, CONTENTD_BODY_BYTES, (int64_t)reply->range.length);
    }
    metrics_observe(reply->metrics, CONTENTD_LATENCY, clock_now() - reply->arrived);
}

/* A 304 is given its body too: libmicrohttpd takes Content-Length from it, and does not send it. */
static void send_reply(void *task) {
    struct reply *reply = task;
    count(reply);
    struct headers rest = headers_view(&reply->headers);
    for (struct header field; headers_next(&rest, &field);) {
        http_answer_header(reply->exchange, field.name, field.value);
    }
    buffer_free(&reply->headers);
    if (reply->refusal != NULL) {
        if (reply->file >= 0) {
            close(reply->file);
        }
        http_answer_error(reply->exchange, reply->status, "%s", reply->refusal);
        free(reply);
    } else if (reply->file >= 0) {
        http_answer_file(reply->exchange, reply->status, reply->file, reply->range.first,
                         reply->range.length);
        free(reply);
    } else {
        struct http_source source = {reply->range.length, read_object, free, reply};
        http_answer_source(reply->exchange, reply->status, &source);
    }
}

void contentd_serve(void *context, struct http_exchange *exchange) {
    const struct contentd *contentd = context;
    struct metrics *metrics = contentd->service.metrics;
    metrics_add(metrics, CONTENTD_REQUESTS, 1);
    const char *path = http_exchange_path(exchange);
    bool is_object = contentd_object_key(contentd, path) != NULL;
    uint64_t size = (uint64_t)contentd->settings->object_size;
    if (is_object && !http_exchange_query_number(exchange, "size", LARGEST_OBJECT, &size)) {
        metrics_add(metrics, CONTENTD_REFUSED, 1);
        return;
    }

    struct reply *reply = memory_new(1, sizeof(*reply));
    *reply = (struct reply){.metrics = metrics,
                            .exchange = exchange,
                            .is_head = http_exchange_is_head(exchange),
                            .arrived = clock_now(),
                            .file = -1};
    if (is_object) {
        find_object(contentd, reply, path, size);
    }
    if (is_object || find_file(contentd, reply, path)) {
        allow_caching(contentd, reply, path);
        choose_status(reply);
    }
    if (contentd->delay != NULL) {
        http_exchange_defer(exchange);
        delay_add(contentd->delay, send_reply, reply);
    } else {
        send_reply(reply);
    }
}
