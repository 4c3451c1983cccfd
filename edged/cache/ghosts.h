/* A history of evicted keys that is bounded by the room they took. A zeroed struct is empty. */
#pragma once

#include "edged/cache/policy.h"

struct ghosts {
    struct history keys; /* each with its weight */
    uint64_t weight;
};

static inline void ghosts_add(struct ghosts *ghosts, const struct policy_state *state,
                              const struct cache_entry *entry) {
    uint64_t weight = policy_weigh(state, entry->size);
    history_add(&ghosts->keys, entry->id, weight, UINT64_MAX);
    ghosts->weight += weight;
}

static inline bool ghosts_take(struct ghosts *ghosts, uint64_t id) {
    uint64_t weight = 0;
    bool found = history_take(&ghosts->keys, id, &weight);
    ghosts->weight -= weight;
    return found;
}

/* Forgets the oldest beyond a weight, or beyond the limit on every history. */
static inline void ghosts_trim(struct ghosts *ghosts, const struct policy_state *state,
                               uint64_t most_weight) {
    while (ghosts->weight > most_weight || ghosts->keys.count > policy_history_limit(state)) {
        uint64_t weight;
        history_take_oldest(&ghosts->keys, NULL, &weight);
        ghosts->weight -= weight;
    }
}
