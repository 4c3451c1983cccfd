#include "edged/cluster/value.h"

#include "edged/cluster/value_policy.h"

/* A summary waits for this share of as many requests as the node holds objects. */
#define SUMMARY_SHARE 0.25
/* A hand-off is worth its transfer where the giver's room is this many times as dear as the
 * taker's, and the copy as what it displaces. Between equally busy nodes that is rare. */
#define HAND_OFF_GAIN 2.0

enum {
    HAND_OFF_CANDIDATES = 3 /* of the cheapest entries, so that one moves before its turn to go */
};

/* Demand */

static void observe(struct value_state *state, uint64_t id, bool own) {
    demand_observe(state->demand, id, own);
    state->victim = NULL;
}

static void on_request(struct policy_state *base, uint64_t id, bool shareable) {
    struct value_state *state = value_state_of(base);
    observe(state, id, true);
    if (shareable) {
        summary_add(&state->summary, id);
    }
}

/* The peer's summary will list this request, unless summaries are thin or missing. */
static void on_serve(struct policy_state *base, const struct cache_entry *entry) {
    struct value_state *state = value_state_of(base);
    if (demand_is_sparse(state->demand) && entry->uses != KEEPER_ELSEWHERE) {
        observe(state, entry->id, false);
    }
}

static void on_summary(struct policy_state *base, const struct demand_message *message) {
    struct value_state *state = value_state_of(base);
    value_rescale(state);
    demand_observe_unlisted(state->demand, message->requests - message->requested.count);
    for (size_t i = 0; i < message->requested.count; i++) {
        observe(state, message->requested.ids[i], false);
    }
    /* A node without clients needs no victims, but its peers want to know how its prices fall. */
    if (state->room_price > 0 && base->entries > 0 && state->summary.requests == 0) {
        value_find_victim(state);
    }
}

static bool next_summary(struct policy_state *base, int64_t now, struct demand_message *message) {
    struct value_state *state = value_state_of(base);
    const struct space_view *view = base->context;
    struct summary_pace pace = {.requests = (uint64_t)(value_own_slots(base) * SUMMARY_SHARE),
                                .ids_per_second = view->tuning->demand_rate};
    return summary_take(&state->summary, pace, state->room_price, now, message);
}

static double room_price(struct policy_state *base) {
    const struct value_state *state = value_state_of(base);
    return state->room_price * demand_requests_per_own(state->demand);
}

/* Copies */

static void on_peer_copy(struct policy_state *base, struct cache_entry *entry) {
    if (entry->queue == 0) {
        value_reprice(value_state_of(base), entry);
    }
}

static bool accept_hand_off(struct policy_state *base, const struct hand_off_message *hand_off,
                            const struct cache_entry *victim) {
    struct value_state *state = value_state_of(base);
    if (victim != NULL && value_price_of(state, hand_off->id, hand_off->size, true) <=
                              heap_key(&base->heap, victim) * HAND_OFF_GAIN) {
        return false;
    }
    hand_offs_expect(&state->hand_offs, hand_off->id);
    return true;
}

static struct cache_entry *find_doomed_last_copy(const struct policy_state *base, double least) {
    const struct space_view *view = base->context;
    for (size_t i = 0; i < base->heap.count && i < HAND_OFF_CANDIDATES; i++) {
        struct cache_entry *entry = &base->heap.items[i].entry->base;
        if (base->heap.items[i].key > least && entry->body != NULL &&
            entry->uses != KEEPER_ELSEWHERE &&
            directory_holder_count(view->directory, entry->id) == 0) {
            return entry;
        }
    }
    return NULL;
}

static const struct cache_entry *next_hand_off(struct policy_state *base, int64_t now,
                                               const struct peer **taker) {
    struct value_state *state = value_state_of(base);
    const struct space_view *view = base->context;
    *taker = state->crowded ? hand_offs_taker(&view->peers) : NULL;
    state->crowded = false;
    if (*taker == NULL || state->room_price <= (*taker)->room_price * HAND_OFF_GAIN) {
        return NULL;
    }
    struct cache_entry *entry = find_doomed_last_copy(base, (*taker)->room_price * HAND_OFF_GAIN);
    if (entry == NULL || !hand_offs_allow(&state->hand_offs, view->tuning->hand_off_rate, now)) {
        return NULL;
    }
    entry->uses = KEEPER_ELSEWHERE;
    return entry;
}

static const struct scheme_replacement replacement = {
    .policy = &value_policy,
    .on_request = on_request,
    .on_serve = on_serve,
    .on_summary = on_summary,
    .on_peer_copy = on_peer_copy,
    .accept_hand_off = accept_hand_off,
    .room_price = room_price,
    .next_summary = next_summary,
    .next_hand_off = next_hand_off,
};

const struct scheme scheme_value = {
    .name = "value", .cooperates = true, .replacement = &replacement};
