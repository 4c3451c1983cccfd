#include "edged/http/request.h"

#include "common/http_field.h"
#include "common/memory.h"
#include "edged/http/hop.h"

#include <string.h>
#include <strings.h>

static void refuse(struct request_facts *is, unsigned status, const char *cause) {
    if (is->refusal == 0) {
        is->refusal = status;
        is->refusal_cause = cause;
    }
}

/* Each reader returns whether the field goes on to the origin. */

static bool read_host(struct request_facts *is, const char *value) {
    if (is->host != NULL) {
        refuse(is, 400, "the request has two Host headers");
    }
    is->host = value;
    return false;
}

static bool read_connection(struct request_facts *is, const char *value) {
    bool names_fields = strcasecmp(value, "keep-alive") != 0 && strcasecmp(value, "close") != 0;
    is->has_connection |= names_fields;
    return names_fields;
}

static bool read_content_length(struct request_facts *is, const char *value) {
    if (is->has_length || !http_number(span_trim(span_of(value)), &is->body_length)) {
        refuse(is, 400, "the request's Content-Length is malformed or repeated");
    }
    is->has_length = true;
    return false;
}

static bool read_transfer_encoding(struct request_facts *is, const char *value) {
    if (is->chunked || strcasecmp(value, "chunked") != 0) {
        refuse(is, 501, "only the transfer coding chunked is understood");
    }
    is->chunked = true;
    return false;
}

static bool read_authorization(struct request_facts *is, const char *value) {
    (void)value;
    is->authorized = true;
    return true;
}

static bool read_condition(struct request_facts *is, const char *value) {
    (void)value;
    is->conditional = true;
    return true;
}

static bool read_precondition(struct request_facts *is, const char *value) {
    (void)value;
    is->for_the_origin = true;
    return true;
}

static bool read_range(struct request_facts *is, const char *value) {
    is->has_one_range = !is->has_range && range_parse_request(value, &is->range);
    is->has_range = true;
    return true;
}

static bool read_cache_control(struct request_facts *is, const char *value) {
    (void)value;
    is->has_control = true;
    return true;
}

static bool read_cookie(struct request_facts *is, const char *value) {
    is->cookie_size += strlen(value);
    is->cookie_count++;
    for (const char *at = value; (at = strpbrk(at, ";,")) != NULL; at++) {
        is->cookie_count++;
    }
    return true;
}

static bool drop(struct request_facts *is, const char *value) {
    (void)is;
    (void)value;
    return false;
}

#define FIELD(name, read) \
    { name, sizeof(name) - 1, read }

static const struct {
    const char *name;
    size_t length;
    bool (*read)(struct request_facts *is, const char *value);
} readers[] = {
    FIELD("Host", read_host),
    FIELD("Connection", read_connection),
    FIELD("Content-Length", read_content_length),
    FIELD("Transfer-Encoding", read_transfer_encoding),
    FIELD("Authorization", read_authorization),
    FIELD("If-None-Match", read_condition),
    FIELD("If-Modified-Since", read_condition),
    FIELD("If-Match", read_precondition),
    FIELD("If-Unmodified-Since", read_precondition),
    FIELD("Range", read_range),
    FIELD("Cache-Control", read_cache_control),
    FIELD("Cookie", read_cookie),
    FIELD("Expect", drop),
    /* Not part of the key, yet origins build pages from them: one client could poison all. */
    FIELD("Forwarded", drop),
    FIELD("X-Forwarded-Host", drop),
    FIELD("X-Forwarded-Prefix", drop),
    FIELD("X-Original-URL", drop),
    FIELD("X-Rewrite-URL", drop),
    FIELD("X-HTTP-Method-Override", read_precondition),
};

void request_begin(struct request *request, const char *target) {
    buffer_clear(&request->target);
    buffer_clear(&request->fields);
    buffer_add_text(&request->target, target);
    request->is = (struct request_facts){.size = request->target.length};
}

static bool is_token(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (!headers_is_token_byte(text[i])) {
            return false;
        }
    }
    return length > 0;
}

static bool is_forwarded(struct request_facts *is, const char *name, size_t length,
                         const char *value) {
    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        if (length == readers[i].length && strcasecmp(name, readers[i].name) == 0) {
            return readers[i].read(is, value);
        }
    }
    return !hop_is_standard(name, length);
}

void request_add_field(struct request *request, const char *name, size_t name_length,
                       const char *value, size_t value_length) {
    struct request_facts *is = &request->is;
    is->size += name_length + value_length + 4;
    if (++is->field_count > REQUEST_FIELD_LIMIT) {
        refuse(is, 431, "the request has more than 100 header fields");
    } else if (!is_token(name, name_length) || strcspn(value, "\r\n") != value_length) {
        refuse(is, 400, "the request has a malformed header field");
    } else if (is_forwarded(is, name, name_length, value)) {
        buffer_add(&request->fields, name, name_length + 1);
        buffer_add(&request->fields, value, value_length + 1);
    }
}

const char *request_split_url(const char *url, struct span *host) {
    *host = (struct span){url, 0};
    if (url[0] == '/') {
        return url;
    }
    if (strncasecmp(url, "http://", 7) != 0 && strncasecmp(url, "https://", 8) != 0) {
        return NULL;
    }
    host->start = strchr(url, '/') + 2;
    host->length = strcspn(host->start, "/?#");
    return host->start + host->length;
}

bool request_key_is_valid(const char *key) {
    for (const unsigned char *at = (const unsigned char *)key; *at != '\0'; at++) {
        if (*at <= ' ' || *at == 0x7f) {
            return false;
        }
    }
    return key[0] == '/';
}

/* The next byte of a path with its escape undone, as far as dots and separators go. */
static char next_path_byte(const char **at) {
    static const struct {
        const char *escape;
        char byte;
    } escapes[] = {{"%2e", '.'}, {"%2f", '/'}, {"%5c", '/'}, {"\\", '/'}, {";", '/'}, {"#", '/'}};
    for (size_t i = 0; i < COUNT_OF(escapes); i++) {
        size_t length = strlen(escapes[i].escape);
        if (strncasecmp(*at, escapes[i].escape, length) == 0) {
            *at += length;
            return escapes[i].byte;
        }
    }
    return *(*at)++;
}

bool request_key_climbs(const char *key) {
    const char *end = key + strcspn(key, "?");
    size_t dots = 0;
    size_t length = 0;
    while (key < end) {
        char byte = next_path_byte(&key);
        if (byte == '/' && dots == 2 && length == 2) {
            return true;
        }
        dots = byte == '/' ? 0 : dots + (byte == '.');
        length = byte == '/' ? 0 : length + 1;
    }
    return dots == 2 && length == 2;
}

/* The host of an absolute target is ignored: every request goes to the one origin. */
static void find_key(struct request *request) {
    struct request_facts *is = &request->is;
    struct span host;
    const char *key = request_split_url(buffer_text(&request->target), &host);
    if (key != NULL && key[0] != '/') {
        char *slash = request->target.data + (key - request->target.data) - 1;
        *slash = '/';
        key = slash;
    }
    is->key = key != NULL ? key : buffer_text(&request->target);
    if (request->target.length > REQUEST_TARGET_LIMIT) {
        refuse(is, 414, "the URL is longer than 8192 bytes");
    } else if (!request_key_is_valid(is->key)) {
        refuse(is, 400, "the request's target is not a path");
    }
}

void request_finish(struct request *request, const char *method, const char *client_address,
                    size_t size_limit) {
    struct request_facts *is = &request->is;
    is->method = method;
    is->is_get = strcmp(method, "GET") == 0;
    is->is_head = strcmp(method, "HEAD") == 0;
    if (!is->is_get && (strcmp(method, "CONNECT") == 0 || !is_token(method, strlen(method)))) {
        refuse(is, 501, "the method is not supported");
    }
    find_key(request);
    if (is->size > size_limit) {
        refuse(is, 431, "the URL and headers together pass --max-header");
    }
    if (is->chunked && is->has_length) {
        refuse(is, 400, "the request has both Content-Length and Transfer-Encoding");
    }
    if (is->has_connection) {
        hop_remove_named(&request->fields);
    }
    /* Added here and not when forwarding, so that a response may vary by it. */
    headers_add(&request->fields, "X-Forwarded-For", client_address);
    if (is->has_control) {
        is->control = cache_control_parse(request_headers(request));
    }
    is->has_one_range &= is->is_get;
}

void request_free(struct request *request) {
    buffer_free(&request->target);
    buffer_free(&request->fields);
}
