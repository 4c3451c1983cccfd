/* Private to http_server.c and http_exchange.c: one request and its answer. */
#pragma once

#include "common/buffer.h"
#include "common/net/http_server.h"

#include <microhttpd.h>
#include <stdatomic.h>

enum exchange_state {
    EXCHANGE_NEW,       /* only the request line has arrived */
    EXCHANGE_RECEIVING, /* admitted to its route, and its body is arriving */
    EXCHANGE_RECEIVED,
    EXCHANGE_HANDLED,
};

struct http_exchange {
    struct MHD_Connection *connection;
    enum exchange_state state;
    const struct http_route *route;
    void *context;
    char *target;
    const char *path;
    bool is_head;
    struct buffer request_headers; /* packed when first asked for */
    struct buffer body;
    json_t *json;
    bool deferred;

    struct buffer headers; /* of the answer, packed */
    struct MHD_Response *response;
    /* Set last and read first: it hands a deferred answer to the server's thread. 0 until then. */
    atomic_uint status;
};

struct http_exchange *http_exchange_create(struct MHD_Connection *connection, const char *target);
void http_exchange_destroy(struct http_exchange *exchange);
