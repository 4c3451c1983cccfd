#include "edged/cluster/value_policy.h"

enum {
    RECORDS_PER_SLOT = 16, /* of the space; more improved no trace */
    RECORDS_PER_ENTRY = 2, /* beyond --demand-keys, and charged to the entry */
    LEAST_RECORDS = 1024,
    REPRICED_IN_TURN = 4,
    MOST_REPRICED = 16,
    PRICE_SMOOTHING = 16
};

struct value_entry {
    struct heap_entry member; /* keyed by its last price; queue 0 is in the order of pricing */
    struct demand_record *record;
};

double value_own_slots(const struct policy_state *state) {
    uint64_t weight = state->queues[0].weight;
    if (!state->in_bytes) {
        return (double)state->capacity;
    }
    return weight == 0 ? 1 : (double)state->capacity * (double)state->entries / (double)weight;
}

static struct demand_scale scale_of(const struct policy_state *state) {
    const struct space_view *view = state->context;
    double own = value_own_slots(state);
    double slots = own * (double)(peers_count(&view->peers) + 1);
    double affordable =
        (double)view->tuning->demand_keys + RECORDS_PER_ENTRY * (double)state->entries;
    double useful = fmax(slots * RECORDS_PER_SLOT, LEAST_RECORDS) + (double)state->entries;
    return (struct demand_scale){slots, (size_t)fmin(useful, affordable)};
}

void value_rescale(struct value_state *state) {
    demand_rescale(state->demand, scale_of(&state->base));
}

/* Prices */

static double price(const struct value_state *state, const struct demand_record *record,
                    uint64_t size, bool last) {
    const struct space_view *view = state->base.context;
    struct demand_forecast forecast = demand_forecast(state->demand, record);
    double cost = view->peer_cost;
    return (forecast.own * cost + (last ? forecast.space * (1 - cost) : 0)) /
           (double)policy_weigh(&state->base, size);
}

double value_price_of(const struct value_state *state, uint64_t id, uint64_t size, bool last) {
    return price(state, demand_find(state->demand, id), size, last);
}

/* Two holders that each took theirs for the spare could both drop it before either heard. */
static bool counts_as_last(const struct space_view *view, struct cache_entry *entry) {
    const struct peer *rival = directory_keeper(view->directory, entry->id);
    if (rival == NULL && entry->uses == KEEPER_HERE) {
        entry->uses =
            KEEPER_BY_RANK; /* the hand-off is over, and later holders know nothing of it */
    }
    if (rival == NULL || entry->uses != KEEPER_BY_RANK) {
        return rival == NULL || entry->uses == KEEPER_HERE;
    }
    return peer_rank(view->hash, entry->id) > peer_rank(rival->hash, entry->id);
}

void value_reprice(struct value_state *state, struct cache_entry *entry) {
    const struct demand_record *record = ((struct value_entry *)entry)->record;
    bool last = counts_as_last(state->base.context, entry);
    heap_set(&state->base.heap, entry, price(state, record, entry->size, last));
    queue_push(&state->base, 0, entry);
    state->victim = NULL;
}

/* Replacement */

static void start(struct policy_state *state) {
    value_state_of(state)->demand = demand_create(state->seed, scale_of(state));
}

static void stop(struct policy_state *state) {
    demand_destroy(value_state_of(state)->demand);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    ((struct value_entry *)entry)->record = demand_pin(value_state_of(state)->demand, entry->id);
    bool taken_over = hand_offs_claim(&value_state_of(state)->hand_offs, entry->id);
    entry->uses = taken_over ? KEEPER_HERE : KEEPER_BY_RANK;
    value_reprice(value_state_of(state), entry);
    value_rescale(value_state_of(state));
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    policy_heap_remove(state, entry, evicted);
    demand_unpin(((struct value_entry *)entry)->record);
    value_state_of(state)->victim = NULL;
}

/* Prices go stale. One that has fallen is found by repricing a few entries in turn, and one that
 * has risen by repricing the cheapest until it stays the cheapest. */
struct cache_entry *value_find_victim(struct value_state *state) {
    struct policy_state *base = &state->base;
    if (state->victim != NULL) {
        return state->victim;
    }
    for (int i = 0; i < REPRICED_IN_TURN; i++) {
        value_reprice(state, queue_oldest(base, 0));
    }
    struct cache_entry *checked = NULL;
    for (int i = 0; i < MOST_REPRICED && checked != heap_lowest(&base->heap); i++) {
        checked = heap_lowest(&base->heap);
        value_reprice(state, checked);
    }
    state->victim = heap_lowest(&base->heap);
    if (state->victim->uses != KEEPER_ELSEWHERE) {
        state->room_price +=
            (heap_key(&base->heap, state->victim) - state->room_price) / PRICE_SMOOTHING;
    }
    return state->victim;
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    value_state_of(state)->crowded = true;
    return value_find_victim(value_state_of(state));
}

static bool admit(const struct policy_state *base, const struct cache_access *offer,
                  const struct cache_entry *cheapest) {
    const struct value_state *state = (const struct value_state *)base;
    const struct space_view *view = base->context;
    bool last = directory_holder_count(view->directory, offer->id) == 0 ||
                hand_offs_is_expected(&state->hand_offs, offer->id);
    return value_price_of(state, offer->id, offer->size, last) > heap_key(&base->heap, cheapest);
}

const struct policy value_policy = {
    .name = "value",
    .summary = "the copy that saves the space the least delay",
    .state_size = sizeof(struct value_state),
    .entry_size = sizeof(struct value_entry),
    .overhead = HEAP_BYTES_PER_ENTRY + RECORDS_PER_ENTRY * DEMAND_BYTES_PER_RECORD,
    .start = start,
    .stop = stop,
    .admit = admit,
    .insert = insert,
    .victim = victim,
    .remove = remove_entry,
};
