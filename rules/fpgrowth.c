/* FP-Growth (Han, Pei and Yin). Transactions become a prefix tree, commonest item first; the paths
 * above an item's nodes become the tree of the sets that contain it. An item that occurs wherever
 * the current set does is taken out of the search, since it only doubles the answers.
 *
 * Trees are built one item at a time, from the root down. So the child that a path needs is either
 * its parent's newest or not there yet, and no insertion searches. */
#include "common/memory.h"
#include "rules/miner.h"

struct tree_node {
    uint32_t parent;
    uint32_t rank;
    uint32_t count;
    uint32_t newest_child;
    /* While the tree is projected on an item. */
    uint32_t weight; /* transactions through this node with that item */
    uint32_t next_weighted;
    uint32_t image; /* where this node's path ends in the new tree */
};

/* An item's nodes are consecutive. Rank 0 and node 0 are the root's, so 0 also ends a chain. */
struct header {
    uint32_t item;
    uint32_t count;
    uint32_t first;
    uint32_t end;
    uint32_t weight;
    uint32_t first_weighted;
};

struct tree {
    struct tree_node *nodes;
    uint32_t node_count;
    size_t node_capacity;
    struct header *headers;
    uint32_t header_count;
    size_t header_capacity;
};

struct search {
    struct itemsets *found;
    struct itemset_limits limits;
    struct tree trees[ITEMSET_MAX_LENGTH + 1]; /* by the length of the current set */
    uint32_t set[ITEMSET_MAX_LENGTH];
    uint32_t *implied; /* items in every transaction of the current set */
    size_t implied_count;
};

static void tree_clear(struct tree *tree, size_t most_nodes, size_t most_headers) {
    tree->nodes =
        memory_reserve(tree->nodes, &tree->node_capacity, most_nodes, sizeof(struct tree_node));
    tree->headers =
        memory_reserve(tree->headers, &tree->header_capacity, most_headers, sizeof(struct header));
    tree->nodes[0] = (struct tree_node){0};
    tree->headers[0] = (struct header){0};
    tree->node_count = 1;
    tree->header_count = 1;
}

static struct header *tree_begin_item(struct tree *tree, uint32_t item, uint32_t count) {
    struct header *header = &tree->headers[tree->header_count++];
    *header = (struct header){.item = item, .count = count, .first = tree->node_count};
    return header;
}

/* Continues `count` paths from `parent` with the newest item, and returns where they end. */
static inline uint32_t tree_extend(struct tree *tree, const struct header *header, uint32_t parent,
                                   uint32_t count) {
    uint32_t child = tree->nodes[parent].newest_child;
    if (child >= header->first) {
        tree->nodes[child].count += count;
        return child;
    }
    child = tree->node_count++;
    tree->nodes[parent].newest_child = child;
    tree->nodes[child] =
        (struct tree_node){.parent = parent, .rank = tree->header_count - 1, .count = count};
    return child;
}

static inline void weigh_parent(struct tree *tree, uint32_t node, uint32_t weight) {
    uint32_t index = tree->nodes[node].parent;
    struct tree_node *parent = &tree->nodes[index];
    if (parent->weight == 0) {
        struct header *header = &tree->headers[parent->rank];
        parent->next_weighted = header->first_weighted;
        header->first_weighted = index;
    }
    parent->weight += weight;
}

/* Carries the counts of an item's nodes up to the root, visiting each ancestor once. */
static void weigh_ancestors(struct tree *tree, uint32_t rank) {
    for (uint32_t node = tree->headers[rank].first; node < tree->headers[rank].end; node++) {
        weigh_parent(tree, node, tree->nodes[node].count);
    }
    while (--rank > 0) {
        struct header *header = &tree->headers[rank];
        uint32_t sum = 0;
        for (uint32_t node = header->first_weighted; node; node = tree->nodes[node].next_weighted) {
            sum += tree->nodes[node].weight;
            weigh_parent(tree, node, tree->nodes[node].weight);
        }
        header->weight = sum;
    }
}

/* Builds the tree of the transactions that hold the item of rank `chosen`. */
static void project(struct search *search, struct tree *tree, uint32_t chosen,
                    struct tree *projected) {
    weigh_ancestors(tree, chosen);
    tree_clear(projected, tree->headers[chosen].first, chosen);
    for (uint32_t rank = 1; rank < chosen; rank++) {
        struct header *header = &tree->headers[rank];
        struct header *kept = NULL;
        if (header->weight == tree->headers[chosen].count) {
            search->implied[search->implied_count++] = header->item;
        } else if (header->weight >= search->limits.min_count) {
            kept = tree_begin_item(projected, header->item, header->weight);
        }
        for (uint32_t index = header->first_weighted; index;) {
            struct tree_node *node = &tree->nodes[index];
            uint32_t above = tree->nodes[node->parent].image;
            node->image = kept ? tree_extend(projected, kept, above, node->weight) : above;
            node->weight = 0;
            index = node->next_weighted;
        }
        header->first_weighted = 0;
        if (kept) {
            kept->end = projected->node_count;
        }
    }
}

/* Reports the current set, then every frequent set that extends it with items of its tree. */
static bool grow(struct search *search, uint32_t length, uint32_t count) {
    struct itemset set = {search->set, length, count};
    if (!itemsets_add(search->found, set, search->implied, search->implied_count)) {
        return false;
    }
    struct tree *tree = &search->trees[length];
    size_t implied_count = search->implied_count;
    for (uint32_t rank = 1; rank < tree->header_count; rank++) {
        search->set[length] = tree->headers[rank].item;
        if (rank > 1 && length + 1 < search->limits.max_length) {
            project(search, tree, rank, tree + 1);
        } else {
            tree[1].header_count = 0;
        }
        if (!grow(search, length + 1, tree->headers[rank].count)) {
            return false;
        }
        search->implied_count = implied_count;
    }
    return true;
}

/* Lists the transactions of each frequent item, one item after another. The caller frees them. */
static uint32_t *list_occurrences(const struct transactions *transactions, const uint32_t *frequent,
                                  uint32_t frequent_count, size_t *total) {
    uint32_t *ranks = miner_item_ranks(transactions, frequent, frequent_count);
    size_t *cursors = memory_new(frequent_count, sizeof(*cursors));
    *total = 0;
    for (uint32_t rank = 0; rank < frequent_count; rank++) {
        cursors[rank] = *total;
        *total += transactions_support(transactions, frequent[rank]);
    }
    uint32_t *occurrences = memory_new(*total, sizeof(*occurrences));
    for (size_t index = 0, count = transactions_count(transactions); index < count; index++) {
        struct transaction transaction = transactions_at(transactions, index);
        for (size_t i = 0; i < transaction.length; i++) {
            uint32_t rank = ranks[transaction.items[i]];
            if (rank != MINER_NO_RANK) {
                occurrences[cursors[rank]++] = (uint32_t)index;
            }
        }
    }
    free(cursors);
    free(ranks);
    return occurrences;
}

static void plant(struct search *search, const struct transactions *transactions,
                  const uint32_t *frequent, uint32_t frequent_count) {
    size_t total = 0;
    uint32_t *occurrences = list_occurrences(transactions, frequent, frequent_count, &total);
    uint32_t *path_ends = memory_new(transactions_count(transactions), sizeof(*path_ends));
    struct tree *tree = &search->trees[0];
    tree_clear(tree, total + 1, (size_t)frequent_count + 1);
    const uint32_t *next = occurrences;
    for (uint32_t rank = 0; rank < frequent_count; rank++) {
        uint32_t support = transactions_support(transactions, frequent[rank]);
        struct header *header = tree_begin_item(tree, frequent[rank], support);
        for (uint32_t i = 0; i < support; i++, next++) {
            path_ends[*next] = tree_extend(tree, header, path_ends[*next], 1);
        }
        header->end = tree->node_count;
    }
    free(path_ends);
    free(occurrences);
}

static bool run(const struct transactions *transactions, struct itemsets *found) {
    struct search search = {.found = found, .limits = *itemsets_limits(found)};
    uint32_t frequent_count = 0;
    uint32_t *frequent =
        miner_frequent_items(transactions, search.limits.min_count, &frequent_count);
    search.implied = memory_new(frequent_count, sizeof(uint32_t));
    plant(&search, transactions, frequent, frequent_count);
    bool complete = grow(&search, 0, (uint32_t)transactions_count(transactions));
    for (size_t i = 0; i < COUNT_OF(search.trees); i++) {
        free(search.trees[i].nodes);
        free(search.trees[i].headers);
    }
    free(search.implied);
    free(frequent);
    return complete;
}

const struct miner miner_fpgrowth = {"fpgrowth", run};
