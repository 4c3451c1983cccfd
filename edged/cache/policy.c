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

double policy_recall_key(struct policy_state *state, const struct cache_entry *entry,
                         double fresh) {
    if (((const struct heap_entry *)entry)->place != 0) {
        return heap_key(&state->heap, entry);
    }
    union history_number key = {fresh};
    history_take(&state->history, entry->id, &key.bits);
    return key.number;
}

void policy_heap_remember(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    if (evicted && state->tuning->remember_evicted) {
        union history_number key = {heap_key(&state->heap, entry)};
        history_add(&state->history, entry->id, key.bits, policy_history_limit(state));
    }
    heap_remove(&state->heap, entry);
}
