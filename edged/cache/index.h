/* A cache's entries by id. It chains through the entries, which it does not own, and so costs a
 * third of an idmap. A zeroed struct is an empty index. */
#pragma once

#include "edged/cache/entry.h"

struct index {
    struct cache_entry **buckets;
    uint32_t capacity;
    size_t count; /* below 2^31 */
    size_t grow_at;
    size_t shrink_below;
};

enum {
    INDEX_BYTES_PER_ENTRY = 12,
    INDEX_MOST_SPARSE = 1 << 19
};

/* A small table has four buckets a key, so that a miss is seldom compared with any. In a large one,
 * memory matters more. */
static inline size_t index_buckets_for(size_t keys) {
    size_t sparse = 4 * keys < INDEX_MOST_SPARSE ? 4 * keys : INDEX_MOST_SPARSE;
    return keys > sparse ? keys : sparse;
}

/* Fibonacci hashing, which spreads counters as well as hashes. */
static inline uint32_t index_bucket(uint64_t id, uint32_t buckets) {
    return (uint32_t)((((id * UINT64_C(0x9e3779b97f4a7c15)) >> 32) * buckets) >> 32);
}

static inline struct cache_entry *index_find(const struct index *index, uint64_t id) {
    if (index->count == 0) {
        return NULL;
    }
    struct cache_entry *entry = index->buckets[index_bucket(id, index->capacity)];
    while (entry != NULL && entry->id != id) {
        entry = entry->chain;
    }
    return entry;
}

/* Starts loading what index_find will first compare. */
static inline void index_warm(const struct index *index, uint64_t id) {
    const struct cache_entry *entry =
        index->count > 0 ? index->buckets[index_bucket(id, index->capacity)] : NULL;
    if (entry != NULL) {
        memory_warm(entry, 2 * sizeof(*entry));
    }
}

/* Fits the buckets to the count. */
void index_resize(struct index *index);

static inline void index_chain(struct index *index, struct cache_entry *entry) {
    struct cache_entry **bucket = &index->buckets[index_bucket(entry->id, index->capacity)];
    entry->chain = *bucket;
    *bucket = entry;
}

/* The id is not there yet. */
static inline void index_add(struct index *index, struct cache_entry *entry) {
    if (index->count >= index->grow_at) {
        index_resize(index);
    }
    index_chain(index, entry);
    index->count++;
}

static inline void index_remove(struct index *index, struct cache_entry *entry) {
    struct cache_entry **link = &index->buckets[index_bucket(entry->id, index->capacity)];
    while (*link != entry) {
        link = &(*link)->chain;
    }
    *link = entry->chain;
    if (--index->count < index->shrink_below) {
        index_resize(index);
    }
}

/* Visits every entry, from NULL to NULL. */
struct cache_entry *index_next(const struct index *index, const struct cache_entry *previous);
/* Leaves an empty index. */
void index_free(struct index *index);
