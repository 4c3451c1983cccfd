/* What one kind of prefetcher implements: a file, and a row in prefetcher.c. The operations mean
 * what their namesakes in prefetcher.h do. Any may be NULL. */
#pragma once

#include "common/random.h"
#include "edged/prefetch/prefetcher.h"
#include "rules/miner.h"

enum {
    CANDIDATE_QUEUE_SIZE = 64 /* a power of two */
};

/* Holds the newest predictions, and drops the oldest when it is full. */
struct candidate_queue {
    struct prefetch_candidate items[CANDIDATE_QUEUE_SIZE];
    uint64_t added;
    uint64_t taken;
};

/* The first member of a predictor's own job. */
struct mining_job {
    void (*run)(struct mining_job *job);
    void (*destroy)(struct mining_job *job);
    uint64_t work; /* set by `run`: steps of about 5 ns, counted alike on every machine */
};

struct predictor {
    const char *name;
    bool estimates_waits;
    /* `miner` is NULL unless the user forced one. */
    void *(*create)(const struct prefetch_tuning *tuning, const struct miner *miner);
    void (*destroy)(void *state);
    void (*resize)(void *state, uint64_t capacity);
    void (*set_lead)(void *state, double requests);
    void (*observe)(void *state, uint64_t id, uint64_t client, struct candidate_queue *queue);
    /* One of its prefetches was used. */
    void (*reward)(void *state);
    struct mining_job *(*take_job)(void *state, double memory_use);
    void (*adopt_job)(void *state, struct mining_job *job);
    size_t (*publish)(void *state, int64_t now, size_t peers, struct prefetch_rule *rules);
    void (*receive)(void *state, const struct prefetch_rule *rules, size_t count);
    /* Leaves the counts of prefetches to its caller. */
    size_t (*list)(const void *state, struct prefetch_listing *listings, size_t limit);
};

extern const struct predictor predictor_apca;
extern const struct predictor predictor_sequence;

static inline void candidate_queue_add(struct candidate_queue *queue,
                                       struct prefetch_candidate candidate) {
    queue->items[queue->added++ % CANDIDATE_QUEUE_SIZE] = candidate;
}

/* An antecedent's key is the sum of this over its members, so their order does not matter. */
static inline uint64_t antecedent_term(uint64_t id) {
    return random_mix(id + 1);
}

static inline uint64_t antecedent_key(const struct prefetch_rule *rule) {
    uint64_t key = 0;
    for (uint32_t i = 0; i < rule->length; i++) {
        key += antecedent_term(rule->antecedent[i]);
    }
    return key;
}

static inline uint64_t rule_key(uint64_t antecedent, uint64_t consequent) {
    return random_mix(antecedent ^ consequent);
}
