/* The origin's side of a fetch: the request that an order makes, and what its response means. */
#pragma once

#include "edged/http/fill.h"
#include "edged/http/order.h"
#include "edged/http/proxy.h"

/* Appends the target and the packed header fields. */
void origin_write_request(const struct proxy *proxy, const struct order *order,
                          struct buffer *target, struct buffer *fields);

/* The bytes that these fields take on the wire. */
size_t origin_head_size(struct headers headers);

struct origin_response {
    unsigned status;
    struct headers headers;
    uint64_t ticket;
    int64_t sent; /* when the request went out */
};

/* Makes the head, with a new object. After a 304 that object has the stale one's body. */
struct fill_head origin_read_response(const struct proxy *proxy, const struct order *order,
                                      const struct origin_response *response);
/* After an unsafe method has succeeded, purges its target and what it says that it changed. */
void origin_invalidate(const struct proxy *proxy, const struct order *order,
                       const struct origin_response *response);
