/* Least unified value (Bahn et al., 2002): LRFU's sum, times cost / size. */
#include "edged/cache/decay.h"
#include "edged/cache/policy.h"

struct luv_entry {
    struct heap_entry base;
    union history_number sum;
    double cost;
};

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    struct luv_entry *luv = (struct luv_entry *)entry;
    if (!history_take(&state->history, entry->id, &luv->sum.bits)) {
        luv->sum.number = DECAY_EMPTY;
    }
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)request;
    struct luv_entry *luv = (struct luv_entry *)entry;
    luv->sum.number = decay_add_access(luv->sum.number, state->tuning->luv_lambda, state->tick);
    heap_set(&state->heap, entry, luv->sum.number + log2(luv->cost / fmax((double)entry->size, 1)));
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    ((struct luv_entry *)entry)->cost = fmax((double)offer->delay, 1);
    hit(state, entry, offer);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    heap_remove(&state->heap, entry);
    if (evicted) {
        history_add(&state->history, entry->id, ((struct luv_entry *)entry)->sum.bits,
                    policy_history_limit(state));
    }
}

const struct policy policy_luv = {
    .name = "luv",
    .summary = "lowest sum of decayed accesses times fetch delay / size",
    .entry_size = sizeof(struct luv_entry),
    .overhead = HEAP_BYTES_PER_ENTRY,
    .remembers = true,
    .hit = hit,
    .arrive = arrive,
    .insert = insert,
    .victim = policy_heap_lowest,
    .remove = remove_entry,
};
