#include "common/random.h"
#include "edged/cache/policy.h"

/* With equal keys the heap is just an array to draw from. */
static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    heap_set(&state->heap, entry, 0);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    struct random same_until_a_removal = {state->seed};
    return &state->heap.items[random_below(&same_until_a_removal, state->heap.count)].entry->base;
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    (void)evicted;
    heap_remove(&state->heap, entry);
    state->seed = random_next(&(struct random){state->seed});
}

const struct policy policy_random = {
    .name = "random",
    .summary = "any entry, with equal chances",
    .entry_size = sizeof(struct heap_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
