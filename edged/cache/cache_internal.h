/* What cache.c and offer.c share. The steps are inline because every miss takes them all. */
#pragma once

#include "edged/cache/cache.h"
#include "edged/cache/index.h"
#include "edged/cache/policy.h"
#include "edged/cache/traffic.h"

#include <string.h>

enum cache_release {
    CACHE_EVICTED, /* by the policy, or swept out by admission */
    CACHE_DROPPED
};

struct cache {
    struct index index;
    const struct policy *policy;
    struct policy_state *state;
    struct traffic *traffic; /* NULL without that admission */
    uint64_t used;           /* in units of weight */
    uint64_t shelved;        /* the part of it on the shelf */
    uint64_t withheld;
    uint64_t swept_at;
    struct cache_entry *spare; /* the last one removed, which saves most misses an allocation */
    struct history id_only;    /* in order of invalidation */
    struct cache_figures figures;
    struct cache_options options;
    struct cache_tuning tuning;
};

static inline size_t entry_size(const struct policy *policy) {
    return policy->entry_size > 0 ? policy->entry_size : sizeof(struct cache_entry);
}

static inline void set_body(struct cache_entry *entry, const struct cache_access *offer) {
    entry->body = offer->body;
    entry->size = offer->size & CACHE_LARGEST_SIZE;
    entry->flags = offer->flags;
}

static inline struct cache_entry *arrive(struct cache *cache, const struct cache_access *offer) {
    size_t size = entry_size(cache->policy);
    struct cache_entry *entry = cache->spare != NULL ? cache->spare : memory_new(1, size);
    cache->spare = NULL;
    if (size > sizeof(*entry)) {
        memset(entry + 1, 0, size - sizeof(*entry));
    }
    entry->id = offer->id;
    entry->queue = QUEUE_NONE;
    entry->uses = 0;
    set_body(entry, offer);
    if (cache->policy->arrive != NULL) {
        cache->policy->arrive(cache->state, entry);
    }
    return entry;
}

static inline void insert(struct cache *cache, struct cache_entry *entry,
                          const struct cache_access *offer) {
    index_add(&cache->index, entry);
    cache->state->entries++;
    cache->policy->insert(cache->state, entry, offer);
}

/* The entry is still in its queue afterwards. */
static inline void withdraw(const struct policy *policy, struct policy_state *state,
                            struct cache_entry *entry, bool evicted) {
    if (policy->remove != NULL) {
        policy->remove(state, entry, evicted);
    }
    state->entries--;
}

static inline void release_body(struct cache *cache, struct cache_entry *entry,
                                enum cache_release reason) {
    uint64_t weight = policy_weight(cache->state, entry);
    if (entry->queue == QUEUE_SHELF) {
        cache->shelved -= weight;
    } else if (entry->queue != QUEUE_NONE) {
        cache->state->queues[entry->queue].weight -= weight;
    }
    cache->used -= weight;
    cache->figures.objects--;
    cache->figures.bytes -= entry->size;
    cache->figures.evictions += reason == CACHE_EVICTED;
    if (cache->options.release != NULL) {
        cache->options.release(cache->options.context, entry);
    }
    entry->body = NULL;
}

static inline void remove_entry(struct cache *cache, struct cache_entry *entry,
                                enum cache_release reason) {
    index_remove(&cache->index, entry);
    if (entry->queue == QUEUE_SHELF) {
        release_body(cache, entry, reason);
        free(entry);
        return;
    }
    withdraw(cache->policy, cache->state, entry, reason == CACHE_EVICTED);
    if (entry->body != NULL) {
        release_body(cache, entry, reason);
    } else {
        history_take(&cache->id_only, entry->id, NULL);
    }
    queue_leave(cache->state, entry);
    if (cache->spare == NULL) {
        cache->spare = entry;
    } else {
        free(entry);
    }
}
