#include "edged/cache/policy.h"

static void count_access(struct policy_state *state, struct cache_entry *entry,
                         const struct cache_access *access) {
    (void)access;
    heap_set(&state->heap, entry, policy_recall_key(state, entry, 0) + 1);
}

const struct policy policy_lfu = {
    .name = "lfu",
    .summary = "least frequently used, then least recent",
    .entry_size = sizeof(struct heap_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = count_access,
    .insert = count_access,
    .victim = policy_heap_lowest,
    .remove = policy_heap_remember,
};
