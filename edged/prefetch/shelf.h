/* Decides which predictions are worth fetching, and keeps them on the cache's shelf until they are
 * used or lapse. A prefetch has to save more delay than the room that it takes would, and unused
 * ones are paid for from a budget. One thread at a time. */
#pragma once

#include "edged/cache/cache.h"
#include "edged/prefetch/prefetcher.h"

struct shelf;

/* What fetching a candidate would save, and what its room costs. */
struct shelf_terms {
    bool from_origin;
    double delay; /* of a fetch from where it is now */
    double origin_delay;
    double room_price;     /* as node_room_price gives it; negative if unknown */
    uint64_t capacity;     /* in objects */
    uint64_t typical_size; /* 0 where sizes do not matter */
};

/* Borrows the cache, which must call shelf_forget for each body that it releases. */
struct shelf *shelf_create(struct cache *cache, const struct prefetch_tuning *tuning);
/* Removes the shelved bodies from the cache. */
void shelf_destroy(struct shelf *shelf);

/* Records a client's request. */
void shelf_request(struct shelf *shelf, uint64_t id);
/* Records that an object came from the origin, prefetched or not. */
void shelf_count_origin_fetch(struct shelf *shelf);

/* Renews or takes back the claim on an object that is shelved or on its way. False for any other.
 */
bool shelf_renew(struct shelf *shelf, const struct prefetch_candidate *candidate);
/* On true, room is reserved and the caller fetches the candidate. */
bool shelf_reserve(struct shelf *shelf, const struct prefetch_candidate *candidate,
                   const struct shelf_terms *terms);

enum shelf_arrival {
    SHELF_UNEXPECTED, /* it had no reservation */
    SHELF_ASKED_FOR,  /* a client asked while it was on its way: offer it as that client's */
    SHELF_STORED,
    SHELF_REFUSED
};

enum shelf_arrival shelf_arrive(struct shelf *shelf, const struct cache_access *offer);
/* Names each shelved body that a client has just asked for, then removes those that have lapsed for
 * long. If the caller unshelves one, it calls shelf_forget. */
bool shelf_next_used(struct shelf *shelf, uint64_t *id, bool *from_origin);
void shelf_forget(struct shelf *shelf, uint64_t id);

/* The requests that pass while a prefetch from the origin is on its way, smoothed. */
double shelf_lead(const struct shelf *shelf);
