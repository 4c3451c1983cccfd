/* Repeatable random numbers (SplitMix64): `struct random random = {seed}`. Not for secrets. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

struct random {
    uint64_t state;
};

/* From the system, for ids and seeds that must not repeat. The core never calls it. */
static inline uint64_t random_unforeseeable(void) {
    uint64_t number = 0;
    arc4random_buf(&number, sizeof(number));
    return number;
}

/* A one-to-one scramble, also good for making an id from a counter. */
static inline uint64_t random_mix(uint64_t value) {
    value = (value ^ (value >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ (value >> 27)) * UINT64_C(0x94d049bb133111eb);
    return value ^ (value >> 31);
}

static inline uint64_t random_next(struct random *random) {
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return random_mix(random->state);
}

/* In [0, bound), for a bound above 0. */
static inline uint64_t random_below(struct random *random, uint64_t bound) {
    return random_next(random) % bound;
}

/* In [0, 1). */
static inline double random_unit(struct random *random) {
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

static inline double random_exponential(struct random *random, double mean) {
    return -mean * log1p(-random_unit(random));
}
