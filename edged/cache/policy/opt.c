/* Belady's rule, always storing the requested key. It is optimal where sizes are equal. */
#include "edged/cache/policy.h"

static void note_next_access(struct policy_state *state, struct cache_entry *entry,
                             const struct cache_access *access) {
    heap_set(&state->heap, entry, -(double)access->next_access);
}

const struct policy policy_opt = {
    .name = "opt",
    .summary = "entry needed farthest in the future; simulator only",
    .entry_size = sizeof(struct heap_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .needs_future = true,
    .hit = note_next_access,
    .insert = note_next_access,
    .victim = policy_heap_lowest,
    .remove = policy_heap_remove,
};
