#include "rules/miner.h"

#include "common/memory.h"

#include <string.h>

const struct miner *miner_named(const char *name, struct error *error) {
    static const struct miner *const miners[] = {&miner_fpgrowth, &miner_apriori};
    for (size_t i = 0; i < COUNT_OF(miners); i++) {
        if (strcmp(miners[i]->name, name) == 0) {
            return miners[i];
        }
    }
    error_set(error, "unknown miner '%s': choose fpgrowth or apriori", name);
    return NULL;
}

static int commoner_first(const void *left, const void *right, void *transactions) {
    uint32_t first = *(const uint32_t *)left;
    uint32_t second = *(const uint32_t *)right;
    uint32_t first_support = transactions_support(transactions, first);
    uint32_t second_support = transactions_support(transactions, second);
    if (first_support != second_support) {
        return first_support > second_support ? -1 : 1;
    }
    return first < second ? -1 : 1;
}

uint32_t *miner_frequent_items(const struct transactions *transactions, uint32_t min_count,
                               uint32_t *count) {
    uint32_t item_count = transactions_item_count(transactions);
    uint32_t *frequent = memory_new(item_count + 1, sizeof(*frequent));
    *count = 0;
    for (uint32_t item = 0; item < item_count; item++) {
        if (transactions_support(transactions, item) >= min_count) {
            frequent[(*count)++] = item;
        }
    }
    qsort_r(frequent, *count, sizeof(*frequent), commoner_first, (void *)transactions);
    return frequent;
}

uint32_t *miner_item_ranks(const struct transactions *transactions, const uint32_t *frequent,
                           uint32_t count) {
    size_t size = transactions_item_count(transactions) + 1;
    uint32_t *ranks = memory_resize(NULL, size, sizeof(*ranks));
    memset(ranks, 0xff, size * sizeof(*ranks));
    for (uint32_t rank = 0; rank < count; rank++) {
        ranks[frequent[rank]] = rank;
    }
    return ranks;
}
