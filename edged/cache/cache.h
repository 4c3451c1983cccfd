/* One node's entries under a replacement policy. An entry holds the caller's body, or is ID-only:
 * its body is gone and takes no room, but its place in the policy is kept. One thread at a time.
 *
 * An entry pointer is valid until that entry is released or removed, or the policy is switched. */
#pragma once

#include "common/error.h"
#include "edged/cache/entry.h"
#include "edged/cache/tuning.h"

struct cache;
struct policy;
struct policy_state;

enum cache_admission {
    ADMISSION_NONE,
    ADMISSION_TRAFFIC
};

struct cache_options {
    uint64_t capacity;
    bool capacity_in_bytes;
    const struct policy *policy; /* from policy_find, or the caller's own */
    void *policy_context;        /* for the caller's own policy */
    enum cache_admission admission;
    const struct cache_tuning *tuning; /* copied; NULL for the defaults */
    uint64_t seed;
    /* Called once for each stored body, while the entry still shows it. May be NULL. It must not
     * call back into the cache. */
    void (*release)(void *context, const struct cache_entry *entry);
    void *context;
};

/* The built-in policies. An unknown name gives NULL and an error that lists the known ones. */
const struct policy *policy_find(const char *name, struct error *error);
/* NULL past the last. */
const struct policy *policy_at(size_t index);
bool cache_admission_find(const char *name, enum cache_admission *admission, struct error *error);

struct cache *cache_create(const struct cache_options *options);
void cache_destroy(struct cache *cache);
/* Forgets every entry, history and count. */
void cache_clear(struct cache *cache);
/* Keeps the entries, which join the new policy in the order that the old would evict them. */
void cache_switch_policy(struct cache *cache, const struct policy *policy, void *policy_context);
void cache_switch_admission(struct cache *cache, enum cache_admission admission);

/* The entry with a body, or NULL. No side effect. */
struct cache_entry *cache_find(const struct cache *cache, uint64_t id);
bool cache_is_id_only(const struct cache *cache, uint64_t id);
/* Says that the id will be requested soon. It changes only how long that takes. */
void cache_warm(const struct cache *cache, uint64_t id);
/* Records an access, hit or miss, and returns as cache_find. Releases nothing. */
struct cache_entry *cache_request(struct cache *cache, const struct cache_access *request);
/* Stores a body, evicting until it fits, and returns its entry. It replaces any body with that id,
 * and refills an ID-only entry in place. On NULL the body stays the caller's, and any older body
 * is gone all the same. */
struct cache_entry *cache_offer(struct cache *cache, const struct cache_access *offer);

/* The shelf holds bodies that take room, but that the policy neither sees nor evicts. A request for
 * one is a miss to the policy. Invalidating it removes it, and an offer replaces it. */

/* As cache_offer with no admission, for an id that has no entry. */
struct cache_entry *cache_shelve(struct cache *cache, const struct cache_access *offer);
/* Offers a shelved body to the policy, with the offer's delay and flags, as if the cache were full.
 * On false it stays on the shelf. */
bool cache_unshelve(struct cache *cache, const struct cache_access *offer);

/* The next two store and evict nothing, but may move a clock's hand on to its victim. */

/* Whether cache_offer would store an object that is not held. `body` may be NULL. */
bool cache_would_store(struct cache *cache, const struct cache_access *offer);
/* The first entry that would make way, perhaps an ID-only one. NULL when there is room, or when
 * the object can never fit. */
struct cache_entry *cache_victim(struct cache *cache, const struct cache_access *offer);

/* Keeps this much of the capacity empty from now on, evicting at once. */
void cache_withhold(struct cache *cache, uint64_t room);
/* Makes an entry ID-only. Past the limit on those, the oldest is removed. */
void cache_invalidate(struct cache *cache, uint64_t id);
/* Removes an entry of either kind, if there is one. */
void cache_remove(struct cache *cache, uint64_t id);

/* Visits the entries with bodies in no order, from NULL to NULL. Change nothing but flags
 * meanwhile. */
struct cache_entry *cache_next(const struct cache *cache, const struct cache_entry *previous);

struct cache_figures {
    uint64_t objects; /* with bodies */
    uint64_t bytes;
    uint64_t id_only;
    uint64_t evictions;
};

struct cache_figures cache_figures(const struct cache *cache);
/* The bytes that an entry costs with its share of the index and of a full history, for a caller
 * that charges metadata to add to each size. */
size_t cache_entry_overhead(const struct cache *cache);
/* For the owner of a policy that is not built in. Valid until cache_clear or a switch. */
struct policy_state *cache_policy_state(struct cache *cache);
