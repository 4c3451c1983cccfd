/* The rules of one key: what clients asked for soon after it. A zeroed struct has none. */
#pragma once

#include "edged/prefetch/prefetcher.h"
#include "edged/prefetch/roster.h"

enum {
    SUCCESSOR_SLOTS = 16,
    SUCCESSOR_REACH = 4, /* how many requests later still counts as soon after */
    SUCCESSOR_UNIT = 32  /* the `near` of one request that came directly after */
};

struct successors {
    uint16_t followed; /* times that any request came directly after the key */
    uint16_t count;
    bool seen_here;                 /* and not only by peers */
    uint16_t next[SUCCESSOR_SLOTS]; /* times that this one did */
    uint16_t near[SUCCESSOR_SLOTS]; /* times that it came within reach, the later the lighter */
    uint64_t ids[SUCCESSOR_SLOTS];
};

/* Records that `id` came with `gap` requests between, fewer than SUCCESSOR_REACH. */
void successors_add(struct successors *successors, uint64_t id, size_t gap);
/* The slot that most often came directly after. `count` is above 0. */
size_t successors_best(const struct successors *successors);
/* The strongest rules of a roster of these, by support times confidence, as in prefetcher_list. */
size_t successors_list(const struct roster *rules, struct prefetch_listing *listings, size_t limit);
