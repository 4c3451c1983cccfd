#include "edged/http/reply_cache.h"

#include "common/memory.h"
#include "edged/http/reply.h"

#include <pthread.h>

enum {
    SLOTS = 2048
};

struct slot {
    const struct object *object;
    struct MHD_Response *response;
    uint32_t age;
    /* Of the last object that came here and found no response. Only one that comes twice in a row
     * takes the slot, so the long tail does not push hot objects out. */
    uint32_t candidate;
};

struct reply_cache {
    pthread_mutex_t lock;
    size_t count;
    struct slot slots[SLOTS];
};

struct reply_cache *reply_cache_create(void) {
    struct reply_cache *cache = memory_new(1, sizeof(*cache));
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

static void empty(struct reply_cache *cache, struct slot *slot) {
    if (slot->response != NULL) {
        MHD_destroy_response(slot->response);
        slot->response = NULL;
        slot->object = NULL;
        cache->count--;
    }
}

void reply_cache_destroy(struct reply_cache *cache) {
    for (size_t i = 0; i < SLOTS; i++) {
        empty(cache, &cache->slots[i]);
    }
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

bool reply_cache_queue(struct reply_cache *cache, const struct object *object, uint32_t age,
                       struct MHD_Connection *connection) {
    struct slot *slot = &cache->slots[object->id % SLOTS];
    pthread_mutex_lock(&cache->lock);
    bool queued = slot->object == object && slot->age == age &&
                  MHD_queue_response(connection, object->status, slot->response) == MHD_YES;
    pthread_mutex_unlock(&cache->lock);
    return queued;
}

void reply_cache_offer(struct reply_cache *cache, const struct object *object, uint32_t age,
                       struct MHD_Response *response) {
    struct slot *slot = &cache->slots[object->id % SLOTS];
    uint32_t mark = (uint32_t)(object->id >> 32);
    if (slot->candidate != mark) {
        slot->candidate = mark;
        MHD_destroy_response(response);
        return;
    }
    pthread_mutex_lock(&cache->lock);
    empty(cache, slot);
    *slot = (struct slot){object, response, age, mark};
    cache->count++;
    pthread_mutex_unlock(&cache->lock);
}

void reply_cache_sweep(struct reply_cache *cache, int64_t now) {
    pthread_mutex_lock(&cache->lock);
    for (size_t i = 0; i < SLOTS && cache->count > 0; i++) {
        struct slot *slot = &cache->slots[i];
        if (slot->response != NULL && reply_age(slot->object, now) != slot->age) {
            empty(cache, slot);
        }
    }
    pthread_mutex_unlock(&cache->lock);
}
