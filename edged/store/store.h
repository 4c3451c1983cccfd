/* The daemon's objects: an index that serving threads read side by side, and the core, behind one
 * lock, deciding what is in it. Any thread. */
#pragma once

#include "edged/cluster/consistency.h"
#include "edged/node.h"
#include "edged/store/object.h"

struct store;

struct store_options {
    struct node_options node; /* without `release`, which is the store's */
    uint64_t id_seed;         /* the same on every node of a space */
    uint64_t max_object;
};

/* Keeps `consistency`, which from then on is used only under the store's lock. */
struct store *store_create(const struct store_options *options, struct consistency *consistency,
                           struct error *error);
void store_destroy(struct store *store);

/* These take the lock themselves where they need it. */

/* The core's id for a name. A key's first variant on a node takes the id of the bare key, so that
 * a peer which does not know the response's Vary still finds a holder. */
uint64_t store_id(const struct store *store, const char *name);
/* That of the name of a variant or a slice. */
uint64_t store_id_of_part(const struct store *store, const char *key, uint64_t variant,
                          uint32_t slice);
struct body_budget *store_budget(struct store *store);
/* A new reference to the stored object that a request with these headers selects, fresh or not, or
 * NULL. `*other`, if asked for, is then a reference to another variant or NULL. */
struct object *store_select(struct store *store, const char *key, uint32_t slice,
                            struct headers request, struct object **other);
/* Whether it may be served as it is: within its lifetime, and not in doubt. */
bool store_is_valid(const struct store *store, const struct object *object, int64_t now);
/* Whether a purge may have been missed since the ticket. */
bool store_doubts(const struct store *store, uint64_t ticket, int64_t now);
/* Whether what a fetch with this ticket brings is good for a client who asks now. */
bool store_trusts_fetch(struct store *store, const char *key, uint64_t ticket);
/* Take one before any fetch, and put it in the object. */
uint64_t store_ticket(struct store *store);
/* Offers a whole object, unless its key was purged since its ticket. Takes its own reference. */
void store_offer(struct store *store, struct object *object, enum source source, int64_t delay,
                 bool prefetched);

/* Drops an object that the origin has superseded, if it is still stored. */
void store_drop(struct store *store, const struct object *object);
/* Takes a key out of store_key_of, as its response has turned out not to be shareable. */
void store_forget_key(struct store *store, const char *key);
/* Says by how much the process's memory is above its target, or below if negative. The store gives
 * up that much of a capacity in bytes, up to three quarters, or takes it back. */
void store_settle(struct store *store, int64_t excess);
/* The size of the largest body that may be kept. */
uint64_t store_max_object(const struct store *store);

/* The core, for the rest of the daemon. Hold the lock briefly, and take no other under it but that
 * of a batch of hits. */
struct node *store_lock(struct store *store);
void store_unlock(struct store *store);

/* These need the lock. */

struct consistency *store_consistency(struct store *store);
/* The id under which an object would be stored now. */
uint64_t store_id_for(struct store *store, const struct object *object);
/* Drops every variant and slice of a key, or of all keys with a prefix, leaving ID-only entries.
 * Tell consistency first. Returns the number of objects dropped. */
size_t store_drop_key(struct store *store, const char *key);
size_t store_drop_prefix(struct store *store, const char *prefix);
/* The key of an id that is held or was lately seen with a response that may be learned, or NULL.
 * Valid until the unlock. */
const char *store_key_of(struct store *store, uint64_t id);
/* Notes a key, such as the consequent of a peer's rule, for store_key_of. */
void store_note_key(struct store *store, const char *key);
/* Visits stored objects from `cursor` (0 at first) until about `count` are seen. Returns the next
 * cursor, or 0 at the end. */
uint64_t store_scan(struct store *store, uint64_t cursor, size_t count,
                    void (*visit)(void *context, const struct object *object), void *context);
