#include "edged/prefetch/prefetcher.h"

#include "common/memory.h"
#include "edged/prefetch/predictor.h"
#include "edged/prefetch/tally.h"

#include <string.h>

enum {
    STEPS_PER_MICROSECOND = 200,
    /* Past its first steps, mining also waits for requests to earn them. That bounds its share of a
     * long simulation, whose clock says nothing about the machine. */
    FIRST_STEPS = 2000000,
    STEPS_PER_REQUEST = 10
};

static const struct predictor predictor_none = {.name = "none"};

static const struct predictor *const predictors[] = {&predictor_apca, &predictor_none,
                                                     &predictor_sequence};

struct prefetcher {
    const struct predictor *predictor;
    void *state;
    uint64_t requests;
    struct candidate_queue queue;
    struct tally *tally;

    const struct mining_job *job; /* the one that is out */
    double mining_share;
    uint64_t steps;
    int64_t next_job_time;
};

const char *prefetcher_name_at(size_t index) {
    return index < COUNT_OF(predictors) ? predictors[index]->name : NULL;
}

static const struct predictor *find_predictor(const char *name, struct error *error) {
    for (size_t i = 0; i < COUNT_OF(predictors); i++) {
        if (strcmp(predictors[i]->name, name) == 0) {
            return predictors[i];
        }
    }
    error_set(error, "unknown prefetcher '%s'", name);
    return NULL;
}

struct prefetcher *prefetcher_create(const struct prefetcher_options *options,
                                     struct error *error) {
    const struct predictor *predictor = find_predictor(options->name, error);
    if (!predictor) {
        return NULL;
    }
    const struct miner *miner = NULL;
    if (strcmp(options->tuning->miner, "auto") != 0) {
        miner = miner_named(options->tuning->miner, error);
        if (!miner) {
            return NULL;
        }
    }
    struct prefetcher *prefetcher = memory_new(1, sizeof(*prefetcher));
    prefetcher->predictor = predictor;
    prefetcher->state = predictor->create ? predictor->create(options->tuning, miner) : NULL;
    prefetcher->tally = tally_create();
    prefetcher->mining_share = options->tuning->mining_share;
    prefetcher->next_job_time = INT64_MIN;
    prefetcher_resize(prefetcher, options->capacity);
    return prefetcher;
}

void prefetcher_destroy(struct prefetcher *prefetcher) {
    if (!prefetcher) {
        return;
    }
    if (prefetcher->predictor->destroy) {
        prefetcher->predictor->destroy(prefetcher->state);
    }
    tally_destroy(prefetcher->tally);
    free(prefetcher);
}

bool prefetcher_estimates_waits(const struct prefetcher *prefetcher) {
    return prefetcher->predictor->estimates_waits;
}

void prefetcher_resize(struct prefetcher *prefetcher, uint64_t capacity) {
    if (prefetcher->predictor->resize) {
        prefetcher->predictor->resize(prefetcher->state, capacity);
    }
}

void prefetcher_set_lead(struct prefetcher *prefetcher, double requests) {
    if (prefetcher->predictor->set_lead) {
        prefetcher->predictor->set_lead(prefetcher->state, requests);
    }
}

void prefetcher_observe(struct prefetcher *prefetcher, uint64_t id, uint64_t client) {
    prefetcher->requests++;
    if (prefetcher->predictor->observe) {
        prefetcher->predictor->observe(prefetcher->state, id, client, &prefetcher->queue);
    }
}

bool prefetcher_next(struct prefetcher *prefetcher, struct prefetch_candidate *candidate) {
    struct candidate_queue *queue = &prefetcher->queue;
    if (queue->taken == queue->added) {
        return false;
    }
    if (queue->added - queue->taken > CANDIDATE_QUEUE_SIZE) {
        queue->taken = queue->added - CANDIDATE_QUEUE_SIZE;
    }
    *candidate = queue->items[queue->taken++ % CANDIDATE_QUEUE_SIZE];
    return true;
}

void prefetcher_start(struct prefetcher *prefetcher, const struct prefetch_candidate *candidate) {
    tally_start(prefetcher->tally, candidate->id, candidate->rule);
}

void prefetcher_settle(struct prefetcher *prefetcher, uint64_t id, bool used) {
    tally_settle(prefetcher->tally, id, used);
    if (used && prefetcher->predictor->reward) {
        prefetcher->predictor->reward(prefetcher->state);
    }
}

struct mining_job *prefetcher_take_job(struct prefetcher *prefetcher, double memory_use,
                                       int64_t now) {
    if (!prefetcher->predictor->take_job || prefetcher->job ||
        prefetcher->steps > FIRST_STEPS + prefetcher->requests * STEPS_PER_REQUEST ||
        now < prefetcher->next_job_time) {
        return NULL;
    }
    struct mining_job *job = prefetcher->predictor->take_job(prefetcher->state, memory_use);
    prefetcher->job = job;
    return job;
}

void mining_job_run(struct mining_job *job) {
    job->run(job);
}

void prefetcher_finish_job(struct prefetcher *prefetcher, struct mining_job *job, int64_t now) {
    if (job == prefetcher->job) {
        prefetcher->predictor->adopt_job(prefetcher->state, job);
        prefetcher->job = NULL;
        prefetcher->steps += job->work;
        double busy = (double)job->work / STEPS_PER_MICROSECOND;
        prefetcher->next_job_time = now + (int64_t)(busy / prefetcher->mining_share - busy);
    }
    mining_job_free(job);
}

void mining_job_free(struct mining_job *job) {
    if (job) {
        job->destroy(job);
    }
}

size_t prefetcher_publish(struct prefetcher *prefetcher, int64_t now, size_t peers,
                          struct prefetch_rule rules[PREFETCH_MAX_BATCH]) {
    const struct predictor *predictor = prefetcher->predictor;
    return predictor->publish ? predictor->publish(prefetcher->state, now, peers, rules) : 0;
}

static bool rule_is_sound(const struct prefetch_rule *rule) {
    return rule->length >= 1 && rule->length <= PREFETCH_MAX_ANTECEDENT && rule->support > 0 &&
           rule->support < 1e9 && rule->confidence > 0 && rule->confidence <= 1;
}

void prefetcher_receive(struct prefetcher *prefetcher, const char *name,
                        const struct prefetch_rule *rules, size_t count) {
    const struct predictor *predictor = prefetcher->predictor;
    if (!predictor->receive || strcmp(name, predictor->name) != 0 || count > PREFETCH_MAX_BATCH) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (!rule_is_sound(&rules[i])) {
            return;
        }
    }
    predictor->receive(prefetcher->state, rules, count);
}

size_t prefetcher_list(const struct prefetcher *prefetcher, struct prefetch_listing *listings,
                       size_t limit) {
    const struct predictor *predictor = prefetcher->predictor;
    size_t count = predictor->list ? predictor->list(prefetcher->state, listings, limit) : 0;
    for (size_t i = 0; i < count; i++) {
        const struct prefetch_rule *rule = &listings[i].rule;
        struct tally_counts counts =
            tally_of(prefetcher->tally, rule_key(antecedent_key(rule), rule->consequent));
        listings[i].prefetches = counts.prefetches;
        listings[i].prefetches_used = counts.used;
    }
    return count;
}
