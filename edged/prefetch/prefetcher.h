/* Learns from one node's requests which objects will be asked for next. It opens no socket and
 * reads no clock. One thread at a time, except for mining_job_run. */
#pragma once

#include "common/error.h"
#include "common/settings.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PREFETCH_MAX_ANTECEDENT = 4,
    PREFETCH_MAX_BATCH = 512, /* rules in one message */
    PREFETCH_PATIENCE = 5     /* a prediction lapses after this many times its expected wait */
};

struct prefetcher;
struct mining_job;

/* Filled from prefetch_settings. */
struct prefetch_tuning {
    const char *miner;
    int64_t mining_budget;
    double mining_share;
    double apca_support;
    int64_t apca_window;
    int64_t apca_interval;
    double apca_top;
    int64_t sequence_keys;
    int64_t sequence_clients;
    double origin_waste;
    double peer_waste;
};

extern const struct setting_table prefetch_settings;

struct prefetcher_options {
    const char *name;
    const struct prefetch_tuning *tuning; /* copied */
    uint64_t capacity;                    /* in objects; an estimate for a byte capacity */
};

/* The name of each prefetcher in turn, then NULL. */
const char *prefetcher_name_at(size_t index);
/* NULL for an unknown name or miner. */
struct prefetcher *prefetcher_create(const struct prefetcher_options *options, struct error *error);
/* A job that is still out stays valid, and may be finished by any other prefetcher. */
void prefetcher_destroy(struct prefetcher *prefetcher);
/* Whether its candidates have a `wait`, and so can be priced and shelved. */
bool prefetcher_estimates_waits(const struct prefetcher *prefetcher);
/* Follows a byte capacity, whose number of objects changes. */
void prefetcher_resize(struct prefetcher *prefetcher, uint64_t capacity);

/* Tells it how many requests this node gets while a prefetch from the origin is under way. */
void prefetcher_set_lead(struct prefetcher *prefetcher, double requests);

/* Predicting */

/* Records a client's request, hit or miss. Only `sequence` allocates, while its tables fill. */
void prefetcher_observe(struct prefetcher *prefetcher, uint64_t id, uint64_t client);

struct prefetch_candidate {
    uint64_t id;
    uint64_t rule;   /* which rule named it */
    uint64_t client; /* who is expected to ask */
    double chance;   /* of that; 0 takes back an earlier prediction for this client */
    double wait;     /* this node's requests until then, if the prefetcher estimates that */
};

/* Takes the next prediction, which may be held already. Those not taken soon are forgotten. */
bool prefetcher_next(struct prefetcher *prefetcher, struct prefetch_candidate *candidate);
/* Reports that a candidate is being fetched. */
void prefetcher_start(struct prefetcher *prefetcher, const struct prefetch_candidate *candidate);
/* Reports that a started prefetch was requested while held, or was let go unused. One that is never
 * reported counts as unused. */
void prefetcher_settle(struct prefetcher *prefetcher, uint64_t id, bool used);

/* Mining */

/* A snapshot that is due for mining, or NULL. At most one is out at a time. `memory_use` is the
 * used share of the machine's memory, from 0 to 1. */
struct mining_job *prefetcher_take_job(struct prefetcher *prefetcher, double memory_use,
                                       int64_t now);
/* Any thread. Touches nothing but the job. */
void mining_job_run(struct mining_job *job);
/* Adopts the job's rules, if this prefetcher made it, and frees it. */
void prefetcher_finish_job(struct prefetcher *prefetcher, struct mining_job *job, int64_t now);
/* For a job that will not be finished. */
void mining_job_free(struct mining_job *job);

/* Rules */

/* The antecedent is a set. `sequence` has rules of one key, and publishes each sighting as a rule
 * with a support of 1, in the order of the requests. */
struct prefetch_rule {
    uint64_t antecedent[PREFETCH_MAX_ANTECEDENT];
    uint32_t length; /* of the antecedent, at least 1 */
    uint64_t consequent;
    double support; /* `apca`: a share of the transactions. `sequence`: a number of them */
    double confidence;
};

/* Fills `rules` with the next batch for the peers, and returns its length: 0 when none is due.
 * The more `peers` there are, the less each node says. */
size_t prefetcher_publish(struct prefetcher *prefetcher, int64_t now, size_t peers,
                          struct prefetch_rule rules[PREFETCH_MAX_BATCH]);
/* Takes a batch from a peer whose prefetcher is called `name`. Ignores what it cannot use. */
void prefetcher_receive(struct prefetcher *prefetcher, const char *name,
                        const struct prefetch_rule *rules, size_t count);

struct prefetch_listing {
    struct prefetch_rule rule;
    bool from_peer;
    uint64_t prefetches;
    uint64_t prefetches_used;
};

/* Writes up to `limit` of the rules in use, best first, and returns how many it wrote. */
size_t prefetcher_list(const struct prefetcher *prefetcher, struct prefetch_listing *listings,
                       size_t limit);
