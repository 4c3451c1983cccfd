/* W-TinyLFU (Einziger, Friedman and Manes, 2017). Every new key enters an LRU window. To move on
 * to the segmented LRU behind it, a key must be more frequent than the one that it displaces. */
#include "edged/cache/policy.h"
#include "edged/cache/sketch.h"

enum {
    PROBATION,
    PROTECTED,
    WINDOW
};

struct wtinylfu {
    struct policy_state base;
    struct sketch sketch;
    uint64_t sampled; /* requests in the sketch, halved with it */
    uint64_t window_capacity;
    uint64_t protected_capacity;
};

static void start(struct policy_state *state) {
    struct wtinylfu *self = (struct wtinylfu *)state;
    uint64_t window = policy_share(state, state->tuning->wtinylfu_window);
    self->window_capacity = window + (window == 0 && state->capacity > 0);
    self->protected_capacity = (uint64_t)((double)(state->capacity - self->window_capacity) *
                                          state->tuning->wtinylfu_protected);
    sketch_reserve(&self->sketch, 1);
}

static void count_request(struct policy_state *state, const struct cache_access *request) {
    struct wtinylfu *self = (struct wtinylfu *)state;
    sketch_add(&self->sketch, request->id);
    if (++self->sampled / (uint64_t)state->tuning->wtinylfu_sample >= policy_slots(state)) {
        sketch_halve(&self->sketch);
        self->sampled /= 2;
    }
}

static void overflow_to_probation(struct policy_state *state, int queue, uint64_t capacity) {
    while (state->queues[queue].weight > capacity) {
        queue_push(state, PROBATION, queue_oldest(state, queue));
    }
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    count_request(state, request);
    queue_push(state, entry->queue == WINDOW ? WINDOW : PROTECTED, entry);
    overflow_to_probation(state, PROTECTED, ((struct wtinylfu *)state)->protected_capacity);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    struct wtinylfu *self = (struct wtinylfu *)state;
    sketch_reserve(&self->sketch, state->entries);
    queue_push(state, WINDOW, entry);
    overflow_to_probation(state, WINDOW, self->window_capacity);
}

/* A winner stays in the window until `insert` pushes it out. */
static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    const struct wtinylfu *self = (struct wtinylfu *)state;
    struct cache_entry *resident = policy_oldest(state, offer);
    struct cache_entry *candidate = queue_oldest(state, WINDOW);
    uint64_t window = state->queues[WINDOW].weight + policy_weigh(state, offer->size);
    if (candidate == NULL || window <= self->window_capacity) {
        return resident;
    }
    bool wins =
        sketch_count(&self->sketch, candidate->id) > sketch_count(&self->sketch, resident->id);
    return wins ? resident : candidate;
}

static void stop(struct policy_state *state) {
    sketch_free(&((struct wtinylfu *)state)->sketch);
}

const struct policy policy_wtinylfu = {
    .name = "wtinylfu",
    .summary = "an LRU window, then a segmented LRU that admits by a frequency sketch",
    .state_size = sizeof(struct wtinylfu),
    .overhead = SKETCH_BYTES_PER_ENTRY,
    .start = start,
    .stop = stop,
    .hit = hit,
    .miss = count_request,
    .insert = insert,
    .victim = victim,
};
