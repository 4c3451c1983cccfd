/* Entries by rising key; among equal keys, the one set longest ago comes first. A zeroed struct is
 * an empty heap. Changes take O(log n). */
#pragma once

#include "edged/cache/entry.h"

/* An entry that goes into a heap must be of this type, or begin with it. */
struct heap_entry {
    struct cache_entry base;
    size_t place; /* from 1; 0 outside the heap */
};

struct heap_item {
    double key;
    uint64_t order;
    struct heap_entry *entry;
};

struct heap {
    struct heap_item *items; /* in no useful order, but for the first */
    size_t count;
    size_t capacity;
    uint64_t order;
};

#define HEAP_BYTES_PER_ENTRY sizeof(struct heap_item)

/* Adds the entry, or gives it a new key. */
void heap_set(struct heap *heap, struct cache_entry *entry, double key);
/* The key of an entry that is in the heap. */
double heap_key(const struct heap *heap, const struct cache_entry *entry);
/* Does nothing to an entry outside the heap. */
void heap_remove(struct heap *heap, struct cache_entry *entry);
/* NULL when empty. */
struct cache_entry *heap_lowest(const struct heap *heap);
/* Restores the order after the caller has changed keys in `items`. O(n). */
void heap_rebuild(struct heap *heap);
void heap_free(struct heap *heap);
