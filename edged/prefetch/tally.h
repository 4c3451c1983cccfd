/* How often each rule's prefetches were used. Its size is fixed: where rules collide, the one with
 * the fewest prefetches is forgotten. One thread. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct tally;

struct tally_counts {
    uint64_t prefetches;
    uint64_t used;
};

struct tally *tally_create(void);
void tally_destroy(struct tally *tally);
void tally_start(struct tally *tally, uint64_t id, uint64_t rule);
void tally_settle(struct tally *tally, uint64_t id, bool used);
struct tally_counts tally_of(const struct tally *tally, uint64_t rule);
