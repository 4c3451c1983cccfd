/* A placement scheme: which copies a node keeps, given what its peers hold. A new one is a table of
 * operations and a row in scheme.c. One thread at a time. */
#pragma once

#include "edged/cluster/space_view.h"

struct cache_entry;
struct policy;
struct policy_state;

/* A scheme's own replacement, in place of --policy, and the news that it lives on. The policy's
 * context is the space_view. */
struct scheme_replacement {
    const struct policy *policy;
    /* A client's request, of which peers may be told if it is `shareable`. */
    void (*on_request)(struct policy_state *state, uint64_t id, bool shareable);
    void (*on_serve)(struct policy_state *state, const struct cache_entry *entry);
    void (*on_summary)(struct policy_state *state, const struct demand_message *message);
    /* A peer has announced an object that this node holds too. */
    void (*on_peer_copy)(struct policy_state *state, struct cache_entry *entry);
    /* Whether to take over a peer's last copy in place of `victim`, which is NULL when there is
     * room. If so, the offer that follows is priced as the last copy. */
    bool (*accept_hand_off)(struct policy_state *state, const struct hand_off_message *hand_off,
                            const struct cache_entry *victim);
    /* The origin delays that the last unit of room saves for each request at this node. */
    double (*room_price)(struct policy_state *state);
    /* Fills all of a message but its number. False when none is due. */
    bool (*next_summary)(struct policy_state *state, int64_t now, struct demand_message *message);
    /* A last copy that would soon be lost here, and the peer to ask to take it, or NULL. */
    const struct cache_entry *(*next_hand_off)(struct policy_state *state, int64_t now,
                                               const struct peer **taker);
};

/* Every pointer but the name may be NULL. */
struct scheme {
    const char *name;
    bool cooperates;        /* announces its holdings, and asks the peers that hold an object */
    bool serving_is_access; /* the policy sees a peer's fetch as a request */
    bool simulator_only;
    /* Whether an object that came from a peer is offered to the policy. NULL: always. */
    bool (*keeps_copy)(const struct space_view *view, uint64_t id);
    /* The peer that answers for an object, or NULL for this node. */
    const struct peer *(*owner)(const struct space_view *view, uint64_t id);
    const struct scheme_replacement *replacement;
};

/* NULL past the last. */
const struct scheme *scheme_at(size_t index);
