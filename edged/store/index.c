#include "edged/store/index.h"

#include "common/memory.h"
#include "edged/http/vary.h"

#include <pthread.h>
#include <string.h>
#include <xxhash.h>

enum {
    SHARD_BITS = 6,
    SHARDS = 1 << SHARD_BITS,
    FIRST_BUCKETS = 8,
};

struct shard {
    pthread_mutex_t lock;
    struct object **buckets;
    size_t bucket_count; /* a power of two */
    size_t count;
};

struct index {
    struct shard shards[SHARDS];
    uint64_t seed;
};

struct index *index_create(uint64_t seed) {
    struct index *index = memory_new(1, sizeof(*index));
    index->seed = seed;
    for (size_t i = 0; i < SHARDS; i++) {
        pthread_mutex_init(&index->shards[i].lock, NULL);
        index->shards[i].bucket_count = FIRST_BUCKETS;
        index->shards[i].buckets = memory_new(FIRST_BUCKETS, sizeof(void *));
    }
    return index;
}

void index_destroy(struct index *index) {
    for (size_t i = 0; i < SHARDS; i++) {
        pthread_mutex_destroy(&index->shards[i].lock);
        free(index->shards[i].buckets);
    }
    free(index);
}

uint64_t index_hash(const struct index *index, const char *text, size_t length) {
    return XXH3_64bits_withSeed(text, length, index->seed);
}

static uint64_t key_hash(const struct index *index, const struct object *object) {
    bool plain = object->variant == 0 && object->slice == 0;
    return plain ? object->id : index_hash(index, object_key(object), object->key_length);
}

static struct shard *shard_of(struct index *index, uint64_t hash) {
    return &index->shards[hash >> (64 - SHARD_BITS)];
}

static struct object **bucket_of(const struct shard *shard, uint64_t hash) {
    return &shard->buckets[hash & (shard->bucket_count - 1)];
}

static struct object *first_with_key(struct object *chain, const char *key, size_t length) {
    while (chain != NULL &&
           (chain->key_length != length || memcmp(object_key(chain), key, length) != 0)) {
        chain = chain->next;
    }
    return chain;
}

/* The newest response's Vary decides, so the request is hashed once however many variants there
 * are. A variant's hash covers the names of its fields. */
static struct object *select_in(struct object *chain, const char *key, size_t length,
                                uint32_t slice, struct headers request, struct object **newest) {
    uint64_t variant = 0;
    for (; (chain = first_with_key(chain, key, length)) != NULL; chain = chain->next) {
        if (*newest == NULL) {
            *newest = chain;
            variant = chain->variant != 0 ? vary_variant(object_headers(chain), request) : 0;
        }
        if (chain->slice == slice && chain->variant == variant) {
            return chain;
        }
    }
    return NULL;
}

struct object *index_select(struct index *index, const char *key, uint32_t slice,
                            struct headers request, struct object **other) {
    size_t length = strlen(key);
    uint64_t hash = index_hash(index, key, length);
    struct shard *shard = shard_of(index, hash);
    struct object *newest = NULL;
    pthread_mutex_lock(&shard->lock);
    struct object *found = select_in(*bucket_of(shard, hash), key, length, slice, request, &newest);
    if (found != NULL) {
        object_retain(found);
    }
    if (other != NULL) {
        bool varies = found == NULL && newest != NULL && newest->variant != 0;
        *other = varies ? object_retain(newest) : NULL;
    }
    pthread_mutex_unlock(&shard->lock);
    return found;
}

/* Each chain splits in two and keeps its order. */
static void grow(const struct index *index, struct shard *shard) {
    size_t half = shard->bucket_count;
    shard->bucket_count *= 2;
    shard->buckets = memory_resize(shard->buckets, shard->bucket_count, sizeof(void *));
    for (size_t i = 0; i < half; i++) {
        struct object **ends[] = {&shard->buckets[i], &shard->buckets[i + half]};
        for (struct object *object = shard->buckets[i]; object != NULL; object = object->next) {
            bool upper = (key_hash(index, object) & half) != 0;
            *ends[upper] = object;
            ends[upper] = &object->next;
        }
        *ends[0] = NULL;
        *ends[1] = NULL;
    }
}

void index_insert(struct index *index, struct object *object) {
    uint64_t hash = key_hash(index, object);
    struct shard *shard = shard_of(index, hash);
    pthread_mutex_lock(&shard->lock);
    if (++shard->count > shard->bucket_count) {
        grow(index, shard);
    }
    struct object **bucket = bucket_of(shard, hash);
    object->next = *bucket;
    *bucket = object;
    pthread_mutex_unlock(&shard->lock);
}

void index_remove(struct index *index, struct object *object) {
    uint64_t hash = key_hash(index, object);
    struct shard *shard = shard_of(index, hash);
    pthread_mutex_lock(&shard->lock);
    struct object **link = bucket_of(shard, hash);
    while (*link != object) {
        link = &(*link)->next;
    }
    *link = object->next;
    shard->count--;
    pthread_mutex_unlock(&shard->lock);
}

struct object *index_next_of_key(struct index *index, const char *key, const struct object *after) {
    size_t length = strlen(key);
    if (after != NULL) {
        return first_with_key(after->next, key, length);
    }
    uint64_t hash = index_hash(index, key, length);
    return first_with_key(*bucket_of(shard_of(index, hash), hash), key, length);
}

/* A cursor is a shard's number above a bucket's. */
uint64_t index_scan(const struct index *index, uint64_t cursor, size_t count,
                    void (*visit)(void *context, const struct object *object), void *context) {
    size_t seen = 0;
    size_t bucket = cursor & UINT32_MAX;
    for (uint64_t number = cursor >> 32; number < SHARDS; number++, bucket = 0) {
        const struct shard *shard = &index->shards[number];
        for (; bucket < shard->bucket_count; bucket++) {
            if (seen > 0 && seen >= count && shard->buckets[bucket] != NULL) {
                return number << 32 | bucket;
            }
            for (const struct object *at = shard->buckets[bucket]; at != NULL; at = at->next) {
                visit(context, at);
                seen++;
            }
        }
    }
    return 0;
}
