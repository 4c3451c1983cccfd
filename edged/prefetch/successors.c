#include "edged/prefetch/successors.h"

enum {
    /* Counts are halved here, so that old habits fade. */
    MOST_FOLLOWED = 256,
    MOST_NEAR = UINT16_MAX - SUCCESSOR_UNIT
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
