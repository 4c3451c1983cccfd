#include "edged/cluster/value.h"

#include "edged/cache/policy.h"
#include "edged/cluster/demand.h"
#include "edged/cluster/summary.h"

enum {
    RECORDS_PER_SLOT = 16, /* of the space; more improved no trace */
    RECORDS_PER_ENTRY = 2, /* beyond --demand-keys, and charged to the entry */
    LEAST_RECORDS = 1024,
    REPRICED_IN_TURN = 4,
    MOST_REPRICED = 16,
    PRICE_SMOOTHING = 4
};

/* A summary waits for this share of as many requests as the node holds objects. */
#define SUMMARY_SHARE 0.25

struct value_entry {
    struct heap_entry member; /* keyed by its last price; queue 0 is in the order of pricing */
    struct demand_record *record;
};

struct value_state {
    struct policy_state base; /* its context is the space_view */
    struct demand *demand;
    struct summary summary;
    struct cache_entry *victim; /* until anything changes */
    double room_price;          /* of recent victims */
};

static struct value_state *state_of(struct policy_state *state) {
    return (struct value_state *)state;
}

/* The objects that the node holds when it is full. */
static double own_slots(const struct policy_state *state) {
    uint64_t weight = state->queues[0].weight;
    if (!state->in_bytes) {
        return (double)state->capacity;
    }
    return weight == 0 ? 1 : (double)state->capacity * (double)state->entries / (double)weight;
}

static struct demand_scale scale_of(const struct policy_state *state) {
    const struct space_view *view = state->context;
    double own = own_slots(state);
    double slots = own * (double)(peers_count(&view->peers) + 1);
    double affordable =
        (double)view->tuning->demand_keys + RECORDS_PER_ENTRY * (double)state->entries;
    double useful = fmax(slots * RECORDS_PER_SLOT, LEAST_RECORDS);
    return (struct demand_scale){slots, (size_t)fmin(useful, affordable)};
}

/* Prices */

/* The origin delays that a copy here saves for each request at this node and unit of room. */
static double price(const struct value_state *state, const struct demand_record *record,
                    uint64_t id, uint64_t size, bool held) {
    const struct space_view *view = state->base.context;
    struct demand_forecast forecast = demand_forecast(state->demand, record);
    const struct peer *keeper = directory_keeper(view->directory, id);
    /* Two holders that each took theirs for the spare could both drop it before either heard. */
    bool last = keeper == NULL || (held && peer_rank(view->hash, id) > peer_rank(keeper->hash, id));
    double cost = view->peer_cost;
    return (forecast.own * cost + (last ? forecast.space * (1 - cost) : 0)) /
           (double)policy_weigh(&state->base, size);
}

static void set_price(struct value_state *state, struct cache_entry *entry) {
    const struct demand_record *record = ((struct value_entry *)entry)->record;
    heap_set(&state->base.heap, entry, price(state, record, entry->id, entry->size, true));
    queue_push(&state->base, 0, entry);
    state->victim = NULL;
}

/* Replacement */

static void start(struct policy_state *state) {
    state_of(state)->demand = demand_create(state->seed, scale_of(state));
}

static void stop(struct policy_state *state) {
    demand_destroy(state_of(state)->demand);
}

static void insert(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer) {
    (void)offer;
    ((struct value_entry *)entry)->record = demand_pin(state_of(state)->demand, entry->id);
    set_price(state_of(state), entry);
    demand_rescale(state_of(state)->demand, scale_of(state));
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    policy_heap_remove(state, entry, evicted);
    demand_unpin(((struct value_entry *)entry)->record);
    state_of(state)->victim = NULL;
}

/* Prices go stale. One that has fallen is found by repricing a few entries in turn, and one that
 * has risen by repricing the cheapest until it stays the cheapest. */
static struct cache_entry *victim(struct policy_state *base, const struct cache_access *offer) {
    (void)offer;
    struct value_state *state = state_of(base);
    if (state->victim != NULL) {
        return state->victim;
    }
    for (int i = 0; i < REPRICED_IN_TURN; i++) {
        set_price(state, queue_oldest(base, 0));
    }
    struct cache_entry *checked = NULL;
    for (int i = 0; i < MOST_REPRICED && checked != heap_lowest(&base->heap); i++) {
        checked = heap_lowest(&base->heap);
        set_price(state, checked);
    }
    state->victim = heap_lowest(&base->heap);
    state->room_price +=
        (heap_key(&base->heap, state->victim) - state->room_price) / PRICE_SMOOTHING;
    return state->victim;
}

static double room_price(struct policy_state *state) {
    return state_of(state)->room_price;
}

static bool admit(const struct policy_state *base, const struct cache_access *offer,
                  const struct cache_entry *cheapest) {
    const struct value_state *state = (const struct value_state *)base;
    const struct demand_record *record = demand_find(state->demand, offer->id);
    return price(state, record, offer->id, offer->size, false) > heap_key(&base->heap, cheapest);
}

static const struct policy replacement = {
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

/* News */

static void observe(struct policy_state *state, uint64_t id, bool own) {
    demand_observe(state_of(state)->demand, id, own);
    state_of(state)->victim = NULL;
}

static void on_request(struct policy_state *state, uint64_t id, bool shareable) {
    observe(state, id, true);
    if (shareable) {
        summary_add(&state_of(state)->summary, id);
    }
}

/* The peer's summary will list this request, unless summaries are thin or missing. */
static void on_serve(struct policy_state *state, uint64_t id) {
    if (demand_is_sparse(state_of(state)->demand)) {
        observe(state, id, false);
    }
}

static void on_summary(struct policy_state *state, const struct demand_message *message) {
    struct demand *demand = state_of(state)->demand;
    demand_rescale(demand, scale_of(state));
    demand_observe_unlisted(demand, message->requests - message->requested.count);
    for (size_t i = 0; i < message->requested.count; i++) {
        observe(state, message->requested.ids[i], false);
    }
}

static void on_peer_copy(struct policy_state *state, struct cache_entry *entry) {
    if (entry->queue == 0) {
        set_price(state_of(state), entry);
    }
}

static bool next_summary(struct policy_state *state, int64_t now, struct demand_message *message) {
    const struct space_view *view = state->context;
    struct summary_pace pace = {.requests = (uint64_t)(own_slots(state) * SUMMARY_SHARE),
                                .ids_per_second = view->tuning->demand_rate};
    return summary_take(&state_of(state)->summary, pace, now, message);
}

static const struct scheme_replacement own_replacement = {
    .policy = &replacement,
    .on_request = on_request,
    .on_serve = on_serve,
    .on_summary = on_summary,
    .on_peer_copy = on_peer_copy,
    .room_price = room_price,
    .next_summary = next_summary,
};

const struct scheme scheme_value = {
    .name = "value", .cooperates = true, .replacement = &own_replacement};
