/* The replacement of the scheme `value`, and the state that it shares with value.c. A price is in
 * origin delays saved for each request in the space and unit of room. */
#pragma once

#include "edged/cache/policy.h"
#include "edged/cluster/demand.h"
#include "edged/cluster/hand_off.h"
#include "edged/cluster/space_view.h"
#include "edged/cluster/summary.h"

/* In cache_entry.uses: who answers for an object that several nodes hold. */
enum keeper {
    KEEPER_BY_RANK,
    KEEPER_HERE,     /* taken over from a peer */
    KEEPER_ELSEWHERE /* handed off */
};

struct value_state {
    struct policy_state base; /* its context is the space_view */
    struct demand *demand;
    struct summary summary;
    struct hand_offs hand_offs;
    struct cache_entry *victim; /* until anything changes */
    double room_price;          /* of recent victims */
    bool crowded;               /* a victim was needed since hand-offs were last considered */
};

extern const struct policy value_policy;

static inline struct value_state *value_state_of(struct policy_state *state) {
    return (struct value_state *)state;
}

/* The objects that the node holds when it is full. */
double value_own_slots(const struct policy_state *state);
/* Follows the numbers of peers and of objects. */
void value_rescale(struct value_state *state);
/* Of a copy that is not held. */
double value_price_of(const struct value_state *state, uint64_t id, uint64_t size, bool last);
/* For a policy with entries. Updates the price of room. */
struct cache_entry *value_find_victim(struct value_state *state);
void value_reprice(struct value_state *state, struct cache_entry *entry);
