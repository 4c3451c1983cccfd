/* Frequent-itemset miners. All give the same sets, and spend a budget on the same inputs. They keep
 * no state, so any thread may call them. */
#pragma once

#include "common/error.h"
#include "rules/itemsets.h"
#include "rules/transactions.h"

#define MINER_NO_RANK UINT32_MAX

struct miner {
    const char *name;
    /* Fills an empty collection, within its limits. False when there are more sets than that. */
    bool (*run)(const struct transactions *transactions, struct itemsets *found);
};

extern const struct miner miner_fpgrowth;
extern const struct miner miner_apriori;

/* NULL for an unknown name. */
const struct miner *miner_named(const char *name, struct error *error);

/* For the miners: the items that reach `min_count`, commonest first. The caller frees them. */
uint32_t *miner_frequent_items(const struct transactions *transactions, uint32_t min_count,
                               uint32_t *count);
/* For the miners: each item's position among `frequent`, or MINER_NO_RANK. The caller frees. */
uint32_t *miner_item_ranks(const struct transactions *transactions, const uint32_t *frequent,
                           uint32_t count);
