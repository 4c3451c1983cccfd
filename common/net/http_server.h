/* A small HTTP server on libmicrohttpd, for routes that are listed in tables.
 *
 * A handler runs on the server's one thread once the whole request has arrived, and must not
 * block. It answers its exchange exactly once, or defers it for any thread to answer later. An
 * answered exchange is gone. Every refusal has the body {"error": "CAUSE"}. */
#pragma once

#include "common/error.h"
#include "common/headers.h"
#include "common/metrics.h"
#include "common/net/listener.h"

#include <jansson.h>
#include <stdint.h>

struct http_server;
struct http_exchange;

struct http_route {
    const char *method; /* "GET" also serves HEAD */
    const char *path;   /* the raw path, or a prefix of it that ends in '*'; the first match wins */
    void (*handle)(void *context, struct http_exchange *exchange);
    bool guarded; /* needs the token, where there is one */
};

struct http_server_options {
    const char *address;            /* HOST:PORT */
    const struct tls_settings *tls; /* or NULL */
    const char *token;              /* or NULL; must outlive the server */
    size_t body_limit;              /* of a request, past which it gets 413; 0 means 64 KiB */
};

/* Binds the address. Clients wait until http_server_start. */
struct http_server *http_server_create(const struct http_server_options *options,
                                       struct error *error);
/* Before the start. Keeps `routes`. GET /healthz is always there. */
void http_server_add(struct http_server *server, const struct http_route *routes, size_t count,
                     void *context);
/* Fails if a guarded route would be open beyond loopback without a token. */
bool http_server_start(struct http_server *server, struct error *error);
const struct listener *http_server_listener(const struct http_server *server);
/* When it returns no handler runs or will run again; later requests get 503. */
void http_server_drain(struct http_server *server);
/* Drains, gives answers under way a second to go out, and stops. Every deferred exchange must have
 * been answered: so drain, then stop whatever holds exchanges, then destroy. Accepts NULL. */
void http_server_destroy(struct http_server *server);

/* The request. What these return belongs to the exchange, and lives until it is answered. Only the
 * handler may call them. */

bool http_exchange_is_head(const struct http_exchange *exchange);
/* The path and query as the client sent them. */
const char *http_exchange_target(const struct http_exchange *exchange);
/* The decoded path. One that holds a zero byte never reaches a handler. */
const char *http_exchange_path(const struct http_exchange *exchange);
/* A decoded query parameter, or NULL. */
const char *http_exchange_query(const struct http_exchange *exchange, const char *name);
/* Leaves `*value` alone if the parameter is absent. Answers 400 and returns false unless it is a
 * whole number up to `maximum`. */
bool http_exchange_query_number(struct http_exchange *exchange, const char *name, uint64_t maximum,
                                uint64_t *value);
/* A header's value, or NULL. */
const char *http_exchange_header(const struct http_exchange *exchange, const char *name);
/* All its headers. */
struct headers http_exchange_headers(struct http_exchange *exchange);
/* The body as a JSON object, {} if it is empty. Otherwise answers 400 and returns NULL. */
json_t *http_exchange_json(struct http_exchange *exchange);

/* In the handler, before another thread can see the exchange: the answer will come later. */
void http_exchange_defer(struct http_exchange *exchange);

/* The answer */

/* Before the answer. Copies both. */
void http_answer_header(struct http_exchange *exchange, const char *name, const char *value);
/* Takes over the reference to `body`. */
void http_answer_json(struct http_exchange *exchange, unsigned status, json_t *body);
void http_answer_error(struct http_exchange *exchange, unsigned status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Sends `bytes` without copying them, then calls `release(owner)` on any thread. `type` and
 * `release` may be NULL. */
void http_answer_bytes(struct http_exchange *exchange, unsigned status, const char *type,
                       const void *bytes, size_t length, void (*release)(void *owner), void *owner);
/* Sends `length` bytes of a file from `offset` on, and closes it. */
void http_answer_file(struct http_exchange *exchange, unsigned status, int file, uint64_t offset,
                      uint64_t length);

/* A body that is made piece by piece on a server thread, without blocking. */
struct http_source {
    uint64_t length;
    void (*read)(void *owner, uint64_t offset, char *bytes, size_t length);
    void (*release)(void *owner);
    void *owner;
};

void http_answer_source(struct http_exchange *exchange, unsigned status,
                        const struct http_source *source);
/* For GET /metrics. */
void http_answer_metrics(struct http_exchange *exchange, const struct metrics *metrics);
