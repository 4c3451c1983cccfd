#include "edged/cache/index.h"

enum {
    FEWEST_BUCKETS = 256
};

void index_resize(struct index *index) {
    struct index old = *index;
    index->capacity = FEWEST_BUCKETS;
    while (index->capacity < index_buckets_for(index->count + 1)) {
        index->capacity *= 2;
    }
    index->buckets = memory_new(index->capacity, sizeof(void *));
    index->grow_at = index->capacity < INDEX_MOST_SPARSE ? index->capacity / 4 : index->capacity;
    index->shrink_below = index->capacity == FEWEST_BUCKETS ? 0 : index->capacity / 16;
    for (uint32_t i = 0; i < old.capacity; i++) {
        while (old.buckets[i] != NULL) {
            struct cache_entry *entry = old.buckets[i];
            old.buckets[i] = entry->chain;
            index_chain(index, entry);
        }
    }
    free(old.buckets);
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
