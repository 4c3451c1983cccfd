#include "edged/daemon/recorder.h"

#include "common/memory.h"
#include "edged/daemon/miner.h"

#include <pthread.h>
#include <string.h>

enum {
    BATCH_SIZE = 64
};

/* Hits further apart than this go to the core one by one, so that prefetches are not delayed. */
#define BUSY_GAP (MILLISECOND / 5)

struct batch {
    pthread_mutex_t lock;
    atomic_size_t count;
    int64_t last_hit;
    struct node_request hits[BATCH_SIZE];
};

struct recorder {
    struct edge *edge;
    struct miner *miner;
    void (*prefetch)(void *context, const char *key);
    void *context;
    size_t lanes;
    struct batch batches[];
};

struct recorder *recorder_create(struct edge *edge, size_t lanes,
                                 void (*prefetch)(void *context, const char *key), void *context) {
    struct miner *miner = miner_start(edge);
    if (miner == NULL) {
        return NULL;
    }
    struct recorder *recorder = memory_new(1, sizeof(*recorder) + lanes * sizeof(struct batch));
    *recorder = (struct recorder){edge, miner, prefetch, context, lanes};
    for (size_t i = 0; i < lanes; i++) {
        pthread_mutex_init(&recorder->batches[i].lock, NULL);
    }
    return recorder;
}

void recorder_destroy(struct recorder *recorder) {
    if (recorder == NULL) {
        return;
    }
    miner_stop(recorder->miner);
    for (size_t i = 0; i < recorder->lanes; i++) {
        pthread_mutex_destroy(&recorder->batches[i].lock);
    }
    free(recorder);
}

/* Appends the keys to prefetch, each with its terminator. */
static void tell_core(struct store *store, struct node *node, const struct node_request *request,
                      struct buffer *keys) {
    node_request(node, request);
    for (uint64_t id; node_next_prefetch(node, &id);) {
        const char *key = store_key_of(store, id);
        if (key != NULL) {
            buffer_add(keys, key, strlen(key) + 1);
        }
    }
}

static void unlock_and_follow_up(struct recorder *recorder, struct node *node,
                                 struct buffer *keys) {
    struct mining_job *job = node_take_mining_job(node, clock_now());
    store_unlock(recorder->edge->store);
    if (job != NULL) {
        miner_submit(recorder->miner, job);
    }
    for (size_t at = 0; at < keys->length; at += strlen(keys->data + at) + 1) {
        recorder->prefetch(recorder->context, keys->data + at);
    }
    buffer_free(keys);
}

static void flush_batch(struct recorder *recorder, struct batch *batch) {
    if (atomic_load_explicit(&batch->count, memory_order_relaxed) == 0) {
        return;
    }
    struct store *store = recorder->edge->store;
    struct buffer keys = {0};
    struct node *node = store_lock(store);
    pthread_mutex_lock(&batch->lock);
    size_t count = atomic_exchange_explicit(&batch->count, 0, memory_order_relaxed);
    for (size_t i = 0; i < count; i++) {
        node_warm(node, batch->hits[i].id);
    }
    for (size_t i = 0; i < count; i++) {
        tell_core(store, node, &batch->hits[i], &keys);
    }
    pthread_mutex_unlock(&batch->lock);
    unlock_and_follow_up(recorder, node, &keys);
}

void recorder_flush(struct recorder *recorder) {
    for (size_t i = 0; i < recorder->lanes; i++) {
        flush_batch(recorder, &recorder->batches[i]);
    }
}

void recorder_hit(struct recorder *recorder, size_t lane, struct object *object, uint64_t client,
                  int64_t now) {
    struct batch *batch = &recorder->batches[lane];
    atomic_fetch_add_explicit(&object->hits, 1, memory_order_relaxed);
    pthread_mutex_lock(&batch->lock);
    size_t count = atomic_load_explicit(&batch->count, memory_order_relaxed);
    batch->hits[count++] = (struct node_request){
        .id = object->id, .client = client, .learn = object_is_learnable(object)};
    atomic_store_explicit(&batch->count, count, memory_order_relaxed);
    pthread_mutex_unlock(&batch->lock);
    bool busy = now - batch->last_hit < BUSY_GAP;
    batch->last_hit = now;
    if (!busy || count == BATCH_SIZE) {
        flush_batch(recorder, batch);
    }
}

void recorder_miss(struct recorder *recorder, const struct object *object, uint64_t client) {
    recorder_flush(recorder);
    struct store *store = recorder->edge->store;
    struct buffer keys = {0};
    struct node *node = store_lock(store);
    struct node_request request = {
        .id = store_id_for(store, object),
        .client = client,
        .learn = object_is_learnable(object),
    };
    tell_core(store, node, &request, &keys);
    unlock_and_follow_up(recorder, node, &keys);
}
