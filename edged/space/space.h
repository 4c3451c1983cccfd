/* An edge's live part in its space: peers, the name server and cluster-wide purges. It exists
 * without a broker too, and then acts on this edge alone. Any thread, with no lock held, unless a
 * function says otherwise. */
#pragma once

#include "common/command.h"
#include "common/net/http_server.h"
#include "edged/daemon/edge.h"

struct space;

/* For the main thread. Create it once `edge` has its store, metrics and client. */
struct space *space_create(struct edge *edge);
/* Names who fetches a key that a peer hands off. It is called on the connection's thread, only
 * while the edge is ready, and never after space_leave. */
void space_on_hand_off(struct space *space, void (*take_over)(void *context, const char *key),
                       void *context);
/* Before either listener serves. */
bool space_start(struct space *space, const struct listener *proxy, const struct listener *admin,
                 struct error *error);
/* Says goodbye as the drain begins. Purges are still obeyed. */
void space_leave(struct space *space);
/* After http_client_cancel_all, and before the client stops. Accepts NULL. */
void space_destroy(struct space *space);

/* Whether bodies may go to peers, and so must be sealed. */
bool space_is_member(const struct space *space);
/* The core may have messages to publish. Cheap. */
void space_changed(struct space *space);
/* Tells the name server of a whole, cacheable object that the origin gave or confirmed. */
void space_register(struct space *space, const struct object *object);
/* Purges a key here before it returns, and on the other edges without waiting. */
void space_invalidate(struct space *space, const char *key);

struct wanted {
    const char *key;
    uint32_t slice;
    struct headers request;     /* selects the variant, and never leaves this edge */
    const struct object *other; /* a variant known here, for its Vary; or NULL */
    uint64_t ticket;
};

/* Asks the nearest peer that holds the object. Returns false if there is none to ask. Otherwise
 * `done` runs once on the client's thread, never inside this call, and takes over a verified object
 * that matches the request, or gets NULL. What `wanted` points to must live until then. */
bool space_fetch(struct space *space, const struct wanted *wanted,
                 void (*done)(void *context, struct object *object), void *context);

/* For the admin listener */

/* Answers a peer's space_fetch. */
void space_hand_over(struct space *space, struct http_exchange *exchange);
/* Purges on every live edge, and answers the exchange with the outcome, now or later. */
void space_purge(struct space *space, const struct purge *purge, struct http_exchange *exchange);
/* Obeys on this edge alone. */
bool space_obey(struct space *space, const struct cluster_command *command, struct error *error);
/* A new array of the live peers. */
json_t *space_peers(struct space *space);
/* Copies the space's and the core's figures into the edge's metrics. */
void space_measure(struct space *space);
