/* A client's request, checked and reduced to what the cache and the origin need. A connection
 * reuses one, so that reading a request allocates nothing. One thread at a time. */
#pragma once

#include "common/http_range.h"
#include "common/span.h"
#include "edged/http/cache_control.h"

enum {
    REQUEST_TARGET_LIMIT = 8 << 10,
    REQUEST_FIELD_LIMIT = 100,
};

/* What one request says; zeroed for the next. */
struct request_facts {
    const char *key; /* the raw path and query */
    const char *method;
    const char *host; /* or NULL */
    bool is_get;
    bool is_head;
    bool authorized;
    bool conditional;    /* If-None-Match or If-Modified-Since */
    bool for_the_origin; /* has a precondition that only the origin may judge */
    bool has_range;      /* of any kind */
    bool has_one_range;  /* which is `range` */
    bool has_control;
    bool has_length;
    bool chunked;
    bool has_connection;
    struct range_request range;
    struct cache_control control;
    uint64_t body_length;
    size_t field_count;
    size_t size;
    size_t cookie_count;
    size_t cookie_size;
    unsigned refusal; /* a status, or 0 */
    const char *refusal_cause;
};

struct request {
    struct buffer target;
    struct buffer fields; /* end to end, as the origin would get them */
    struct request_facts is;
};

void request_begin(struct request *request, const char *target);
/* The name and value are terminated, and must live as long as the request. */
void request_add_field(struct request *request, const char *name, size_t name_length,
                       const char *value, size_t value_length);
/* Completes the facts. `size_limit` is for the target and fields together. */
void request_finish(struct request *request, const char *method, const char *client_address,
                    size_t size_limit);
void request_free(struct request *request);

static inline struct headers request_headers(const struct request *request) {
    return headers_view(&request->fields);
}

static inline bool request_has_body(const struct request *request) {
    return request->is.chunked || request->is.body_length > 0;
}

/* The path and query of an absolute URL or of a path, or NULL. `*host` is then the URL's host and
 * port, and empty for a path. The result lacks its first "/" if the URL does. */
const char *request_split_url(const char *url, struct span *host);
/* Whether a key may be sent to the origin: it starts with "/" and has only visible bytes. */
bool request_key_is_valid(const char *key);
/* Whether a path has a ".." segment in any spelling that a server might resolve. */
bool request_key_climbs(const char *key);
