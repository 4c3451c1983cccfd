#include "edged/cache/cache.h"

#include "edged/cache/index.h"
#include "edged/cache/policy.h"
#include "edged/cache/traffic.h"

#include <string.h>

struct cache {
    struct index index;
    const struct policy *policy;
    struct policy_state *state;
    struct traffic *traffic; /* NULL without that admission */
    uint64_t used;           /* in units of weight */
    uint64_t shelved;        /* the part of it on the shelf */
    uint64_t swept_at;
    struct cache_entry *spare; /* the last one removed, which saves most misses an allocation */
    struct history id_only;    /* in order of invalidation */
    struct cache_figures figures;
    struct cache_options options;
    struct cache_tuning tuning;
};

/* The policy's side */

static size_t entry_size(const struct policy *policy) {
    return policy->entry_size > 0 ? policy->entry_size : sizeof(struct cache_entry);
}

static void start_policy(struct cache *cache, const struct policy *policy, void *context) {
    struct policy_state *state =
        memory_new(1, policy->state_size > 0 ? policy->state_size : sizeof(*state));
    state->capacity = cache->options.capacity;
    state->in_bytes = cache->options.capacity_in_bytes;
    state->seed = cache->options.seed;
    state->tuning = &cache->tuning;
    state->context = context;
    for (int queue = 0; queue < POLICY_QUEUES; queue++) {
        list_init(&state->queues[queue].entries);
    }
    cache->policy = policy;
    cache->state = state;
    if (policy->start != NULL) {
        policy->start(state);
    }
}

static void stop_policy(const struct policy *policy, struct policy_state *state) {
    if (policy->stop != NULL) {
        policy->stop(state);
    }
    heap_free(&state->heap);
    history_free(&state->history);
    free(state);
}

static struct cache_entry entry_from(const struct cache_access *offer, uint8_t queue) {
    return (struct cache_entry){.id = offer->id,
                                .body = offer->body,
                                .size = offer->size & CACHE_LARGEST_SIZE,
                                .flags = offer->flags,
                                .queue = queue};
}

static struct cache_entry *arrive(struct cache *cache, const struct cache_access *offer) {
    size_t size = entry_size(cache->policy);
    struct cache_entry *entry = cache->spare != NULL ? cache->spare : memory_new(1, size);
    cache->spare = NULL;
    if (size > sizeof(*entry)) {
        memset(entry + 1, 0, size - sizeof(*entry));
    }
    *entry = entry_from(offer, QUEUE_NONE);
    if (cache->policy->arrive != NULL) {
        cache->policy->arrive(cache->state, entry);
    }
    return entry;
}

static void insert(struct cache *cache, struct cache_entry *entry,
                   const struct cache_access *offer) {
    index_add(&cache->index, entry);
    cache->state->entries++;
    cache->policy->insert(cache->state, entry, offer);
}

static void withdraw(const struct policy *policy, struct policy_state *state,
                     struct cache_entry *entry, bool evicted) {
    if (policy->remove != NULL) {
        policy->remove(state, entry, evicted);
    }
    queue_leave(state, entry);
    state->entries--;
}

/* Bodies and entries */

static void count_body(struct cache *cache, const struct cache_entry *entry) {
    cache->used += policy_weight(cache->state, entry);
    cache->figures.objects++;
    cache->figures.bytes += entry->size;
}

static void release_body(struct cache *cache, struct cache_entry *entry,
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
        cache->options.release(cache->options.context, entry, reason);
    }
    entry->body = NULL;
}

static void remove_entry(struct cache *cache, struct cache_entry *entry,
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
    if (cache->spare == NULL) {
        cache->spare = entry;
    } else {
        free(entry);
    }
}

/* Life cycle */

struct cache *cache_create(const struct cache_options *options) {
    struct cache *cache = memory_new(1, sizeof(*cache));
    cache->options = *options;
    if (options->tuning != NULL) {
        cache->tuning = *options->tuning;
    } else {
        settings_defaults(&cache_tuning_table, &cache->tuning);
    }
    start_policy(cache, options->policy, options->policy_context);
    cache_switch_admission(cache, options->admission);
    return cache;
}

static void release_everything(struct cache *cache) {
    for (struct cache_entry *entry = index_next(&cache->index, NULL); entry != NULL;) {
        struct cache_entry *next = index_next(&cache->index, entry);
        if (entry->body != NULL) {
            release_body(cache, entry, CACHE_DROPPED);
        }
        free(entry);
        entry = next;
    }
    index_free(&cache->index);
    history_free(&cache->id_only);
    stop_policy(cache->policy, cache->state);
    cache_switch_admission(cache, ADMISSION_NONE);
}

void cache_destroy(struct cache *cache) {
    release_everything(cache);
    free(cache->spare);
    free(cache);
}

void cache_clear(struct cache *cache) {
    enum cache_admission admission = cache->traffic != NULL ? ADMISSION_TRAFFIC : ADMISSION_NONE;
    void *context = cache->state->context;
    release_everything(cache);
    cache->figures.evictions = 0;
    start_policy(cache, cache->policy, context);
    cache_switch_admission(cache, admission);
}

void cache_switch_policy(struct cache *cache, const struct policy *policy, void *policy_context) {
    const struct policy *old_policy = cache->policy;
    struct policy_state *old_state = cache->state;
    free(cache->spare);
    cache->spare = NULL;
    start_policy(cache, policy, policy_context);
    cache->state->tick = old_state->tick;
    struct cache_access moved = {.next_access = UINT64_MAX};
    while (old_state->entries > 0) {
        struct cache_entry *old = old_policy->victim(old_state, &moved);
        withdraw(old_policy, old_state, old, false);
        index_remove(&cache->index, old);
        moved.id = old->id;
        moved.body = old->body;
        moved.size = old->size;
        moved.flags = old->flags;
        free(old);
        insert(cache, arrive(cache, &moved), &moved);
    }
    stop_policy(old_policy, old_state);
}

void cache_switch_admission(struct cache *cache, enum cache_admission admission) {
    if (admission == ADMISSION_NONE) {
        traffic_destroy(cache->traffic);
        cache->traffic = NULL;
    } else if (cache->traffic == NULL) {
        cache->traffic = traffic_create();
        cache->swept_at = cache->state->tick;
    }
}

/* Requests */

struct cache_entry *cache_find(const struct cache *cache, uint64_t id) {
    struct cache_entry *entry = index_find(&cache->index, id);
    return entry != NULL && entry->body != NULL ? entry : NULL;
}

bool cache_is_id_only(const struct cache *cache, uint64_t id) {
    return history_find(&cache->id_only, id) != NULL;
}

struct cache_entry *cache_request(struct cache *cache, const struct cache_access *request) {
    cache->state->tick++;
    if (cache->traffic != NULL) {
        uint64_t least = (uint64_t)cache->tuning.traffic_keys;
        uint64_t twice = 2 * cache->index.count;
        traffic_record(cache->traffic, request->id, least > twice ? least : twice);
    }
    struct cache_entry *entry = index_find(&cache->index, request->id);
    if (entry == NULL || entry->queue == QUEUE_SHELF) {
        if (cache->policy->miss != NULL) {
            cache->policy->miss(cache->state, request);
        }
        return entry;
    }
    if (cache->policy->hit != NULL) {
        cache->policy->hit(cache->state, entry, request);
    }
    return entry->body != NULL ? entry : NULL;
}

/* Offers */

static bool could_fit(const struct cache *cache, const struct cache_access *offer) {
    return offer->size <= CACHE_LARGEST_SIZE &&
           policy_weigh(cache->state, offer->size) <= cache->options.capacity - cache->shelved;
}

static bool has_room(const struct cache *cache, const struct cache_access *offer) {
    return policy_weigh(cache->state, offer->size) <= cache->options.capacity - cache->used;
}

static bool is_low_in_traffic(const struct cache *cache, uint64_t id) {
    return traffic_is_in_bottom(cache->traffic, id, cache->tuning.traffic_bottom);
}

/* For an id that the policy has no entry for, and a size that could fit. */
static bool admits(struct cache *cache, const struct cache_access *offer, bool contested) {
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
        release_body(cache, entry, CACHE_REPLACED);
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
    entry->body = offer->body;
    entry->size = offer->size & CACHE_LARGEST_SIZE;
    entry->flags = offer->flags;
    if (entry->queue != QUEUE_NONE) {
        cache->state->queues[entry->queue].weight += policy_weight(cache->state, entry);
    }
    count_body(cache, entry);
    return true;
}

struct cache_entry *cache_offer(struct cache *cache, const struct cache_access *offer) {
    struct cache_entry *entry = index_find(&cache->index, offer->id);
    if (entry != NULL && entry->queue == QUEUE_SHELF) {
        remove_entry(cache, entry, CACHE_REPLACED);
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
    count_body(cache, entry);
    return entry;
}

struct cache_entry *cache_shelve(struct cache *cache, const struct cache_access *offer) {
    if (!could_fit(cache, offer)) {
        return NULL;
    }
    while (!has_room(cache, offer)) {
        remove_entry(cache, cache->policy->victim(cache->state, offer), CACHE_EVICTED);
    }
    struct cache_entry *entry = memory_new(1, sizeof(*entry));
    *entry = entry_from(offer, QUEUE_SHELF);
    index_add(&cache->index, entry);
    count_body(cache, entry);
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

/* Removal and figures */

void cache_invalidate(struct cache *cache, uint64_t id) {
    struct cache_entry *entry = cache_find(cache, id);
    if (entry == NULL) {
        return;
    }
    if (entry->queue == QUEUE_SHELF) {
        remove_entry(cache, entry, CACHE_DROPPED);
        return;
    }
    release_body(cache, entry, CACHE_DROPPED);
    history_add(&cache->id_only, id, 0, UINT64_MAX);
    if (cache->id_only.count > cache->tuning.id_only_limit) {
        history_take_oldest(&cache->id_only, &id, NULL);
        cache_remove(cache, id);
    }
}

void cache_remove(struct cache *cache, uint64_t id) {
    struct cache_entry *entry = index_find(&cache->index, id);
    if (entry != NULL) {
        remove_entry(cache, entry, CACHE_DROPPED);
    }
}

struct cache_entry *cache_next(const struct cache *cache, const struct cache_entry *previous) {
    struct cache_entry *entry = index_next(&cache->index, previous);
    while (entry != NULL && entry->body == NULL) {
        entry = index_next(&cache->index, entry);
    }
    return entry;
}

struct cache_figures cache_figures(const struct cache *cache) {
    struct cache_figures figures = cache->figures;
    figures.id_only = cache->id_only.count;
    return figures;
}

size_t cache_entry_overhead(const struct cache *cache) {
    /* malloc adds a word, and rounds up to two. */
    size_t allocated = (entry_size(cache->policy) + 8 + 15) / 16 * 16;
    bool remembers = cache->policy->remembers || cache->tuning.remember_evicted;
    size_t keys = remembers ? (size_t)cache->tuning.history_factor : 0;
    keys += cache->traffic != NULL ? 2 : 0;
    return allocated + INDEX_BYTES_PER_ENTRY + cache->policy->overhead +
           keys * HISTORY_BYTES_PER_KEY;
}

struct policy_state *cache_policy_state(struct cache *cache) {
    return cache->state;
}
