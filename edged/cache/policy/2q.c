/* The full 2Q (Johnson and Shasha, 1994). A new key passes through a FIFO queue, and reaches the
 * LRU queue only by returning soon after that has dropped it. */
#include "edged/cache/ghosts.h"

enum {
    MAIN,
    INCOMING
};

struct twoq {
    struct policy_state base;
    struct ghosts dropped;
};

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)request;
    if (entry->queue == MAIN) {
        queue_push(state, MAIN, entry);
    }
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    entry->uses = ghosts_take(&((struct twoq *)state)->dropped, entry->id);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    queue_push(state, entry->uses > 0 ? MAIN : INCOMING, entry);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    if (state->queues[INCOMING].weight > policy_share(state, state->tuning->twoq_in)) {
        return queue_oldest(state, INCOMING);
    }
    return policy_oldest(state, offer);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    if (evicted && entry->queue == INCOMING) {
        struct ghosts *dropped = &((struct twoq *)state)->dropped;
        ghosts_add(dropped, state, entry);
        ghosts_trim(dropped, state, policy_share(state, state->tuning->twoq_out));
    }
}

static void stop(struct policy_state *state) {
    history_free(&((struct twoq *)state)->dropped.keys);
}

const struct policy policy_2q = {
    .name = "2q",
    .summary = "FIFO for new keys, LRU for those that return after leaving it",
    .state_size = sizeof(struct twoq),
    .remembers = true,
    .stop = stop,
    .hit = hit,
    .arrive = arrive,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
