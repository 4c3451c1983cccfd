/* The sum over accesses of 2^(-lambda * age), kept as log2(sum) + lambda * now. In that form a sum
 * changes only at an access and never underflows, and any two compare directly. */
#pragma once

#include <math.h>
#include <stdint.h>

/* The sum of no accesses. */
#define DECAY_EMPTY (-(double)INFINITY)

static inline double decay_add_access(double sum, double lambda, uint64_t tick) {
    double now = lambda * (double)tick;
    return now + log2(1 + exp2(sum - now));
}

/* Takes back the latest access, which was at `tick`. */
static inline double decay_drop_access(double sum, double lambda, uint64_t tick) {
    double then = lambda * (double)tick;
    return then + log2(fmax(exp2(sum - then) - 1, 0));
}
