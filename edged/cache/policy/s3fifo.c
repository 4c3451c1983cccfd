/* S3-FIFO (Yang et al., 2023). A small FIFO queue drops most new keys quickly; those that are hit
 * there, or return from its ghosts, join a main queue that gives further rounds for hits. */
#include "edged/cache/ghosts.h"

enum {
    SMALL,
    MAIN,
    MOST_USES = 3
};

struct s3fifo {
    struct policy_state base;
    struct ghosts dropped;
    uint64_t main_capacity;
    bool has_evicted;
    bool returning; /* the key that is being stored was among the ghosts */
};

static void start(struct policy_state *state) {
    ((struct s3fifo *)state)->main_capacity =
        state->capacity - policy_share(state, state->tuning->s3fifo_small);
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)state;
    (void)request;
    if (entry->uses < MOST_USES) {
        entry->uses++;
    }
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    struct s3fifo *s3fifo = (struct s3fifo *)state;
    s3fifo->returning = ghosts_take(&s3fifo->dropped, entry->id);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    const struct s3fifo *s3fifo = (struct s3fifo *)state;
    /* As in the authors' libCacheSim, a new cache fills the main queue once the small one is full.
     */
    bool overflows = !s3fifo->has_evicted &&
                     state->queues[SMALL].weight >= state->capacity - s3fifo->main_capacity;
    queue_push(state, s3fifo->returning || overflows ? MAIN : SMALL, entry);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    for (;;) {
        struct cache_entry *entry = queue_oldest(state, SMALL);
        if (entry == NULL || state->queues[MAIN].weight > ((struct s3fifo *)state)->main_capacity) {
            entry = queue_oldest(state, MAIN);
            if (entry->uses == 0) {
                return entry;
            }
            entry->uses--;
        } else if (entry->uses < state->tuning->s3fifo_threshold) {
            return entry;
        } else {
            entry->uses = 0;
        }
        queue_push(state, MAIN, entry);
    }
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    struct s3fifo *s3fifo = (struct s3fifo *)state;
    s3fifo->has_evicted |= evicted;
    if (evicted && entry->queue == SMALL) {
        ghosts_add(&s3fifo->dropped, state, entry);
        ghosts_trim(&s3fifo->dropped, state, s3fifo->main_capacity);
    }
}

static void stop(struct policy_state *state) {
    history_free(&((struct s3fifo *)state)->dropped.keys);
}

const struct policy policy_s3fifo = {
    .name = "s3fifo",
    .summary = "a small FIFO queue that filters keys for a main one with reinsertion",
    .state_size = sizeof(struct s3fifo),
    .remembers = true,
    .start = start,
    .stop = stop,
    .hit = hit,
    .arrive = arrive,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
