/* What the node*.c files share. */
#pragma once

#include "edged/cache/cache.h"
#include "edged/cluster/announcer.h"
#include "edged/cluster/scheme.h"
#include "edged/node.h"
#include "edged/prefetch/shelf.h"

/* In cache_entry.flags */
enum {
    ENTRY_PREFETCHED = 1, /* and not asked for yet */
    ENTRY_UNSHARED = 2
};

/* The algorithms in force. */
struct node_choices {
    const struct policy *policy;
    const struct scheme *scheme;
    const char *prefetch;
    enum cache_admission admission;
};

struct node {
    char *id;
    struct node_options options; /* without its texts */
    struct node_tuning tuning;
    struct node_choices choices;
    struct cache *cache;
    struct prefetcher *prefetcher;
    struct shelf *shelf; /* NULL unless the prefetcher uses one */
    struct announcer *announcer;
    struct space_view view;
    uint64_t summaries; /* of demand, sent so far */
    double memory_use;
    uint64_t prefetches_used;
};

/* node_choices.c */

/* Changes one of the choices. */
bool node_choose(struct node_choices *choices, enum node_choice choice, const char *name,
                 bool simulated, struct error *error);

/* node.c */

/* Whether the scheme lets the policy see an object from that source. */
bool node_scheme_keeps_copy(const struct node *node, uint64_t id, enum source source);
/* Also true for an object that has an entry already. */
bool node_scheme_keeps(const struct node *node, uint64_t id, enum source source);
/* With a capacity in bytes, the size to assume for an object that has not been fetched. */
uint64_t node_typical_size(const struct node *node);
/* The microseconds that the last typical object in the cache saves for each request at this node:
 * 0 until something has had to make way, and negative under a scheme that prices nothing. */
double node_room_price(const struct node *node);

/* node_peers.c */

void node_join_space(struct node *node);
void node_leave_space(struct node *node);
/* Tells the peers, if the scheme cooperates, that an entry came or went. */
void node_announce(struct node *node, uint64_t id);
void node_announce_all(struct node *node);

/* node_placement.c */

/* The next summary or hand-off, or NULL. */
struct message *node_next_placement(struct node *node, int64_t now);
void node_receive_summary(struct node *node, struct peer *sender,
                          const struct demand_message *summary);

/* node_prefetch.c */

/* Starts the chosen prefetcher, with nothing learnt or shelved. False for an unknown miner. */
bool node_restart_prefetching(struct node *node, struct error *error);
void node_stop_prefetching(struct node *node);
/* Puts a prefetched body on the shelf, if room was reserved there. */
enum shelf_arrival node_shelve(struct node *node, const struct node_offer *offer,
                               struct cache_access *access);
/* A prefetched entry was asked for, or let go without that. */
void node_settle_prefetch(struct node *node, uint64_t id, bool used);
/* The next batch of rules for the peers, or NULL. */
struct message *node_next_rules(struct node *node, int64_t now);
