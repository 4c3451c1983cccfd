/* Whether a body is stored, and what makes way for it. */
#include "edged/cache/cache_internal.h"

static void count_body(struct cache *cache, uint64_t size) {
    cache->used += policy_weigh(cache->state, size);
    cache->figures.objects++;
    cache->figures.bytes += size;
}

static bool could_fit(const struct cache *cache, const struct cache_access *offer) {
    return offer->size <= CACHE_LARGEST_SIZE &&
           policy_weigh(cache->state, offer->size) <= cache->options.capacity - cache->shelved;
}

static bool has_room(const struct cache *cache, const struct cache_access *offer) {
    /* Withheld room yields to a lone object, so a cache without room always has a victim. */
    uint64_t withheld = cache->used > cache->shelved ? cache->withheld : 0;
    return policy_weigh(cache->state, offer->size) + withheld <=
           cache->options.capacity - cache->used;
}

static bool is_low_in_traffic(const struct cache *cache, uint64_t id) {
    return traffic_is_in_bottom(cache->traffic, id, cache->tuning.traffic_bottom);
}

/* For an id that the policy has no entry for, and a size that could fit. */
static inline bool admits(struct cache *cache, const struct cache_access *offer, bool contested) {
    const struct traffic *traffic = cache->traffic;
    if (traffic != NULL && is_low_in_traffic(cache, offer->id)) {
        return false;
    }
    if ((traffic == NULL && cache->policy->admit == NULL) || !contested) {
        return true;
    }
    const struct cache_entry *victim = cache->policy->victim(cache->state, offer);
    if (traffic != NULL &&
        traffic_count(traffic, offer->id) <= traffic_count(traffic, victim->id)) {
        return false;
    }
    return cache->policy->admit == NULL || cache->policy->admit(cache->state, offer, victim);
}

static void refuse(struct cache *cache, const struct cache_access *offer) {
    if (cache->policy->refuse != NULL && !offer->prefetched) {
        cache->policy->refuse(cache->state, offer);
    }
}

/* A sweep visits every entry, so sweeps are at least that many requests apart. */
static void sweep_if_due(struct cache *cache) {
    uint64_t requests = cache->state->tick - cache->swept_at;
    if (requests < (uint64_t)cache->tuning.traffic_sweep || requests < cache->index.count) {
        return;
    }
    cache->swept_at = cache->state->tick;
    /* A removal may resize the index, so it cannot happen during the walk. */
    struct cache_entry **swept = memory_new(cache->index.count + 1, sizeof(void *));
    size_t count = 0;
    for (struct cache_entry *entry = NULL; (entry = cache_next(cache, entry)) != NULL;) {
        if (entry->queue != QUEUE_SHELF && is_low_in_traffic(cache, entry->id)) {
            swept[count++] = entry;
        }
    }
    while (count > 0) {
        remove_entry(cache, swept[--count], CACHE_EVICTED);
    }
    free(swept);
}

/* Gives an entry a new body in its old place. On false the entry is gone. */
static bool refill(struct cache *cache, struct cache_entry *entry,
                   const struct cache_access *offer) {
    if (entry->body != NULL) {
        release_body(cache, entry, CACHE_DROPPED);
    }
    while (!has_room(cache, offer)) {
        struct cache_entry *victim = cache->policy->victim(cache->state, offer);
        bool own_turn = victim == entry;
        remove_entry(cache, victim, CACHE_EVICTED);
        if (own_turn) {
            return false;
        }
    }
    history_take(&cache->id_only, entry->id, NULL);
    set_body(entry, offer);
    if (entry->queue != QUEUE_NONE) {
        cache->state->queues[entry->queue].weight += policy_weight(cache->state, entry);
    }
    count_body(cache, offer->size);
    return true;
}

struct cache_entry *cache_offer(struct cache *cache, const struct cache_access *offer) {
    struct cache_entry *entry = index_find(&cache->index, offer->id);
    if (entry != NULL && entry->queue == QUEUE_SHELF) {
        remove_entry(cache, entry, CACHE_DROPPED);
        entry = NULL;
    }
    if (!could_fit(cache, offer)) {
        cache_remove(cache, offer->id);
        return NULL;
    }
    if (entry != NULL && refill(cache, entry, offer)) {
        return entry;
    }
    if (cache->traffic != NULL && !offer->prefetched) {
        sweep_if_due(cache);
    }
    if (!admits(cache, offer, !has_room(cache, offer))) {
        refuse(cache, offer);
        return NULL;
    }
    entry = arrive(cache, offer);
    while (!has_room(cache, offer)) {
        remove_entry(cache, cache->policy->victim(cache->state, offer), CACHE_EVICTED);
    }
    insert(cache, entry, offer);
    count_body(cache, offer->size);
    return entry;
}

void cache_withhold(struct cache *cache, uint64_t room) {
    cache->withheld = room;
    const struct cache_access nothing = {0};
    while (cache->used > cache->shelved && cache->used + room > cache->options.capacity) {
        remove_entry(cache, cache->policy->victim(cache->state, &nothing), CACHE_EVICTED);
    }
}

struct cache_entry *cache_shelve(struct cache *cache, const struct cache_access *offer) {
    if (!could_fit(cache, offer)) {
        return NULL;
    }
    while (!has_room(cache, offer)) {
        remove_entry(cache, cache->policy->victim(cache->state, offer), CACHE_EVICTED);
    }
    struct cache_entry *entry = memory_new(1, sizeof(*entry));
    entry->id = offer->id;
    entry->queue = QUEUE_SHELF;
    set_body(entry, offer);
    index_add(&cache->index, entry);
    count_body(cache, offer->size);
    cache->shelved += policy_weight(cache->state, entry);
    return entry;
}

bool cache_unshelve(struct cache *cache, const struct cache_access *offer) {
    struct cache_entry *shelved = index_find(&cache->index, offer->id);
    struct cache_access moved = *offer;
    moved.body = shelved->body;
    moved.size = shelved->size;
    if (!admits(cache, &moved, cache->state->entries > 0 && !has_room(cache, &moved))) {
        refuse(cache, &moved);
        return false;
    }
    cache->shelved -= policy_weight(cache->state, shelved);
    index_remove(&cache->index, shelved);
    free(shelved);
    insert(cache, arrive(cache, &moved), &moved);
    return true;
}

bool cache_would_store(struct cache *cache, const struct cache_access *offer) {
    return could_fit(cache, offer) &&
           (cache_is_id_only(cache, offer->id) || admits(cache, offer, !has_room(cache, offer)));
}

struct cache_entry *cache_victim(struct cache *cache, const struct cache_access *offer) {
    bool needed = could_fit(cache, offer) && !has_room(cache, offer);
    return needed ? cache->policy->victim(cache->state, offer) : NULL;
}
