#include "common/net/http_exchange.h"

#include "common/memory.h"
#include "common/units.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

enum {
    SOURCE_BLOCK = 64 * 1024
};

struct http_exchange *http_exchange_create(struct MHD_Connection *connection, const char *target) {
    struct http_exchange *exchange = memory_new(1, sizeof(*exchange));
    exchange->connection = connection;
    exchange->target = memory_copy_text(target);
    return exchange;
}

void http_exchange_destroy(struct http_exchange *exchange) {
    if (exchange->response != NULL) {
        MHD_destroy_response(exchange->response);
    }
    json_decref(exchange->json);
    buffer_free(&exchange->headers);
    buffer_free(&exchange->body);
    buffer_free(&exchange->request_headers);
    free(exchange->target);
    free(exchange);
}

bool http_exchange_is_head(const struct http_exchange *exchange) {
    return exchange->is_head;
}

const char *http_exchange_target(const struct http_exchange *exchange) {
    return exchange->target;
}

const char *http_exchange_path(const struct http_exchange *exchange) {
    return exchange->path;
}

const char *http_exchange_query(const struct http_exchange *exchange, const char *name) {
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

bool http_exchange_query_number(struct http_exchange *exchange, const char *name, uint64_t maximum,
                                uint64_t *value) {
    const char *text = http_exchange_query(exchange, name);
    if (text == NULL) {
        return true;
    }
    int64_t number;
    if (!units_parse_integer(text, &number, NULL) || number < 0 || (uint64_t)number > maximum) {
        http_answer_error(exchange, MHD_HTTP_BAD_REQUEST,
                          "%s must be a whole number from 0 to %" PRIu64, name, maximum);
        return false;
    }
    *value = (uint64_t)number;
    return true;
}

const char *http_exchange_header(const struct http_exchange *exchange, const char *name) {
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result pack_header(void *packed, enum MHD_ValueKind kind, const char *name,
                                   const char *value) {
    (void)kind;
    headers_add(packed, name, value != NULL ? value : "");
    return MHD_YES;
}

struct headers http_exchange_headers(struct http_exchange *exchange) {
    if (exchange->request_headers.length == 0) {
        MHD_get_connection_values(exchange->connection, MHD_HEADER_KIND, pack_header,
                                  &exchange->request_headers);
    }
    return headers_view(&exchange->request_headers);
}

json_t *http_exchange_json(struct http_exchange *exchange) {
    if (exchange->json != NULL) {
        return exchange->json;
    }
    const char *text = exchange->body.length > 0 ? exchange->body.data : "{}";
    size_t length = exchange->body.length > 0 ? exchange->body.length : 2;
    size_t mark = strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    json_error_t problem;
    exchange->json = json_loadb(text + mark, length - mark, JSON_REJECT_DUPLICATES, &problem);
    if (!json_is_object(exchange->json)) {
        http_answer_error(exchange, MHD_HTTP_BAD_REQUEST, "the body is not a JSON object: %s",
                          exchange->json != NULL ? "it is an array" : problem.text);
        return NULL;
    }
    return exchange->json;
}

void http_exchange_defer(struct http_exchange *exchange) {
    exchange->deferred = true;
    MHD_suspend_connection(exchange->connection);
}

void http_answer_header(struct http_exchange *exchange, const char *name, const char *value) {
    headers_add(&exchange->headers, name, value);
}

/* Every answer ends here. Without a response, the server closes the connection. */
static void answer(struct http_exchange *exchange, unsigned status, struct MHD_Response *response) {
    struct headers rest = headers_view(&exchange->headers);
    struct header field;
    while (response != NULL && headers_next(&rest, &field)) {
        MHD_add_response_header(response, field.name, field.value);
    }
    struct MHD_Connection *suspended = exchange->deferred ? exchange->connection : NULL;
    exchange->response = response;
    exchange->status = status;
    if (suspended != NULL) {
        MHD_resume_connection(suspended);
    }
}

static void keep(void *owner) {
    (void)owner;
}

void http_answer_bytes(struct http_exchange *exchange, unsigned status, const char *type,
                       const void *bytes, size_t length, void (*release)(void *owner),
                       void *owner) {
    if (type != NULL) {
        http_answer_header(exchange, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    }
    answer(exchange, status,
           MHD_create_response_from_buffer_with_free_callback_cls(
               length, (void *)bytes, release != NULL ? release : keep, owner));
}

static void answer_text(struct http_exchange *exchange, unsigned status, const char *type,
                        struct buffer *text) {
    size_t length = text->length;
    char *bytes = buffer_take(text);
    http_answer_header(exchange, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    http_answer_bytes(exchange, status, type, bytes, length, free, bytes);
}

static int collect(const char *bytes, size_t length, void *text) {
    buffer_add(text, bytes, length);
    return 0;
}

void http_answer_json(struct http_exchange *exchange, unsigned status, json_t *body) {
    struct buffer text = {0};
    if (json_dump_callback(body, collect, &text, JSON_COMPACT | JSON_REAL_PRECISION(15)) != 0) {
        buffer_clear(&text);
        buffer_add_text(&text, "{\"error\":\"the answer cannot be written as JSON\"}");
        status = MHD_HTTP_INTERNAL_SERVER_ERROR;
    }
    json_decref(body);
    buffer_add_text(&text, "\n");
    answer_text(exchange, status, "application/json", &text);
}

void http_answer_error(struct http_exchange *exchange, unsigned status, const char *format, ...) {
    char message[sizeof(struct error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);

    json_t *cause = json_string(message);
    if (cause == NULL) { /* It quotes bytes that are not UTF-8. */
        for (char *at = message; *at != '\0'; at++) {
            if ((unsigned char)*at > 127) {
                *at = '?';
            }
        }
        cause = json_string(message);
    }
    http_answer_json(exchange, status, json_pack("{so}", "error", cause));
}

void http_answer_metrics(struct http_exchange *exchange, const struct metrics *metrics) {
    struct buffer text = {0};
    metrics_prometheus(metrics, &text);
    answer_text(exchange, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &text);
}

void http_answer_file(struct http_exchange *exchange, unsigned status, int file, uint64_t offset,
                      uint64_t length) {
    struct MHD_Response *response = MHD_create_response_from_fd_at_offset64(length, file, offset);
    if (response == NULL) {
        close(file);
    }
    answer(exchange, status, response);
}

static ssize_t read_source(void *owner, uint64_t offset, char *bytes, size_t room) {
    const struct http_source *source = owner;
    size_t length = source->length - offset < room ? (size_t)(source->length - offset) : room;
    source->read(source->owner, offset, bytes, length);
    return (ssize_t)length;
}

static void release_source(void *owner) {
    struct http_source *source = owner;
    source->release(source->owner);
    free(source);
}

void http_answer_source(struct http_exchange *exchange, unsigned status,
                        const struct http_source *source) {
    if (source->length <= SOURCE_BLOCK) { /* A buffer leaves in one write with its headers. */
        char *bytes = memory_resize(NULL, source->length + 1, 1);
        source->read(source->owner, 0, bytes, source->length);
        source->release(source->owner);
        http_answer_bytes(exchange, status, NULL, bytes, source->length, free, bytes);
        return;
    }
    answer(exchange, status,
           MHD_create_response_from_callback(source->length, SOURCE_BLOCK, read_source,
                                             memory_copy(source, sizeof(*source)), release_source));
}
