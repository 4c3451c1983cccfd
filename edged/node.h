/* The core of one edge: what to keep, whom to ask and what to prefetch. It opens no socket and
 * reads no clock, so the daemon and the simulator run the same decisions.
 *
 * An object is known by a 64-bit id that is the same on every node of a space. A body is the
 * caller's pointer, which the core keeps and hands back. One thread at a time. */
#pragma once

#include "common/error.h"
#include "edged/node_tuning.h"

#include <stdint.h>

struct node;
struct message; /* edged/cluster/message.h */

enum source {
    SOURCE_LOCAL,
    SOURCE_PEER,
    SOURCE_ORIGIN
};

struct node_options {
    const char *node_id;
    uint64_t boot_id;
    uint64_t seed;
    uint64_t capacity;
    bool capacity_in_bytes;
    const char *policy;
    const char *scheme;
    const char *prefetch;
    const char *admission;
    const struct node_tuning *tuning; /* copied; NULL for the defaults */
    bool simulated;                   /* allows the policy `opt` and the scheme `sharded` */
    /* Called once for each stored body when the core lets go of it, for whatever reason. It must
     * not call back into the core. */
    void (*release)(void *context, uint64_t id, void *body);
    void *context;
};

struct node *node_create(const struct node_options *options, struct error *error);
/* Releases every body. */
void node_destroy(struct node *node);

/* Requests */

struct node_request {
    uint64_t id;
    uint64_t client;      /* 0 where clients are not told apart */
    bool learn;           /* false keeps the request out of every rule and summary */
    uint64_t next_access; /* for `opt` alone: where the id next stands in the trace */
};

/* The stored body or NULL, with no side effect. */
void *node_find(const struct node *node, uint64_t id);
/* For each of a batch, before its requests: it changes only how long they take. */
void node_warm(const struct node *node, uint64_t id);
/* Records a client's request, hit or miss, exactly once. Returns the stored body or NULL. */
void *node_request(struct node *node, const struct node_request *request);
/* Records that a peer was served. */
void node_serve_peer(struct node *node, uint64_t id);

struct node_offer {
    uint64_t id;
    uint64_t size;
    void *body;
    enum source source;
    int64_t delay;        /* how long the fetch took */
    bool prefetched;      /* no client has asked for it yet */
    bool unshared;        /* never announced to peers */
    uint64_t next_access; /* as in the request */
};

/* Offers a fetched body. It replaces any body with that id, and refills an ID-only entry in place.
 * On false the body stays the caller's. */
bool node_offer(struct node *node, const struct node_offer *offer);
/* Releases the body and keeps the policy's state: the entry becomes ID-only. */
void node_invalidate(struct node *node, uint64_t id);
/* Keeps this much of the capacity empty from now on, evicting at once. */
void node_withhold(struct node *node, uint64_t room);
/* Forgets all entries, histories and rules, and keeps the peers. */
void node_reset(struct node *node);
/* Changes policy, scheme, prefetcher or admission while running; NULL keeps one as it is. */
bool node_switch(struct node *node, const char *policy, const char *scheme, const char *prefetch,
                 const char *admission, struct error *error);

/* Peers */

void node_peer_up(struct node *node, const char *peer, uint64_t boot_id);
void node_peer_down(struct node *node, const char *peer);
void node_peer_measured(struct node *node, const char *peer, int64_t round_trip);
/* Skips a peer that timed out until it is measured again. */
void node_peer_failed(struct node *node, const char *peer);
/* Corrects the directory after a peer turned out not to hold an object. */
void node_peer_lacks(struct node *node, const char *peer, uint64_t id);
/* The peer to ask, or NULL for the origin. Valid until the next call into the core. */
const char *node_nearest_holder(const struct node *node, uint64_t id);

/* Under `sharded`, the peer that answers for an id in this node's place. Otherwise NULL. */
const char *node_owner(const struct node *node, uint64_t id);

/* The next message to publish, which the caller frees, or NULL. Call it until NULL after changes,
 * and at least every second. */
struct message *node_next_message(struct node *node, int64_t now);
/* Ignores the node's own messages, and what comes from a peer or a boot that is not up. */
void node_receive(struct node *node, const struct message *message);
/* Whether a received message hands this node an object that it wants. The caller then fetches
 * `message->hand_off.id` from its holder and offers it; that is no prefetch. */
bool node_accepts_hand_off(struct node *node, const struct message *message);

/* Prefetching */

/* Takes the next id that is worth fetching now and is not held. */
bool node_next_prefetch(struct node *node, uint64_t *id);
/* A snapshot that is due for mining, or NULL. Run it on any thread with mining_job_run, then hand
 * it back. At most one is out at a time. */
struct mining_job *node_take_mining_job(struct node *node, int64_t now);
/* The used share of the machine's memory, from 0 to 1, by which APCA chooses its miner. */
void node_memory_measured(struct node *node, double share);
void node_finish_mining_job(struct node *node, struct mining_job *job, int64_t now);

/* Figures */

struct node_figures {
    uint64_t objects;
    uint64_t bytes;
    uint64_t evictions;
    uint64_t prefetches_used;
    uint64_t peers;
    uint64_t directory_copies; /* copies on peers that it knows of */
};

struct node_figures node_figures(const struct node *node);
/* The name in force. It lives as long as the program. */
const char *node_chosen(const struct node *node, enum node_choice choice);
/* The core's own bytes for each stored object, for a caller that adds metadata to each size. */
size_t node_entry_overhead(const struct node *node);

/* Listings */

struct node_peer {
    const char *id;
    uint64_t boot_id;
    int64_t round_trip; /* smoothed; 0 until measured */
    uint64_t objects;   /* that the directory lists for it */
    bool failed;
    bool in_step; /* no batch of its holdings is known to be missing */
};

/* Visits the peers from `*cursor = 0` until it returns false, with no other call meanwhile. */
bool node_next_peer(const struct node *node, size_t *cursor, struct node_peer *peer);

/* Writes up to `limit` of the prefetch rules in use, best first, and returns how many. */
size_t node_list_rules(const struct node *node, struct prefetch_listing *listings, size_t limit);
