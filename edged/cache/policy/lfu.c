#include "edged/cache/policy.h"

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    heap_set(&state->heap, entry, 1);
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)request;
    heap_set(&state->heap, entry, heap_key(&state->heap, entry) + 1);
}

const struct policy policy_lfu = {
    .name = "lfu",
    .summary = "least frequently used, then least recent",
    .entry_size = sizeof(struct heap_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = hit,
    .insert = insert,
    .victim = policy_heap_lowest,
    .remove = policy_heap_remove,
};
