#include "edged/prefetch/successors.h"

#include <stdlib.h>

enum {
    /* Counts are halved here, so that old habits fade. */
    MOST_FOLLOWED = 256,
    MOST_NEAR = UINT16_MAX - SUCCESSOR_UNIT,
    STRENGTHS = 4 * MOST_FOLLOWED
};

static void halve(struct successors *successors) {
    successors->followed /= 2;
    for (size_t slot = 0; slot < successors->count; slot++) {
        successors->next[slot] /= 2;
        successors->near[slot] = (uint16_t)((successors->near[slot] + 1) / 2);
    }
}

/* In a full row a stranger wears the lightest successor down, and replaces it once that weighs
 * less than itself. SUCCESSOR_SLOTS while it does not. */
static size_t find_slot(struct successors *successors, uint64_t id, uint16_t weight) {
    size_t slot = 0;
    for (size_t i = 0; i < successors->count; i++) {
        if (successors->ids[i] == id) {
            return i;
        }
        slot = successors->near[i] < successors->near[slot] ? i : slot;
    }
    if (successors->count < SUCCESSOR_SLOTS) {
        slot = successors->count++;
    } else if (successors->near[slot] >= weight + weight / 2) {
        successors->near[slot] -= weight / 2;
        return SUCCESSOR_SLOTS;
    }
    successors->ids[slot] = id;
    successors->next[slot] = 0;
    successors->near[slot] = 0;
    return slot;
}

void successors_add(struct successors *successors, uint64_t id, size_t gap) {
    static const uint16_t weights[SUCCESSOR_REACH] = {SUCCESSOR_UNIT, 20, 12, 8};
    uint16_t directly = gap == 0;
    successors->followed += directly;
    size_t slot = find_slot(successors, id, weights[gap]);
    if (slot < SUCCESSOR_SLOTS) {
        successors->next[slot] += directly;
        successors->near[slot] += weights[gap];
    }
    if (successors->followed >= MOST_FOLLOWED ||
        (slot < SUCCESSOR_SLOTS && successors->near[slot] >= MOST_NEAR)) {
        halve(successors);
    }
}

size_t successors_best(const struct successors *successors) {
    size_t best = 0;
    for (size_t slot = 1; slot < successors->count; slot++) {
        best = successors->next[slot] > successors->next[best] ? slot : best;
    }
    return best;
}

/* Below STRENGTHS; 0 for a rule too weak to list. */
static size_t strength(const struct successors *row, size_t slot) {
    size_t next = row->next[slot];
    return next == 0 ? 0 : 4 * next * next / row->followed;
}

static int stronger_first(const void *left, const void *right) {
    const struct prefetch_rule *first = &((const struct prefetch_listing *)left)->rule;
    const struct prefetch_rule *second = &((const struct prefetch_listing *)right)->rule;
    double difference = second->support * second->confidence - first->support * first->confidence;
    return (difference > 0) - (difference < 0);
}

/* How many rules of each strength are among the strongest `limit`. */
static void allot(const struct roster *rules, size_t limit, size_t quotas[STRENGTHS]) {
    uint64_t key = 0;
    const struct successors *row = NULL;
    for (size_t index = 0; (row = roster_at(rules, index, &key)); index++) {
        for (size_t slot = 0; slot < row->count; slot++) {
            quotas[strength(row, slot)]++;
        }
    }
    quotas[0] = 0;
    for (size_t level = STRENGTHS - 1; level > 0; level--) {
        quotas[level] = quotas[level] < limit ? quotas[level] : limit;
        limit -= quotas[level];
    }
}

size_t successors_list(const struct roster *rules, struct prefetch_listing *listings,
                       size_t limit) {
    size_t quotas[STRENGTHS] = {0};
    allot(rules, limit, quotas);
    size_t count = 0;
    uint64_t key = 0;
    const struct successors *row = NULL;
    for (size_t index = 0; (row = roster_at(rules, index, &key)); index++) {
        for (size_t slot = 0; slot < row->count; slot++) {
            size_t *quota = &quotas[strength(row, slot)];
            if (*quota == 0) {
                continue;
            }
            --*quota;
            listings[count++] = (struct prefetch_listing){
                .rule = {.antecedent = {key},
                         .length = 1,
                         .consequent = row->ids[slot],
                         .support = row->next[slot],
                         .confidence = (double)row->next[slot] / row->followed},
                .from_peer = !row->seen_here};
        }
    }
    if (count > 1) {
        qsort(listings, count, sizeof(*listings), stronger_first);
    }
    return count;
}
