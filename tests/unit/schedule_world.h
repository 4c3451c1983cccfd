/* What schedule.c (the network, the faults and the judge) and schedule_edge.c share. */
#pragma once

#include "common/census.h"
#include "common/random.h"
#include "edged/cluster/consistency.h"
#include "edged/cluster/message.h"
#include "edged/node.h"
#include "tests/unit/schedule.h"

#define STEP (250 * MILLISECOND)
#define LEASE (2500 * MILLISECOND)

enum {
    MOST_EDGES = 4,
    KEYS = 6, /* "/0/0" to "/1/2"; a key's id is its index */
    MOST_PURGES = 64,
    MOST_MARKS = 16
};

enum event_kind {
    EVENT_HEARTBEAT,
    EVENT_PURGE,
    EVENT_CORE_MESSAGE,
    EVENT_FETCH_ARRIVES, /* at the origin or a peer */
    EVENT_FETCH_RETURNS
};

struct copy {
    int key;
    int version;
    int64_t born;
    uint64_t ticket;
};

struct event {
    enum event_kind kind;
    int from; /* for a fetch, the peer that is asked, or -1 for the origin */
    int to;
    uint64_t boot_id; /* a heartbeat's sender's, or a fetch's owner's */
    int64_t sent;     /* for a fetch, when its client asked */
    int purge;
    const struct message *message;
    struct copy copy;
    int least_version; /* that the fetch's client may be given */
    struct purge_mark marks[MOST_MARKS];
    size_t mark_count;
};

struct sent_purge {
    struct purge_mark mark;
    char text[8];
    bool is_prefix;
    int versions[KEYS]; /* that it puts in force; 0 for the keys that it spares */
};

struct model_edge {
    struct world *world;
    int index;
    uint64_t boot_id;
    struct node *node;
    struct consistency *consistency;
    struct census *census;
    uint64_t peer_boots[MOST_EDGES];
    uint64_t purges_sent;
    int64_t next_beat;

    int64_t frozen_until;
    int64_t cut_from;
    int64_t cut_until;
    int64_t bound_from[MOST_PURGES]; /* when each purge binds this edge, or INT64_MAX */
};

struct world {
    struct random random;
    struct schedule_sabotage sabotage;
    struct schedule_tally *tally;
    struct node_tuning tuning;
    const char *policy;
    const char *scheme;
    bool strict;
    int64_t lifetime;
    int64_t now;
    bool calm;
    uint64_t loss_percent;
    uint64_t boots;

    struct model_edge edges[MOST_EDGES];
    int edge_count;
    int versions[KEYS];
    int64_t replaced_at[KEYS][MOST_PURGES]; /* by version */
    struct sent_purge purges[MOST_PURGES];
    int purge_count;

    struct slot *slots; /* events by the step at which they are due */
    struct message **messages;
    size_t message_count;
    size_t message_capacity;
};

extern const char *const schedule_keys[KEYS];

/* schedule.c */

/* Through the broker to every edge, the sender too. */
void world_broadcast(struct world *world, struct event *event);
/* Over HTTP, which delays but neither loses nor repeats. */
void world_send(struct world *world, const struct event *event);
/* The oldest version that an edge may now give, by the purges that bind it. */
int world_least_version(const struct world *world, const struct model_edge *edge, int key);
void world_judge(struct world *world, const struct copy *copy, int least_version, int64_t asked);

/* schedule_edge.c: what the daemon does round its core. */

void model_edge_boot(struct model_edge *edge);
void model_edge_crash(struct model_edge *edge);
void model_edge_tick(struct model_edge *edge);
void model_edge_handle(struct model_edge *edge, struct event *event);
void model_edge_request(struct model_edge *edge, int key);
void model_edge_send_purge(struct model_edge *edge, int purge);
const struct copy *model_edge_valid_copy(const struct model_edge *edge, int key);
