#include "edged/cache/index.h"

enum {
    FEWEST_BUCKETS = 256
};

static void chain(struct index *index, struct cache_entry *entry) {
    struct cache_entry **bucket = &index->buckets[index_bucket(entry->id, index->capacity)];
    entry->chain = *bucket;
    *bucket = entry;
}

static void resize(struct index *index, uint32_t capacity) {
    struct index old = *index;
    index->capacity = capacity;
    index->buckets = memory_new(capacity, sizeof(void *));
    for (uint32_t i = 0; i < old.capacity; i++) {
        while (old.buckets[i] != NULL) {
            struct cache_entry *entry = old.buckets[i];
            old.buckets[i] = entry->chain;
            chain(index, entry);
        }
    }
    free(old.buckets);
}

void index_add(struct index *index, struct cache_entry *entry) {
    if (index_buckets_for(index->count + 1) > index->capacity &&
        index->capacity <= UINT32_MAX / 2) {
        resize(index, index->capacity == 0 ? FEWEST_BUCKETS : index->capacity * 2);
    }
    chain(index, entry);
    index->count++;
}

void index_remove(struct index *index, struct cache_entry *entry) {
    struct cache_entry **link = &index->buckets[index_bucket(entry->id, index->capacity)];
    while (*link != entry) {
        link = &(*link)->chain;
    }
    *link = entry->chain;
    index->count--;
    if (index->capacity > FEWEST_BUCKETS && index->count < index->capacity / 16) {
        resize(index, index->capacity / 2);
    }
}

struct cache_entry *index_next(const struct index *index, const struct cache_entry *previous) {
    if (previous != NULL && previous->chain != NULL) {
        return previous->chain;
    }
    uint32_t first = previous == NULL ? 0 : index_bucket(previous->id, index->capacity) + 1;
    for (uint32_t i = first; i < index->capacity; i++) {
        if (index->buckets[i] != NULL) {
            return index->buckets[i];
        }
    }
    return NULL;
}

void index_free(struct index *index) {
    free(index->buckets);
    *index = (struct index){0};
}
