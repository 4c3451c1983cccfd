/* The hand stands at the oldest end of a queue, and an entry that it passes goes to the other. */
#include "edged/cache/policy.h"

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)state;
    (void)request;
    entry->uses = 1;
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    hit(state, entry, offer);
    queue_push(state, 0, entry);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    struct cache_entry *entry;
    while ((entry = queue_oldest(state, 0)) != NULL && entry->uses > 0) {
        entry->uses = 0;
        queue_push(state, 0, entry);
    }
    return entry;
}

const struct policy policy_clock = {
    .name = "clock",
    .summary = "first entry whose bit the hand finds clear; a new entry starts with it set",
    .hit = hit,
    .insert = insert,
    .victim = victim,
};
