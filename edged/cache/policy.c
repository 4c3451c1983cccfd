#include "edged/cache/policy.h"

void policy_push_first_queue(struct policy_state *state, struct cache_entry *entry,
                             const struct cache_access *access) {
    (void)access;
    queue_push(state, 0, entry);
}

struct cache_entry *policy_oldest(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    struct cache_entry *oldest = NULL;
    for (int queue = 0; oldest == NULL && queue < POLICY_QUEUES; queue++) {
        oldest = queue_oldest(state, queue);
    }
    return oldest;
}

struct cache_entry *policy_newest(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    return queue_newest(state, 0);
}

struct cache_entry *policy_heap_lowest(struct policy_state *state,
                                       const struct cache_access *offer) {
    (void)offer;
    return heap_lowest(&state->heap);
}

void policy_heap_remove(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    (void)evicted;
    heap_remove(&state->heap, entry);
}
