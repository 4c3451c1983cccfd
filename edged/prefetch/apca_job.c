#include "edged/prefetch/apca_job.h"

#include "common/memory.h"
#include "rules/rules.h"

#include <math.h>

enum {
    STEPS_PER_SET = 100 /* to find it, order it and rank its rule */
};

#define APRIORI_MEMORY_LIMIT 0.7

/* Where each frequent item first stands in each transaction: from 1, and 0 where it is absent. */
struct order {
    uint32_t *ranks;
    uint16_t *places; /* a row of `width` for each rank */
    size_t width;
};

static struct order order_create(const struct transactions *transactions, const uint32_t *frequent,
                                 uint32_t frequent_count) {
    size_t width = transactions_count(transactions);
    struct order order = {miner_item_ranks(transactions, frequent, frequent_count),
                          memory_new(frequent_count * width, sizeof(uint16_t)), width};
    for (size_t index = 0; index < width; index++) {
        struct transaction transaction = transactions_at(transactions, index);
        for (size_t i = 0; i < transaction.length; i++) {
            uint32_t rank = order.ranks[transaction.items[i]];
            if (rank != MINER_NO_RANK) {
                order.places[rank * width + index] = (uint16_t)(i + 1);
            }
        }
    }
    return order;
}

/* The member that comes last in over half of the set's transactions. */
static int mostly_last(const void *context, struct itemset set) {
    const struct order *order = context;
    uint32_t times_last[RULE_MAX_ANTECEDENT + 1] = {0};
    for (size_t index = 0; index < order->width; index++) {
        uint32_t last = 0;
        uint16_t latest = 0;
        uint32_t member = 0;
        for (; member < set.length; member++) {
            uint16_t place = order->places[order->ranks[set.items[member]] * order->width + index];
            if (place == 0) {
                break;
            }
            if (place > latest) {
                latest = place;
                last = member;
            }
        }
        if (member == set.length && 2 * ++times_last[last] > set.count) {
            return (int)last;
        }
    }
    return -1;
}

static const struct miner *choose_miner(const struct apca_job *job,
                                        const struct transactions *transactions) {
    if (job->miner) {
        return job->miner;
    }
    size_t cells = job->width * transactions_item_count(transactions);
    bool sparse = 2 * transactions_cells(transactions) < cells;
    return sparse && job->memory_use < APRIORI_MEMORY_LIMIT ? &miner_apriori : &miner_fpgrowth;
}

/* All frequent sets up to the greatest length at which they fit the budget, or NULL. */
static struct itemsets *mine_within_budget(struct apca_job *job,
                                           const struct transactions *transactions,
                                           uint32_t min_count) {
    for (uint32_t length = RULE_MAX_ANTECEDENT + 1; length >= 2; length--) {
        struct itemset_limits limits = {min_count, length, length, job->budget, job->budget};
        struct itemsets *found = itemsets_create(&limits);
        if (job->miner_used->run(transactions, found)) {
            job->job.work += itemsets_kept(found) * STEPS_PER_SET;
            return found;
        }
        job->job.work += job->budget * STEPS_PER_SET / 2;
        itemsets_destroy(found);
    }
    return NULL;
}

static void keep_top(struct apca_job *job, const struct transactions *transactions,
                     struct rule_list ranked) {
    size_t count = (size_t)ceil(job->top * (double)ranked.count - 1e-9);
    job->rule_count = count < PREFETCH_MAX_BATCH ? count : PREFETCH_MAX_BATCH;
    job->rules = memory_new(job->rule_count, sizeof(*job->rules));
    for (size_t i = 0; i < job->rule_count; i++) {
        const struct rule *rule = &ranked.items[i];
        job->rules[i] =
            (struct prefetch_rule){.length = rule->length,
                                   .consequent = transactions_key(transactions, rule->consequent),
                                   .support = rule->count / (double)job->width,
                                   .confidence = rule_confidence(rule)};
        for (uint32_t member = 0; member < rule->length; member++) {
            job->rules[i].antecedent[member] =
                transactions_key(transactions, rule->antecedent[member]);
        }
    }
}

static void run(struct mining_job *base) {
    struct apca_job *job = CONTAINER_OF(base, struct apca_job, job);
    struct transactions *transactions = transactions_create(job->width * job->width);
    for (size_t index = 0; index < job->width; index++) {
        transactions_add(transactions, job->requests + index * job->width, job->width);
    }
    base->work = 2 * job->width * job->width;
    job->miner_used = choose_miner(job, transactions);

    uint32_t min_count = (uint32_t)ceil(job->support * (double)job->width - 1e-9);
    uint32_t frequent_count = 0;
    uint32_t *frequent = miner_frequent_items(transactions, min_count, &frequent_count);
    struct itemsets *found =
        frequent_count > 1 ? mine_within_budget(job, transactions, min_count) : NULL;
    if (found) {
        struct order order = order_create(transactions, frequent, frequent_count);
        struct rule_list ranked = rules_form(found, &(struct rule_filter){0, mostly_last, &order});
        keep_top(job, transactions, ranked);
        free(ranked.items);
        free(order.places);
        free(order.ranks);
        itemsets_destroy(found);
    }
    free(frequent);
    transactions_destroy(transactions);
}

static void destroy(struct mining_job *base) {
    struct apca_job *job = CONTAINER_OF(base, struct apca_job, job);
    free(job->rules);
    free(job);
}

struct apca_job *apca_job_create(size_t width) {
    struct apca_job *job = memory_new(1, sizeof(*job) + width * width * sizeof(uint64_t));
    job->job = (struct mining_job){.run = run, .destroy = destroy};
    job->width = width;
    return job;
}
