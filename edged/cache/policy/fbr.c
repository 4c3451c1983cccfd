/* Frequency-based replacement (Robinson and Devarakonda, 1990): one LRU stack in three sections.
 * A hit in the new section is not counted, and the victim has the old section's lowest count. */
#include "edged/cache/policy.h"

enum {
    OLD, /* its entries are also in the heap */
    MIDDLE,
    NEW
};

struct fbr_entry {
    struct heap_entry base;
    uint64_t count;
};

struct fbr {
    struct policy_state base;
    uint64_t total_count;
};

static uint64_t *count_of(struct cache_entry *entry) {
    return &((struct fbr_entry *)entry)->count;
}

static void halve_counts(struct policy_state *state) {
    for (int section = OLD; section <= NEW; section++) {
        LIST_FOR_EACH (link, &state->queues[section].entries) {
            uint64_t *count = count_of(CONTAINER_OF(link, struct cache_entry, link));
            ((struct fbr *)state)->total_count -= *count / 2;
            *count -= *count / 2;
        }
    }
    for (size_t i = 0; i < state->heap.count; i++) {
        struct heap_item *item = &state->heap.items[i];
        item->key = (double)*count_of(&item->entry->base);
    }
    heap_rebuild(&state->heap);
}

static void move_boundaries(struct policy_state *state) {
    while (state->queues[NEW].weight > policy_share(state, state->tuning->fbr_new)) {
        queue_push(state, MIDDLE, queue_oldest(state, NEW));
    }
    uint64_t above_old = state->capacity - policy_share(state, state->tuning->fbr_old);
    struct cache_entry *entry;
    while (state->queues[NEW].weight + state->queues[MIDDLE].weight > above_old &&
           (entry = queue_oldest(state, MIDDLE)) != NULL) {
        queue_push(state, OLD, entry);
        heap_set(&state->heap, entry, (double)*count_of(entry));
    }
}

static void touch(struct policy_state *state, struct cache_entry *entry,
                  const struct cache_access *access) {
    (void)access;
    struct fbr *fbr = (struct fbr *)state;
    if (entry->queue != NEW) {
        ++*count_of(entry);
        fbr->total_count++;
    }
    heap_remove(&state->heap, entry);
    queue_push(state, NEW, entry);
    move_boundaries(state);
    if (fbr->total_count > (uint64_t)state->tuning->fbr_a_max * state->entries) {
        halve_counts(state);
    }
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    return state->heap.count > 0 ? heap_lowest(&state->heap) : policy_oldest(state, offer);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    (void)evicted;
    heap_remove(&state->heap, entry);
    ((struct fbr *)state)->total_count -= *count_of(entry);
}

const struct policy policy_fbr = {
    .name = "fbr",
    .summary = "lowest count among the least recent; hits in quick succession count once",
    .state_size = sizeof(struct fbr),
    .entry_size = sizeof(struct fbr_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = touch,
    .insert = touch,
    .victim = victim,
    .remove = remove_entry,
};
