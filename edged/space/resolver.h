/* An edge's side of the name server: a FIFO of the digests last heard, lookups, and registrations
 * in batches. A name server that fails to answer is skipped until it does. Any thread, without the
 * store's lock; each `done` runs once, on the client's thread. */
#pragma once

#include "common/purge.h"
#include "edged/daemon/edge.h"

struct resolver;

struct resolver *resolver_create(struct edge *edge);
/* Once no request is under way. Accepts NULL. */
void resolver_destroy(struct resolver *resolver);

/* From the FIFO alone. */
bool resolver_recall(struct resolver *resolver, const char *name, struct digest *digest);
bool resolver_is_reachable(struct resolver *resolver);
/* Asks the name server, and leaves its answer, or none, in the FIFO. */
void resolver_resolve(struct resolver *resolver, const char *name, void (*done)(void *context),
                      void *context);
/* Queues a registration, unless the FIFO shows that it is known. Past 1 MiB the oldest go. */
void resolver_register(struct resolver *resolver, const char *name, const struct digest *digest);

/* Forgets the matching names here. */
void resolver_forget(struct resolver *resolver, const struct purge *purge);
/* Has the name server forget them, and note the purge in its ledger. */
void resolver_record_purge(struct resolver *resolver, const struct purge *purge,
                           void (*done)(void *context, bool recorded), void *context);

/* Sends what is waiting, or tries a name server that had failed. Call it every second or more. */
void resolver_advance(struct resolver *resolver);
