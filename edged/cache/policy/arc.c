/* ARC (Megiddo and Modha, 2003). Two LRU queues share the capacity, and a key that returns soon
 * after its eviction moves the split in favour of the queue that lost it. */
#include "edged/cache/ghosts.h"

#include <math.h>

enum {
    FREQUENT,
    RECENT
};

struct arc {
    struct policy_state base;
    struct ghosts ghosts[2];
    double recent_target;
    int arriving_from; /* which ghosts held the key that is being stored, or QUEUE_NONE */
};

static void start(struct policy_state *state) {
    ((struct arc *)state)->arriving_from = QUEUE_NONE;
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    struct arc *arc = (struct arc *)state;
    double recent = (double)arc->ghosts[RECENT].weight;
    double frequent = (double)arc->ghosts[FREQUENT].weight;
    double weight = (double)policy_weight(state, entry);
    if (ghosts_take(&arc->ghosts[RECENT], entry->id)) {
        arc->arriving_from = RECENT;
        double step = weight * fmax(frequent / recent, 1);
        arc->recent_target = fmin(arc->recent_target + step, (double)state->capacity);
    } else if (ghosts_take(&arc->ghosts[FREQUENT], entry->id)) {
        arc->arriving_from = FREQUENT;
        arc->recent_target = fmax(arc->recent_target - weight * fmax(recent / frequent, 1), 0);
    }
}

/* Recent keys may weigh one capacity with their ghosts, and all keys two. */
static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    struct arc *arc = (struct arc *)state;
    queue_push(state, arc->arriving_from == QUEUE_NONE ? RECENT : FREQUENT, entry);
    arc->arriving_from = QUEUE_NONE;
    uint64_t room = state->capacity - state->queues[RECENT].weight;
    ghosts_trim(&arc->ghosts[RECENT], state, room);
    room += state->capacity - state->queues[FREQUENT].weight - arc->ghosts[RECENT].weight;
    ghosts_trim(&arc->ghosts[FREQUENT], state, room);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    const struct arc *arc = (struct arc *)state;
    double recent = (double)state->queues[RECENT].weight;
    bool tie_goes_to_recent = recent > 0 && arc->arriving_from == FREQUENT;
    if (recent > arc->recent_target || (recent == arc->recent_target && tie_goes_to_recent)) {
        return queue_oldest(state, RECENT);
    }
    return policy_oldest(state, offer);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    if (evicted) {
        ghosts_add(&((struct arc *)state)->ghosts[entry->queue], state, entry);
    }
}

static void stop(struct policy_state *state) {
    history_free(&((struct arc *)state)->ghosts[RECENT].keys);
    history_free(&((struct arc *)state)->ghosts[FREQUENT].keys);
}

const struct policy policy_arc = {
    .name = "arc",
    .summary = "two LRU queues, for keys seen once and again, with an adaptive split",
    .state_size = sizeof(struct arc),
    .remembers = true,
    .start = start,
    .stop = stop,
    .hit = policy_push_first_queue,
    .arrive = arrive,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
