#include "common/memory.h"
#include "common/random.h"
#include "edged/store/names.h"
#include "edged/store/store.h"
#include "tests/unit/unit.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum {
    KEYS = 2000,
    THREADS = 3,
};

struct rig {
    struct consistency *consistency;
    struct store *store;
    bool in_bytes;
    atomic_uint seeds;
    atomic_uint hits;
    atomic_uint wrong;
};

static void open_rig(struct rig *rig, uint64_t capacity) {
    struct store_options options = {
        .node = {"edge", .boot_id = 1, .capacity = capacity, .policy = "lru", .scheme = "alone",
                 .prefetch = "none", .admission = "none"},
        .max_object = 1024,
    };
    options.node.capacity_in_bytes = rig->in_bytes;
    rig->consistency = consistency_create(false);
    rig->store = store_create(&options, rig->consistency, NULL);
    CU_ASSERT_PTR_NOT_NULL_FATAL(rig->store);
}

static void close_rig(struct rig *rig) {
    store_lock(rig->store);
    store_drop_prefix(rig->store, "");
    store_unlock(rig->store);
    CU_ASSERT_EQUAL(store_budget(rig->store)->used, 0);
    store_destroy(rig->store);
    consistency_destroy(rig->consistency);
}

/* The body is the key. */
static void put(struct store *store, const char *key, uint32_t slice) {
    struct body *body = body_create(store_budget(store), strlen(key) + 1);
    memcpy(body_writable(body), key, strlen(key) + 1);
    struct object *object = object_create(&(struct object_fields){
        .key = key, .slice = slice, .status = 200, .ticket = store_ticket(store), .body = body});
    store_offer(store, object, SOURCE_ORIGIN, 0, false);
    object_release(object);
}

static void *churn(void *context) {
    struct rig *rig = context;
    struct random random = {atomic_fetch_add(&rig->seeds, 1)};
    for (int step = 0; step < 20000; step++) {
        char key[16];
        snprintf(key, sizeof(key), "/%u", (unsigned)random_below(&random, KEYS));
        uint32_t slice = (uint32_t)random_below(&random, 2);
        struct object *object = store_select(rig->store, key, slice, (struct headers){0}, NULL);
        if (object == NULL || step % 7 == 0) {
            put(rig->store, key, slice);
        } else if (step % 50 == 1) {
            store_lock(rig->store);
            store_drop_key(rig->store, key);
            store_unlock(rig->store);
        }
        if (object != NULL) {
            rig->hits++;
            rig->wrong += strcmp(body_bytes(object->body), key) != 0 || object->slice != slice;
        }
        object_release(object);
    }
    return NULL;
}

static void count_object(void *context, const struct object *object) {
    (void)object;
    ++*(size_t *)context;
}

static void readers_get_the_right_body_while_others_evict_and_replace(void) {
    struct rig rig = {0};
    open_rig(&rig, KEYS);
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        pthread_create(&threads[i], NULL, churn, &rig);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    CU_ASSERT_TRUE(rig.hits > 10000);
    CU_ASSERT_EQUAL(rig.wrong, 0);

    size_t scanned = 0;
    struct node *node = store_lock(rig.store);
    for (uint64_t cursor = 0;
         (cursor = store_scan(rig.store, cursor, 7, count_object, &scanned));) {
    }
    CU_ASSERT_EQUAL(scanned, node_figures(node).objects);
    store_unlock(rig.store);
    close_rig(&rig);
}

static void dropping_takes_slices_and_spares_longer_keys(void) {
    struct rig rig = {0};
    open_rig(&rig, 10);
    put(rig.store, "/a", 0);
    put(rig.store, "/a", 1);
    put(rig.store, "/ab", 0);
    put(rig.store, "/b", 0);
    store_lock(rig.store);
    CU_ASSERT_EQUAL(store_drop_key(rig.store, "/a"), 2);
    CU_ASSERT_EQUAL(store_drop_prefix(rig.store, "/a"), 1);
    store_unlock(rig.store);
    close_rig(&rig);
}

static void excess_memory_comes_out_of_the_capacity_until_it_is_gone(void) {
    enum {
        CAPACITY = 100000
    };
    static const struct {
        int64_t excess;
        uint64_t room;
    } steps[] = {{-5, CAPACITY}, {20000, 80000}, {10 * CAPACITY, CAPACITY / 4}, {-75000, CAPACITY}};
    struct rig rig = {.in_bytes = true};
    open_rig(&rig, CAPACITY);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        store_settle(rig.store, steps[i].excess);
        for (uint32_t slice = 0; slice < 600; slice++) {
            put(rig.store, "/a", slice);
        }
        uint64_t bytes = node_figures(store_lock(rig.store)).bytes;
        store_unlock(rig.store);
        CU_ASSERT_TRUE(bytes <= steps[i].room && bytes > steps[i].room - 1000);
    }
    store_destroy(rig.store);
    consistency_destroy(rig.consistency);
}

static void evicting_small_objects_for_an_excess_makes_no_room_for_new_bodies(void) {
    enum {
        CAPACITY = 100000,
        EXCESS = 20000,
    };
    struct rig rig = {.in_bytes = true};
    open_rig(&rig, CAPACITY);
    for (uint32_t slice = 0; slice < 600; slice++) {
        put(rig.store, "/a", slice);
    }
    store_settle(rig.store, EXCESS);
    CU_ASSERT_DOUBLE_EQUAL(store_budget(rig.store)->used, CAPACITY + EXCESS, 1000);
    store_settle(rig.store, 0);
    CU_ASSERT_DOUBLE_EQUAL(store_budget(rig.store)->used, CAPACITY, 1000);
    store_destroy(rig.store);
    consistency_destroy(rig.consistency);
}

static void only_objects_of_a_like_size_fill_the_holes_of_evicted_ones(void) {
    enum {
        CAPACITY = 100000
    };
    struct rig rig = {.in_bytes = true};
    open_rig(&rig, CAPACITY);
    store_settle(rig.store, -CAPACITY);
    for (uint32_t slice = 0; slice < 2000; slice++) {
        put(rig.store, "/a", slice);
    }
    CU_ASSERT_DOUBLE_EQUAL(store_budget(rig.store)->used, CAPACITY, 1000);
    char long_key[1000] = "";
    memset(long_key, '/', sizeof(long_key) - 1);
    for (uint32_t slice = 0; slice < 100; slice++) {
        put(rig.store, long_key, slice);
    }
    CU_ASSERT_DOUBLE_EQUAL(store_budget(rig.store)->used, 2 * CAPACITY, 6000);
    store_destroy(rig.store);
    consistency_destroy(rig.consistency);
}

static void the_oldest_names_go_first(void) {
    struct names *names = names_create(1000);
    for (uint64_t id = 0; id < 100; id++) {
        names_put(names, id, "/name", NULL);
        names_put(names, 0, names_name(names, 0), &(struct digest){{7}});
    }
    CU_ASSERT_EQUAL(names_digest(names, 0)->bytes[0], 7);
    CU_ASSERT_PTR_NULL(names_name(names, 1));
    CU_ASSERT_STRING_EQUAL(names_name(names, 99), "/name");
    CU_ASSERT_PTR_NULL(names_digest(names, 99));
    names_destroy(names);
}

UNIT_MAIN(TEST(readers_get_the_right_body_while_others_evict_and_replace),
          TEST(dropping_takes_slices_and_spares_longer_keys),
          TEST(excess_memory_comes_out_of_the_capacity_until_it_is_gone),
          TEST(evicting_small_objects_for_an_excess_makes_no_room_for_new_bodies),
          TEST(only_objects_of_a_like_size_fill_the_holes_of_evicted_ones),
          TEST(the_oldest_names_go_first))
