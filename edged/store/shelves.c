#include "edged/store/shelves.h"

#include "common/memory.h"
#include "edged/http/vary.h"

#include <pthread.h>
#include <string.h>
#include <xxhash.h>

enum {
    SHARD_BITS = 6,
    SHARDS = 1 << SHARD_BITS,
    FIRST_BUCKETS = 8,
    USUAL_OBJECT_BYTES = 320, /* with its key and headers */
};

struct shard {
    pthread_mutex_t lock;
    struct object **buckets;
    size_t bucket_count; /* a power of two */
    size_t count;
};

struct shelves {
    struct shard shards[SHARDS];
    uint64_t seed;
};

struct shelves *shelves_create(uint64_t seed) {
    struct shelves *shelves = memory_new(1, sizeof(*shelves));
    shelves->seed = seed;
    for (size_t i = 0; i < SHARDS; i++) {
        pthread_mutex_init(&shelves->shards[i].lock, NULL);
        shelves->shards[i].bucket_count = FIRST_BUCKETS;
        shelves->shards[i].buckets = memory_new(FIRST_BUCKETS, sizeof(void *));
    }
    return shelves;
}

void shelves_destroy(struct shelves *shelves) {
    for (size_t i = 0; i < SHARDS; i++) {
        pthread_mutex_destroy(&shelves->shards[i].lock);
        free(shelves->shards[i].buckets);
    }
    free(shelves);
}

uint64_t shelves_hash(const struct shelves *shelves, const char *text, size_t length) {
    return XXH3_64bits_withSeed(text, length, shelves->seed);
}

static uint64_t key_hash(const struct shelves *shelves, const struct object *object) {
    bool plain = object->variant == 0 && object->slice == 0;
    return plain ? object->id : shelves_hash(shelves, object_key(object), object->key_length);
}

static struct shard *shard_of(struct shelves *shelves, uint64_t hash) {
    return &shelves->shards[hash >> (64 - SHARD_BITS)];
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

struct object *shelves_select(struct shelves *shelves, const char *key, uint32_t slice,
                              struct headers request, struct object **other) {
    size_t length = strlen(key);
    uint64_t hash = shelves_hash(shelves, key, length);
    struct shard *shard = shard_of(shelves, hash);
    struct object *newest = NULL;
    pthread_mutex_lock(&shard->lock);
    struct object *chain = *bucket_of(shard, hash);
    if (chain != NULL) {
        memory_warm(chain, USUAL_OBJECT_BYTES);
    }
    struct object *found = select_in(chain, key, length, slice, request, &newest);
    if (found != NULL) {
        body_warm(found->body);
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
static void grow(const struct shelves *shelves, struct shard *shard) {
    size_t half = shard->bucket_count;
    shard->bucket_count *= 2;
    shard->buckets = memory_resize(shard->buckets, shard->bucket_count, sizeof(void *));
    for (size_t i = 0; i < half; i++) {
        struct object **ends[] = {&shard->buckets[i], &shard->buckets[i + half]};
        for (struct object *object = shard->buckets[i]; object != NULL; object = object->next) {
            bool upper = (key_hash(shelves, object) & half) != 0;
            *ends[upper] = object;
            ends[upper] = &object->next;
        }
        *ends[0] = NULL;
        *ends[1] = NULL;
    }
}

void shelves_insert(struct shelves *shelves, struct object *object) {
    uint64_t hash = key_hash(shelves, object);
    struct shard *shard = shard_of(shelves, hash);
    pthread_mutex_lock(&shard->lock);
    if (++shard->count > shard->bucket_count) {
        grow(shelves, shard);
    }
    struct object **bucket = bucket_of(shard, hash);
    object->next = *bucket;
    *bucket = object;
    pthread_mutex_unlock(&shard->lock);
}

void shelves_remove(struct shelves *shelves, struct object *object) {
    uint64_t hash = key_hash(shelves, object);
    struct shard *shard = shard_of(shelves, hash);
    pthread_mutex_lock(&shard->lock);
    struct object **link = bucket_of(shard, hash);
    while (*link != object) {
        link = &(*link)->next;
    }
    *link = object->next;
    shard->count--;
    pthread_mutex_unlock(&shard->lock);
}

struct object *shelves_next_of_key(struct shelves *shelves, const char *key,
                                   const struct object *after) {
    size_t length = strlen(key);
    if (after != NULL) {
        return first_with_key(after->next, key, length);
    }
    uint64_t hash = shelves_hash(shelves, key, length);
    return first_with_key(*bucket_of(shard_of(shelves, hash), hash), key, length);
}

/* A cursor is a shard's number above a bucket's. */
uint64_t shelves_scan(const struct shelves *shelves, uint64_t cursor, size_t count,
                      void (*visit)(void *context, const struct object *object), void *context) {
    size_t seen = 0;
    size_t bucket = cursor & UINT32_MAX;
    for (uint64_t number = cursor >> 32; number < SHARDS; number++, bucket = 0) {
        const struct shard *shard = &shelves->shards[number];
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
