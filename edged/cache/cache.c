#include "edged/cache/cache_internal.h"

/* Life cycle */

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
        queue_leave(old_state, old);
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

void cache_warm(const struct cache *cache, uint64_t id) {
    index_warm(&cache->index, id);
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
