/* LRU-K (O'Neil, O'Neil and Weikum, 1993). An entry waits in a queue until its correlation period
 * is over, and only then joins the heap that victims come from. */
#include "edged/cache/policy.h"

struct lruk_entry {
    struct heap_entry base;
    uint64_t last_access;
    uint64_t uncorrelated[LRUK_LARGEST_K]; /* the latest first; 0 for none */
};

struct lruk {
    struct policy_state base;
    struct history remembered[LRUK_LARGEST_K - 1]; /* one for each of an evicted key's accesses */
};

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    uint64_t *times = ((struct lruk_entry *)entry)->uncorrelated;
    for (int i = 1; i < state->tuning->lruk_k; i++) {
        history_take(&((struct lruk *)state)->remembered[i - 1], entry->id, &times[i]);
    }
    times[0] = state->tick;
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    ((struct lruk_entry *)entry)->last_access = state->tick;
    queue_push(state, 0, entry);
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    struct lruk_entry *lruk = (struct lruk_entry *)entry;
    if (!policy_is_correlated(state, lruk->last_access)) {
        /* The burst that has ended shrinks to its last moment, and earlier accesses follow it. */
        uint64_t *times = lruk->uncorrelated;
        uint64_t burst = lruk->last_access - times[0];
        for (int64_t i = state->tuning->lruk_k - 1; i > 0; i--) {
            times[i] = times[i - 1] == 0 ? 0 : times[i - 1] + burst;
        }
        times[0] = state->tick;
    }
    heap_remove(&state->heap, entry);
    insert(state, entry, request);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    struct cache_entry *oldest;
    while ((oldest = queue_oldest(state, 0)) != NULL &&
           !policy_is_correlated(state, ((struct lruk_entry *)oldest)->last_access)) {
        queue_leave(state, oldest);
        uint64_t kth = ((struct lruk_entry *)oldest)->uncorrelated[state->tuning->lruk_k - 1];
        heap_set(&state->heap, oldest, (double)kth);
    }
    return state->heap.count > 0 ? heap_lowest(&state->heap) : oldest;
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    heap_remove(&state->heap, entry);
    for (int i = 0; evicted && i < state->tuning->lruk_k - 1; i++) {
        history_add(&((struct lruk *)state)->remembered[i], entry->id,
                    ((struct lruk_entry *)entry)->uncorrelated[i], policy_history_limit(state));
    }
}

static void stop(struct policy_state *state) {
    for (int i = 0; i < LRUK_LARGEST_K - 1; i++) {
        history_free(&((struct lruk *)state)->remembered[i]);
    }
}

const struct policy policy_lruk = {
    .name = "lruk",
    .summary = "oldest K-th last access",
    .state_size = sizeof(struct lruk),
    .entry_size = sizeof(struct lruk_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .remembers = true,
    .stop = stop,
    .hit = hit,
    .arrive = arrive,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
