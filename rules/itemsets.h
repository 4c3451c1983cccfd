/* The frequent sets that a miner found. All are counted, and the short ones are kept. One thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A longer frequent set has more subsets than any budget allows. */
enum {
    ITEMSET_MAX_LENGTH = 64
};

struct itemsets;

/* Valid until the collection changes. */
struct itemset {
    const uint32_t *items; /* in no particular order */
    uint32_t length;
    uint32_t count; /* of the transactions that contain it */
};

struct itemset_limits {
    uint32_t min_count;   /* at least 1 */
    uint32_t max_length;  /* longer sets are not looked for; 0 for any length */
    uint32_t kept_length; /* longer sets are only counted */
    uint64_t budget;      /* the most sets to count; under 2^62 */
    uint64_t kept_budget; /* the most sets to keep; under 2^32 */
};

struct itemsets *itemsets_create(const struct itemset_limits *limits);
void itemsets_destroy(struct itemsets *itemsets);
/* With `max_length` filled in. */
const struct itemset_limits *itemsets_limits(const struct itemsets *itemsets);

/* Adds a set, unless it is empty, and its union with each subset of `optional`: items that occur in
 * all of its transactions. False once a budget is spent. */
bool itemsets_add(struct itemsets *itemsets, struct itemset set, const uint32_t *optional,
                  size_t optional_count);

uint64_t itemsets_total(const struct itemsets *itemsets);
size_t itemsets_kept(const struct itemsets *itemsets);
struct itemset itemsets_at(const struct itemsets *itemsets, size_t index);
