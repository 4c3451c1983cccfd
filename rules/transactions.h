/* A list of transactions over 64-bit keys. Each distinct key becomes an item, numbered from 0 in
 * order of first appearance. One thread while it is built, any number of readers after. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct transactions;

/* Items in order of first appearance. Valid until the list changes. */
struct transaction {
    const uint32_t *items;
    size_t length;
};

/* `expected_keys` only spares it some growing. It holds fewer than 2^32 cells. */
struct transactions *transactions_create(size_t expected_keys);
void transactions_destroy(struct transactions *transactions);
/* Appends one transaction, in which a key counts once. */
void transactions_add(struct transactions *transactions, const uint64_t *keys, size_t count);

size_t transactions_count(const struct transactions *transactions);
struct transaction transactions_at(const struct transactions *transactions, size_t index);
/* The filled cells of the transaction x item matrix. */
size_t transactions_cells(const struct transactions *transactions);
uint32_t transactions_item_count(const struct transactions *transactions);
uint64_t transactions_key(const struct transactions *transactions, uint32_t item);
/* The number of transactions with that item. */
uint32_t transactions_support(const struct transactions *transactions, uint32_t item);
