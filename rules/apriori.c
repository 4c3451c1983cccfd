/* Apriori (Agrawal and Srikant). Each level joins two frequent sets that differ in their last item,
 * drops a candidate with an infrequent subset, and counts the rest. */
#include "common/memory.h"
#include "rules/miner.h"

#include <string.h>

/* Sixty-four transactions, one bit each. A cover lists, in order, the blocks that are not empty, so
 * it is small for sparse data and dense data alike. */
struct block {
    uint64_t bits;
    uint32_t index;
};

struct cover {
    struct block *blocks;
    size_t count;
};

/* The frequent sets of one length, as rows of ascending ranks, in lexical order. */
struct level {
    uint32_t *ranks;
    size_t capacity;
    size_t count;
    uint32_t length;
};

struct search {
    struct itemsets *found;
    uint32_t min_count;
    uint32_t *frequent; /* by rank */
    uint32_t frequent_count;
    struct cover *covers; /* by rank */
    uint64_t *prefix;     /* the transactions of the set being extended; zero between sets */
};

static void build_covers(struct search *search, const struct transactions *transactions) {
    size_t count = transactions_count(transactions);
    size_t block_count = count / 64 + 1;
    search->prefix = memory_new(block_count, sizeof(uint64_t));
    search->covers = memory_new(search->frequent_count, sizeof(struct cover));
    for (uint32_t rank = 0; rank < search->frequent_count; rank++) {
        size_t support = transactions_support(transactions, search->frequent[rank]);
        search->covers[rank].blocks =
            memory_new(support < block_count ? support : block_count, sizeof(struct block));
    }
    uint32_t *ranks = miner_item_ranks(transactions, search->frequent, search->frequent_count);
    for (size_t index = 0; index < count; index++) {
        struct transaction transaction = transactions_at(transactions, index);
        for (size_t i = 0; i < transaction.length; i++) {
            if (ranks[transaction.items[i]] == MINER_NO_RANK) {
                continue;
            }
            struct cover *cover = &search->covers[ranks[transaction.items[i]]];
            if (cover->count == 0 || cover->blocks[cover->count - 1].index != index / 64) {
                cover->blocks[cover->count++].index = (uint32_t)(index / 64);
            }
            cover->blocks[cover->count - 1].bits |= UINT64_C(1) << (index % 64);
        }
    }
    free(ranks);
}

static void clear_prefix(struct search *search, const struct cover *cover) {
    for (size_t i = 0; i < cover->count; i++) {
        search->prefix[cover->blocks[i].index] = 0;
    }
}

/* Starts from the set's rarest item, whose blocks are the only ones that it touches. */
static void load_prefix(struct search *search, const uint32_t *ranks, uint32_t length) {
    const struct cover *rarest = &search->covers[ranks[length - 1]];
    for (size_t i = 0; i < rarest->count; i++) {
        search->prefix[rarest->blocks[i].index] = rarest->blocks[i].bits;
    }
    for (uint32_t member = 0; member + 1 < length; member++) {
        const struct cover *other = &search->covers[ranks[member]];
        size_t at = 0;
        for (size_t i = 0; i < rarest->count; i++) {
            uint32_t index = rarest->blocks[i].index;
            while (at < other->count && other->blocks[at].index < index) {
                at++;
            }
            bool shared = at < other->count && other->blocks[at].index == index;
            search->prefix[index] &= shared ? other->blocks[at].bits : 0;
        }
    }
}

static uint32_t count_with_prefix(const struct search *search, const struct cover *cover) {
    uint32_t count = 0;
    for (size_t i = 0; i < cover->count; i++) {
        const struct block *block = &cover->blocks[i];
        count += (uint32_t)__builtin_popcountll(block->bits & search->prefix[block->index]);
    }
    return count;
}

static const uint32_t *level_row(const struct level *level, size_t index) {
    return level->ranks + index * level->length;
}

static bool level_has(const struct level *level, const uint32_t *ranks) {
    size_t low = 0;
    size_t high = level->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const uint32_t *row = level_row(level, middle);
        uint32_t at = 0;
        while (at < level->length && row[at] == ranks[at]) {
            at++;
        }
        if (at == level->length) {
            return true;
        }
        if (row[at] < ranks[at]) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return false;
}

/* The two subsets that were joined are known to be frequent. */
static bool subsets_are_frequent(const struct level *level, const uint32_t *candidate) {
    uint32_t subset[ITEMSET_MAX_LENGTH];
    memcpy(subset, candidate + 1, level->length * sizeof(uint32_t));
    for (uint32_t omitted = 0; omitted + 1 < level->length; omitted++) {
        if (!level_has(level, subset)) {
            return false;
        }
        subset[omitted] = candidate[omitted];
    }
    return true;
}

static bool accept(struct search *search, struct level *level, const uint32_t *ranks,
                   uint32_t count) {
    level->ranks = memory_reserve(level->ranks, &level->capacity,
                                  (level->count + 1) * level->length, sizeof(uint32_t));
    memcpy(level->ranks + level->count++ * level->length, ranks, level->length * sizeof(uint32_t));
    uint32_t items[ITEMSET_MAX_LENGTH];
    for (uint32_t i = 0; i < level->length; i++) {
        items[i] = search->frequent[ranks[i]];
    }
    return itemsets_add(search->found, (struct itemset){items, level->length, count}, NULL, 0);
}

/* Joins one set with each later one that shares all but its last item. */
static bool extend(struct search *search, const struct level *level, size_t index,
                   struct level *next) {
    uint32_t last = level->length - 1;
    uint32_t candidate[ITEMSET_MAX_LENGTH];
    memcpy(candidate, level_row(level, index), level->length * sizeof(uint32_t));
    bool loaded = false;
    bool within_budget = true;
    for (size_t other = index + 1; other < level->count && within_budget; other++) {
        const uint32_t *row = level_row(level, other);
        if (memcmp(row, candidate, last * sizeof(uint32_t)) != 0) {
            break;
        }
        candidate[last + 1] = row[last];
        if (!subsets_are_frequent(level, candidate)) {
            continue;
        }
        if (!loaded) {
            load_prefix(search, candidate, level->length);
            loaded = true;
        }
        uint32_t count = count_with_prefix(search, &search->covers[row[last]]);
        within_budget = count < search->min_count || accept(search, next, candidate, count);
    }
    if (loaded) {
        clear_prefix(search, &search->covers[candidate[last]]);
    }
    return within_budget;
}

static bool run(const struct transactions *transactions, struct itemsets *found) {
    const struct itemset_limits *limits = itemsets_limits(found);
    struct search search = {.found = found, .min_count = limits->min_count};
    search.frequent = miner_frequent_items(transactions, search.min_count, &search.frequent_count);
    build_covers(&search, transactions);

    struct level level = {.length = 1};
    bool complete = true;
    for (uint32_t rank = 0; rank < search.frequent_count && complete; rank++) {
        uint32_t count = transactions_support(transactions, search.frequent[rank]);
        complete = accept(&search, &level, &rank, count);
    }
    while (complete && level.count > 1 && level.length < limits->max_length) {
        struct level next = {.length = level.length + 1};
        for (size_t index = 0; index < level.count && complete; index++) {
            complete = extend(&search, &level, index, &next);
        }
        free(level.ranks);
        level = next;
    }

    free(level.ranks);
    for (uint32_t rank = 0; rank < search.frequent_count; rank++) {
        free(search.covers[rank].blocks);
    }
    free(search.covers);
    free(search.prefix);
    free(search.frequent);
    return complete;
}

const struct miner miner_apriori = {"apriori", run};
