#include "edged/store/store.h"

#include "common/memory.h"
#include "edged/store/names.h"
#include "edged/store/room.h"
#include "edged/store/shelves.h"

#include <pthread.h>
#include <string.h>

enum {
    KEYS_LIMIT = 2 << 20,
    MOST_VARIANTS = 64,
};

struct store {
    struct shelves *shelves;
    struct consistency *consistency;
    uint64_t max_object;

    pthread_mutex_t lock;
    struct node *node; /* its bodies are objects, each with a reference */
    struct names *keys;
    struct room room;
};

static void note_if_learnable(struct store *store, uint64_t id, const struct object *object) {
    if (object_is_learnable(object)) {
        names_put(store->keys, id, object_key(object), NULL);
    }
}

static void on_release(void *context, uint64_t id, void *body) {
    struct store *store = context;
    shelves_remove(store->shelves, body);
    note_if_learnable(store, id, body);
    room_remove(&store->room, body);
    object_release(body);
}

struct store *store_create(const struct store_options *options, struct consistency *consistency,
                           struct error *error) {
    struct store *store = memory_new(1, sizeof(*store));
    struct node_options node = options->node;
    node.release = on_release;
    node.context = store;
    store->node = node_create(&node, error);
    if (store->node == NULL) {
        free(store);
        return NULL;
    }
    bool capped = node.capacity_in_bytes && node.capacity < options->max_object;
    store->max_object = capped ? node.capacity : options->max_object;
    room_open(&store->room, &node, options->max_object);
    store->shelves = shelves_create(options->id_seed);
    store->keys = names_create(KEYS_LIMIT);
    store->consistency = consistency;
    pthread_mutex_init(&store->lock, NULL);
    return store;
}

void store_destroy(struct store *store) {
    if (store == NULL) {
        return;
    }
    node_destroy(store->node);
    shelves_destroy(store->shelves);
    names_destroy(store->keys);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

uint64_t store_id(const struct store *store, const char *name) {
    return shelves_hash(store->shelves, name, strlen(name));
}

struct body_budget *store_budget(struct store *store) {
    return &store->room.budget;
}

uint64_t store_max_object(const struct store *store) {
    return store->max_object;
}

struct object *store_select(struct store *store, const char *key, uint32_t slice,
                            struct headers request, struct object **other) {
    return shelves_select(store->shelves, key, slice, request, other);
}

bool store_is_valid(const struct store *store, const struct object *object, int64_t now) {
    struct horizon horizon = consistency_horizon(store->consistency);
    return consistency_state(object->ticket, horizon, object_expiry(object), now) == ENTRY_VALID;
}

bool store_doubts(const struct store *store, uint64_t ticket, int64_t now) {
    return horizon_doubts(consistency_horizon(store->consistency), ticket, now);
}

bool store_trusts_fetch(struct store *store, const char *key, uint64_t ticket) {
    store_lock(store);
    bool purged = consistency_purged_since(store->consistency, key, ticket);
    store_unlock(store);
    return !purged && !store_doubts(store, ticket, clock_now());
}

uint64_t store_ticket(struct store *store) {
    return consistency_ticket(store->consistency);
}

struct node *store_lock(struct store *store) {
    pthread_mutex_lock(&store->lock);
    return store->node;
}

void store_unlock(struct store *store) {
    room_charge(&store->room, store->node);
    pthread_mutex_unlock(&store->lock);
}

struct consistency *store_consistency(struct store *store) {
    return store->consistency;
}

uint64_t store_id_of_part(const struct store *store, const char *key, uint64_t variant,
                          uint32_t slice) {
    struct buffer name = {0};
    object_format_name(&name, key, variant, slice);
    uint64_t id = store_id(store, name.data);
    buffer_free(&name);
    return id;
}

uint64_t store_id_for(struct store *store, const struct object *object) {
    const char *key = object_key(object);
    uint64_t bare = store_id(store, key);
    if (object->variant == 0 && object->slice == 0) {
        return bare;
    }
    for (struct object *at = NULL; (at = shelves_next_of_key(store->shelves, key, at)) != NULL;) {
        if (at->variant == object->variant && at->slice == object->slice) {
            return at->id;
        }
    }
    if (object->slice == 0 && node_find(store->node, bare) == NULL) {
        return bare;
    }
    return store_id_of_part(store, key, object->variant, object->slice);
}

/* Clients choose the headers that a response varies by, and could otherwise lengthen one chain of
 * the index without end. */
static void limit_variants(struct store *store, const struct object *newest) {
    size_t count = 0;
    const char *key = object_key(newest);
    for (struct object *at = NULL; (at = shelves_next_of_key(store->shelves, key, at)) != NULL;) {
        if (at->slice == newest->slice && ++count > MOST_VARIANTS) {
            node_invalidate(store->node, at->id);
            return;
        }
    }
}

/* Where only objects are counted the size is just a cost, which a key's length must not sway. */
static uint64_t size_for_core(const struct store *store, const struct object *object) {
    if (!store->room.counts_bytes) {
        return body_length(object->body);
    }
    return object_footprint(object) + node_entry_overhead(store->node) + 2 * sizeof(void *);
}

static void offer_locked(struct store *store, struct object *object, struct node_offer *offer) {
    if (consistency_purged_since(store->consistency, object_key(object), object->ticket)) {
        return;
    }
    object->id = store_id_for(store, object);
    offer->id = object->id;
    offer->size = size_for_core(store, object);
    const struct object *replaced = node_find(store->node, object->id);
    if (replaced != NULL) {
        atomic_store(&object->hits, atomic_load(&replaced->hits));
    }
    /* Indexed first, so that a hit never finds the key absent while its object is replaced. */
    shelves_insert(store->shelves, object_retain(object));
    room_add(&store->room, object);
    if (!node_offer(store->node, offer)) {
        on_release(store, object->id, object);
    } else if (object->variant != 0) {
        limit_variants(store, object);
    }
}

void store_offer(struct store *store, struct object *object, enum source source, int64_t delay,
                 bool prefetched) {
    struct node_offer offer = {
        .body = object,
        .source = source,
        .delay = delay,
        .prefetched = prefetched,
        .unshared = object->freshness.personal || object->freshness.lifetime == 0,
    };
    store_lock(store);
    offer_locked(store, object, &offer);
    store_unlock(store);
}

void store_settle(struct store *store, int64_t excess) {
    room_settle(&store->room, store_lock(store), excess);
    store_unlock(store);
}

void store_drop(struct store *store, const struct object *object) {
    store_lock(store);
    if (node_find(store->node, object->id) == object) {
        node_invalidate(store->node, object->id);
    }
    store_unlock(store);
}

size_t store_drop_key(struct store *store, const char *key) {
    size_t dropped = 0;
    for (struct object *at; (at = shelves_next_of_key(store->shelves, key, NULL)) != NULL;
         dropped++) {
        node_invalidate(store->node, at->id);
    }
    return dropped;
}

struct matches {
    const char *prefix;
    size_t prefix_length;
    uint64_t *ids;
    size_t count;
    size_t capacity;
};

static void collect_match(void *context, const struct object *object) {
    struct matches *matches = context;
    if (strncmp(object_key(object), matches->prefix, matches->prefix_length) == 0) {
        matches->ids = memory_reserve(matches->ids, &matches->capacity, matches->count + 1,
                                      sizeof(*matches->ids));
        matches->ids[matches->count++] = object->id;
    }
}

size_t store_drop_prefix(struct store *store, const char *prefix) {
    struct matches matches = {.prefix = prefix, .prefix_length = strlen(prefix)};
    shelves_scan(store->shelves, 0, SIZE_MAX, collect_match, &matches);
    for (size_t i = 0; i < matches.count; i++) {
        node_invalidate(store->node, matches.ids[i]);
    }
    free(matches.ids);
    return matches.count;
}

const char *store_key_of(struct store *store, uint64_t id) {
    const struct object *held = node_find(store->node, id);
    if (held != NULL) {
        return object_is_learnable(held) ? object_key(held) : NULL;
    }
    return names_name(store->keys, id);
}

void store_note_key(struct store *store, const char *key) {
    names_put(store->keys, store_id(store, key), key, NULL);
}

void store_forget_key(struct store *store, const char *key) {
    store_lock(store);
    names_remove(store->keys, store_id(store, key));
    store_unlock(store);
}

uint64_t store_scan(struct store *store, uint64_t cursor, size_t count,
                    void (*visit)(void *context, const struct object *object), void *context) {
    return shelves_scan(store->shelves, cursor, count, visit, context);
}
