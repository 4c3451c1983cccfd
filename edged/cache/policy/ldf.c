/* Longest distance first. Keys stand clockwise on a ring in order of first appearance, and the
 * victim is the one farthest from the requested key by the shorter way round. */
#include "edged/cache/ladder.h"
#include "edged/cache/policy.h"

struct ldf_entry {
    struct cache_entry base;
    int place;
};

/* The history holds every key on the ring, with its place. */
struct ldf {
    struct policy_state base;
    struct ladder by_place;
    uint64_t appearances;
};

static int next_place(const struct ldf *ldf) {
    return (int)(ldf->appearances % (uint64_t)ldf->base.tuning->ldf_ring);
}

/* Gives a new key its place. */
static int place_of(struct ldf *ldf, uint64_t id) {
    const uint64_t *known = history_find(&ldf->base.history, id);
    if (known != NULL) {
        return (int)*known;
    }
    int place = next_place(ldf);
    ldf->appearances++;
    history_add(&ldf->base.history, id, (uint64_t)place, (uint64_t)ldf->base.tuning->ldf_ring);
    return place;
}

static void miss(struct policy_state *state, const struct cache_access *request) {
    place_of((struct ldf *)state, request->id);
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    ((struct ldf_entry *)entry)->place = place_of((struct ldf *)state, entry->id);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    ladder_push(&((struct ldf *)state)->by_place, ((struct ldf_entry *)entry)->place, entry);
}

static int distance(int from, int to, int places) {
    int direct = abs(from - to);
    return direct < places - direct ? direct : places - direct;
}

/* The farthest entry is one of the two that flank the point opposite the requested key. */
static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    const struct ldf *ldf = (struct ldf *)state;
    const uint64_t *known = history_find(&state->history, offer->id);
    int from = known != NULL ? (int)*known : next_place(ldf);
    int places = (int)state->history.count + (known == NULL && from == (int)state->history.count);
    int opposite = (from + places - places / 2) % places;

    int anticlockwise = ladder_at_or_above(&ldf->by_place, opposite);
    if (anticlockwise == LADDER_NONE) {
        anticlockwise = ladder_at_or_above(&ldf->by_place, 0);
    }
    int clockwise = ladder_at_or_below(&ldf->by_place, opposite - 1);
    if (clockwise == LADDER_NONE) {
        clockwise = ladder_at_or_below(&ldf->by_place, places);
    }
    bool go_clockwise = distance(from, clockwise, places) > distance(from, anticlockwise, places);
    return ladder_oldest(&ldf->by_place, go_clockwise ? clockwise : anticlockwise);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    (void)evicted;
    ladder_remove(&((struct ldf *)state)->by_place, ((struct ldf_entry *)entry)->place, entry);
}

static void stop(struct policy_state *state) {
    ladder_free(&((struct ldf *)state)->by_place);
}

const struct policy policy_ldf = {
    .name = "ldf",
    .summary = "farthest from the requested key, on a ring in order of first appearance",
    .state_size = sizeof(struct ldf),
    .entry_size = sizeof(struct ldf_entry),
    .stop = stop,
    .miss = miss,
    .arrive = arrive,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
