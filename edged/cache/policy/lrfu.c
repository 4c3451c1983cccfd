/* LRFU (Lee et al., 2001). An evicted key's value is forgotten. */
#include "edged/cache/decay.h"
#include "edged/cache/policy.h"

static void add_access(struct policy_state *state, struct cache_entry *entry,
                       const struct cache_access *access) {
    (void)access;
    bool is_new = ((struct heap_entry *)entry)->place == 0;
    double sum = is_new ? DECAY_EMPTY : heap_key(&state->heap, entry);
    heap_set(&state->heap, entry, decay_add_access(sum, state->tuning->lrfu_lambda, state->tick));
}

const struct policy policy_lrfu = {
    .name = "lrfu",
    .summary = "lowest sum of accesses, each decayed by its age",
    .entry_size = sizeof(struct heap_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = add_access,
    .insert = add_access,
    .victim = policy_heap_lowest,
    .remove = policy_heap_remove,
};
