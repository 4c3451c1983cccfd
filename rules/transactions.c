#include "rules/transactions.h"

#include "common/memory.h"
#include "common/random.h"

struct item {
    uint64_t key;
    uint32_t support;
    uint32_t last_transaction; /* counted from 1 */
};

struct transactions {
    struct item *items;
    uint32_t item_count;
    uint32_t *slots; /* item + 1, by the hash of its key; at most half are taken */
    size_t slot_count;
    uint32_t *cells;
    size_t cell_count;
    size_t cell_capacity;
    uint32_t *ends;
    size_t count;
    size_t end_capacity;
};

static uint32_t *find_slot(const struct transactions *transactions, uint64_t key) {
    size_t mask = transactions->slot_count - 1;
    size_t index = random_mix(key) & mask;
    while (transactions->slots[index] &&
           transactions->items[transactions->slots[index] - 1].key != key) {
        index = (index + 1) & mask;
    }
    return &transactions->slots[index];
}

static void reserve_items(struct transactions *transactions, size_t needed) {
    if (2 * needed < transactions->slot_count) {
        return;
    }
    size_t slot_count = 16;
    while (slot_count <= 2 * needed) {
        slot_count *= 2;
    }
    free(transactions->slots);
    transactions->slots = memory_new(slot_count, sizeof(uint32_t));
    transactions->slot_count = slot_count;
    transactions->items = memory_resize(transactions->items, slot_count / 2, sizeof(struct item));
    for (uint32_t item = 0; item < transactions->item_count; item++) {
        *find_slot(transactions, transactions->items[item].key) = item + 1;
    }
}

struct transactions *transactions_create(size_t expected_keys) {
    struct transactions *transactions = memory_new(1, sizeof(*transactions));
    reserve_items(transactions, expected_keys);
    transactions->cell_capacity = expected_keys + 1;
    transactions->cells = memory_resize(NULL, transactions->cell_capacity, sizeof(uint32_t));
    return transactions;
}

void transactions_destroy(struct transactions *transactions) {
    if (!transactions) {
        return;
    }
    free(transactions->items);
    free(transactions->slots);
    free(transactions->cells);
    free(transactions->ends);
    free(transactions);
}

void transactions_add(struct transactions *transactions, const uint64_t *keys, size_t count) {
    reserve_items(transactions, transactions->item_count + count);
    transactions->cells = memory_reserve(transactions->cells, &transactions->cell_capacity,
                                         transactions->cell_count + count, sizeof(uint32_t));
    uint32_t number = (uint32_t)transactions->count + 1;
    for (size_t i = 0; i < count; i++) {
        uint32_t *slot = find_slot(transactions, keys[i]);
        if (!*slot) {
            transactions->items[transactions->item_count] = (struct item){.key = keys[i]};
            *slot = ++transactions->item_count;
        }
        struct item *item = &transactions->items[*slot - 1];
        if (item->last_transaction != number) {
            item->last_transaction = number;
            item->support++;
            transactions->cells[transactions->cell_count++] = *slot - 1;
        }
    }
    transactions->ends =
        memory_reserve(transactions->ends, &transactions->end_capacity, number, sizeof(uint32_t));
    transactions->ends[transactions->count++] = (uint32_t)transactions->cell_count;
}

size_t transactions_count(const struct transactions *transactions) {
    return transactions->count;
}

struct transaction transactions_at(const struct transactions *transactions, size_t index) {
    uint32_t start = index ? transactions->ends[index - 1] : 0;
    return (struct transaction){transactions->cells + start, transactions->ends[index] - start};
}

size_t transactions_cells(const struct transactions *transactions) {
    return transactions->cell_count;
}

uint32_t transactions_item_count(const struct transactions *transactions) {
    return transactions->item_count;
}

uint64_t transactions_key(const struct transactions *transactions, uint32_t item) {
    return transactions->items[item].key;
}

uint32_t transactions_support(const struct transactions *transactions, uint32_t item) {
    return transactions->items[item].support;
}
