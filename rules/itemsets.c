#include "rules/itemsets.h"

#include "common/memory.h"

#include <string.h>

struct entry {
    size_t start;
    uint32_t length;
    uint32_t count;
};

struct itemsets {
    struct itemset_limits limits;
    uint64_t total;
    struct entry *entries;
    size_t kept;
    size_t entry_capacity;
    uint32_t *items;
    size_t item_count;
    size_t item_capacity;
};

struct itemsets *itemsets_create(const struct itemset_limits *limits) {
    struct itemsets *itemsets = memory_new(1, sizeof(*itemsets));
    itemsets->limits = *limits;
    if (limits->max_length == 0 || limits->max_length > ITEMSET_MAX_LENGTH) {
        itemsets->limits.max_length = ITEMSET_MAX_LENGTH;
    }
    if (limits->kept_length > itemsets->limits.max_length) {
        itemsets->limits.kept_length = itemsets->limits.max_length;
    }
    return itemsets;
}

void itemsets_destroy(struct itemsets *itemsets) {
    if (!itemsets) {
        return;
    }
    free(itemsets->entries);
    free(itemsets->items);
    free(itemsets);
}

const struct itemset_limits *itemsets_limits(const struct itemsets *itemsets) {
    return &itemsets->limits;
}

/* The subsets of `items` things with at most `room` members. Stops counting past 2^62. */
static uint64_t count_subsets(size_t items, size_t room) {
    const uint64_t ceiling = UINT64_C(1) << 62;
    if (room >= items) {
        return items < 62 ? UINT64_C(1) << items : ceiling;
    }
    uint64_t sum = 1;
    uint64_t of_size = 1;
    for (size_t size = 1; size <= room; size++) {
        if (__builtin_mul_overflow(of_size, items - size + 1, &of_size)) {
            return ceiling;
        }
        of_size /= size;
        sum += of_size;
        if (sum >= ceiling) {
            return ceiling;
        }
    }
    return sum;
}

static void keep(struct itemsets *itemsets, const uint32_t *items, uint32_t length,
                 uint32_t count) {
    itemsets->items = memory_reserve(itemsets->items, &itemsets->item_capacity,
                                     itemsets->item_count + length, sizeof(uint32_t));
    itemsets->entries = memory_reserve(itemsets->entries, &itemsets->entry_capacity,
                                       itemsets->kept + 1, sizeof(struct entry));
    memcpy(itemsets->items + itemsets->item_count, items, length * sizeof(uint32_t));
    itemsets->entries[itemsets->kept++] = (struct entry){itemsets->item_count, length, count};
    itemsets->item_count += length;
}

static void keep_unions(struct itemsets *itemsets, uint32_t *items, uint32_t length, uint32_t count,
                        const uint32_t *optional, size_t optional_count) {
    if (length > 0) {
        keep(itemsets, items, length, count);
    }
    if (length == itemsets->limits.kept_length) {
        return;
    }
    for (size_t i = 0; i < optional_count; i++) {
        items[length] = optional[i];
        keep_unions(itemsets, items, length + 1, count, optional, i);
    }
}

bool itemsets_add(struct itemsets *itemsets, struct itemset set, const uint32_t *optional,
                  size_t optional_count) {
    const struct itemset_limits *limits = &itemsets->limits;
    uint64_t empty = set.length == 0;
    itemsets->total += count_subsets(optional_count, limits->max_length - set.length) - empty;
    if (itemsets->total > limits->budget) {
        return false;
    }
    if (set.length > limits->kept_length) {
        return true;
    }
    uint64_t added = count_subsets(optional_count, limits->kept_length - set.length) - empty;
    if (itemsets->kept + added > limits->kept_budget) {
        return false;
    }
    uint32_t items[ITEMSET_MAX_LENGTH];
    for (uint32_t i = 0; i < set.length; i++) {
        items[i] = set.items[i];
    }
    keep_unions(itemsets, items, set.length, set.count, optional, optional_count);
    return true;
}

uint64_t itemsets_total(const struct itemsets *itemsets) {
    return itemsets->total;
}

size_t itemsets_kept(const struct itemsets *itemsets) {
    return itemsets->kept;
}

struct itemset itemsets_at(const struct itemsets *itemsets, size_t index) {
    const struct entry *entry = &itemsets->entries[index];
    return (struct itemset){itemsets->items + entry->start, entry->length, entry->count};
}
