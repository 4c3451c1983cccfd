/* LRFU (Lee et al., 2001). */
#include "edged/cache/decay.h"
#include "edged/cache/policy.h"

struct lrfu_entry {
    struct heap_entry base;
    uint64_t last_access; /* 0 until it is inserted */
};

static void add_access(struct policy_state *state, struct cache_entry *entry,
                       const struct cache_access *access) {
    (void)access;
    struct lrfu_entry *lrfu = (struct lrfu_entry *)entry;
    double lambda = state->tuning->lrfu_lambda;
    double sum = policy_recall_key(state, entry, DECAY_EMPTY);
    if (lrfu->last_access != 0 && policy_is_correlated(state, lrfu->last_access)) {
        sum = decay_drop_access(sum, lambda, lrfu->last_access);
    }
    lrfu->last_access = state->tick;
    heap_set(&state->heap, entry, decay_add_access(sum, lambda, state->tick));
}

const struct policy policy_lrfu = {
    .name = "lrfu",
    .summary = "lowest sum of accesses, each decayed by its age",
    .entry_size = sizeof(struct lrfu_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = add_access,
    .insert = add_access,
    .victim = policy_heap_lowest,
    .remove = policy_heap_remember,
};
