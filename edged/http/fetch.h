/* Getting what the store lacks: from a fetch under way, else the nearest peer, else the origin.
 * A fetch stores what it brings, and outlives the client that began it. Any thread. */
#pragma once

#include "edged/http/fill.h"
#include "edged/http/order.h"
#include "edged/http/proxy.h"

enum fetch_start {
    FETCH_STARTED,
    FETCH_JOINED,
    FETCH_NEEDLESS, /* another has just stored it: look again */
    FETCH_REFUSED,  /* --max-fills are under way */
};

/* Copies the order, and attaches `tap`, which may be NULL, to what was started or joined. */
enum fetch_start fetch_start(struct proxy *proxy, const struct order *order, struct tap *tap);
/* Does nothing when the node is busy. */
void fetch_prefetch(struct proxy *proxy, const char *key);
/* Fetches an object that a peer has handed off, from a peer or not at all. */
void fetch_take_over(struct proxy *proxy, const char *key);
/* Whether the last response to an order like this could not be shared. */
bool fetch_was_unshared(const struct proxy *proxy, const struct order *order);
