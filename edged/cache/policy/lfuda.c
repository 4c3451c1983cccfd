/* LFU with dynamic ageing: an entry's key is its count plus the cache's age at its last access. */
#include "edged/cache/policy.h"

struct lfuda_entry {
    struct heap_entry base;
    double count;
};

struct lfuda {
    struct policy_state base;
    double age; /* the last victim's key */
};

static void count_access(struct policy_state *state, struct cache_entry *entry,
                         const struct cache_access *access) {
    (void)access;
    double count = ++((struct lfuda_entry *)entry)->count;
    heap_set(&state->heap, entry, count + ((struct lfuda *)state)->age);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    /* An entry that admission sweeps out is no victim, and its key may be far ahead. */
    if (evicted && entry == heap_lowest(&state->heap)) {
        ((struct lfuda *)state)->age = heap_key(&state->heap, entry);
    }
    heap_remove(&state->heap, entry);
}

const struct policy policy_lfuda = {
    .name = "lfuda",
    .summary = "lowest count plus age, where age is the last victim's key",
    .state_size = sizeof(struct lfuda),
    .entry_size = sizeof(struct lfuda_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .hit = count_access,
    .insert = count_access,
    .victim = policy_heap_lowest,
    .remove = remove_entry,
};
