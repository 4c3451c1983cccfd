/* Which prefetches the shelf takes, and that a node keeps its word about every body meanwhile. */
#include "common/memory.h"
#include "common/random.h"
#include "edged/node.h"
#include "edged/prefetch/shelf.h"
#include "tests/unit/letters.h"
#include "tests/unit/unit.h"

/* A full LRU cache of "ABCDEFGHIJ", whose last place saves 1 a request. A fetch takes 100. */
struct bench {
    struct cache *cache;
    struct shelf *shelf;
    struct shelf_terms terms;
};

static struct bench bench_create(void) {
    struct prefetch_tuning tuning;
    settings_defaults(&prefetch_settings, &tuning);
    struct cache *cache = letters_cache("lru", 10, NULL);
    letters_play(cache, "ABCDEFGHIJ");
    return (struct bench){cache,
                          shelf_create(cache, &tuning),
                          {.from_origin = true, .delay = 100, .room_price = 1, .capacity = 10}};
}

static void bench_destroy(struct bench *bench) {
    shelf_destroy(bench->shelf);
    cache_destroy(bench->cache);
}

static bool reserve(struct bench *bench, uint64_t id, double chance, double wait) {
    struct prefetch_candidate candidate = {.id = id, .chance = chance, .wait = wait};
    return shelf_reserve(bench->shelf, &candidate, &bench->terms);
}

static enum shelf_arrival arrive(struct bench *bench, uint64_t id, uint64_t size) {
    struct cache_access offer = {.id = id, .body = bench, .size = size, .prefetched = true};
    return shelf_arrive(bench->shelf, &offer);
}

/* The shelved id that the request used, or 0. */
static uint64_t request(struct bench *bench, uint64_t id) {
    shelf_request(bench->shelf, id);
    uint64_t used = 0;
    for (bool from_origin = false; shelf_next_used(bench->shelf, &used, &from_origin);) {
    }
    return used;
}

static void a_prefetch_must_pay_for_its_wait_and_its_size(void) {
    struct bench bench = bench_create();
    CU_ASSERT_FALSE(reserve(&bench, 'X', 0.9, 100));
    CU_ASSERT_FALSE(reserve(&bench, 'X', 0.2, 1));
    bench.terms.typical_size = 1000;
    CU_ASSERT_TRUE(reserve(&bench, 'X', 0.9, 20));
    CU_ASSERT_TRUE(reserve(&bench, 'Y', 0.9, 20));
    CU_ASSERT_EQUAL(arrive(&bench, 'X', 30000), SHELF_REFUSED);
    CU_ASSERT_EQUAL(arrive(&bench, 'Y', 2000), SHELF_STORED);
    CU_ASSERT_EQUAL(arrive(&bench, 'Z', 1), SHELF_UNEXPECTED);
    CU_ASSERT_TRUE(letters_held(bench.cache, "BCDEFGHIJY"));
    bench_destroy(&bench);
}

static void the_shelf_never_takes_the_whole_cache(void) {
    struct bench bench = bench_create();
    bench.terms.room_price = 0;
    uint64_t taken = 0;
    while (reserve(&bench, 1000 + taken, 1, 1)) {
        taken++;
    }
    CU_ASSERT_EQUAL(taken, 9);
    bench_destroy(&bench);
}

static void a_body_outlasts_the_policy_until_it_is_used_or_lapses(void) {
    struct bench bench = bench_create();
    CU_ASSERT_TRUE(reserve(&bench, 'X', 0.9, 4) && arrive(&bench, 'X', 1) == SHELF_STORED);
    CU_ASSERT_TRUE(reserve(&bench, 'Y', 0.9, 4) && arrive(&bench, 'Y', 1) == SHELF_STORED);
    letters_play(bench.cache, "KLMNOPQRSTUV");
    CU_ASSERT_TRUE(letters_held(bench.cache, "OPQRSTUVXY"));
    CU_ASSERT_EQUAL(request(&bench, 'X'), 'X');
    for (int i = 0; i < 4 * PREFETCH_PATIENCE; i++) {
        request(&bench, 'V');
    }
    CU_ASSERT_TRUE(letters_held(bench.cache, "OPQRSTUVY"));
    for (int i = 0; i < 10; i++) {
        request(&bench, 'V');
    }
    CU_ASSERT_TRUE(letters_held(bench.cache, "OPQRSTUV"));
    bench_destroy(&bench);
}

static void a_withdrawn_body_makes_way_before_the_policys_victim(void) {
    struct bench bench = bench_create();
    CU_ASSERT_TRUE(reserve(&bench, 'X', 0.9, 4) && arrive(&bench, 'X', 1) == SHELF_STORED);
    CU_ASSERT_TRUE(shelf_renew(bench.shelf, &(struct prefetch_candidate){.id = 'X'}));
    CU_ASSERT_TRUE(reserve(&bench, 'Y', 0.9, 4) && arrive(&bench, 'Y', 1) == SHELF_STORED);
    CU_ASSERT_TRUE(letters_held(bench.cache, "BCDEFGHIJY"));
    bench_destroy(&bench);
}

static void a_client_that_comes_early_gets_the_fetch_as_its_own(void) {
    struct bench bench = bench_create();
    CU_ASSERT_TRUE(reserve(&bench, 'X', 0.9, 4));
    CU_ASSERT_EQUAL(request(&bench, 'X'), 0);
    CU_ASSERT_EQUAL(arrive(&bench, 'X', 1), SHELF_ASKED_FOR);
    CU_ASSERT_TRUE(shelf_lead(bench.shelf) > 0);
    bench_destroy(&bench);
}

static int count_sure_prefetches(bool used) {
    struct bench bench = bench_create();
    int made = 0;
    for (uint64_t id = 1000; id < 11000; id++) {
        made += reserve(&bench, id, 1, 1) && arrive(&bench, id, 1) == SHELF_STORED;
        request(&bench, used ? id : 0);
    }
    bench_destroy(&bench);
    return made;
}

static void only_unused_prefetches_spend_the_budget(void) {
    CU_ASSERT_EQUAL(count_sure_prefetches(true), 10000);
    int wasted = count_sure_prefetches(false);
    CU_ASSERT_TRUE(wasted >= 100 && wasted <= 116); /* 1% of the requests, and the first credit */
}

enum {
    KEYS = 200,
    MOST_UNDER_WAY = 8
};

/* A node whose fetches end late, out of order or never, between purges, resets and switches. */
struct trial {
    struct node *node;
    struct random random;
    void *bodies[KEYS];
    struct node_offer under_way[MOST_UNDER_WAY];
    uint64_t positions[4]; /* of each client */
    uint64_t used_before_reset;
    bool sound;
};

static void release(void *context, uint64_t id, void *body) {
    struct trial *trial = context;
    trial->sound &= trial->bodies[id] == body;
    trial->bodies[id] = NULL;
    free(body);
}

static void finish_fetch(struct trial *trial, struct node_offer *offer) {
    if (offer->size > 0 && random_below(&trial->random, 20) > 0) {
        offer->body = memory_new(1, 1);
        bool stored = node_offer(trial->node, offer);
        trial->sound &= trial->bodies[offer->id] == NULL;
        trial->bodies[offer->id] = stored ? offer->body : NULL;
        free(stored ? NULL : offer->body);
    }
    offer->size = 0;
}

static void start_fetch(struct trial *trial, uint64_t id, bool prefetched) {
    struct node_offer *slot = &trial->under_way[random_below(&trial->random, MOST_UNDER_WAY)];
    finish_fetch(trial, slot);
    *slot = (struct node_offer){.id = id,
                                .size = 1 + id % 3,
                                .source = SOURCE_ORIGIN,
                                .delay = 50,
                                .prefetched = prefetched};
}

static void take_a_step(struct trial *trial) {
    static const char *const policies[] = {"asr", "lru", "arc", "s3fifo"};
    struct random *random = &trial->random;
    uint64_t client = random_below(random, COUNT_OF(trial->positions));
    uint64_t *position = &trial->positions[client];
    *position = random_below(random, 10) ? (*position + 1) % KEYS : random_below(random, KEYS);
    struct node_request request = {.id = *position, .client = client, .learn = true};
    void *body = node_request(trial->node, &request);
    trial->sound &= body == trial->bodies[request.id];
    if (!body) {
        start_fetch(trial, request.id, false);
    }
    for (uint64_t id; node_next_prefetch(trial->node, &id);) {
        start_fetch(trial, id, true);
    }
    for (int i = 0; i < 4; i++) {
        finish_fetch(trial, &trial->under_way[random_below(random, MOST_UNDER_WAY)]);
    }
    uint64_t choice = random_below(random, 2000);
    if (choice < 100) {
        node_invalidate(trial->node, (*position + 1) % KEYS);
        trial->sound &= trial->bodies[(*position + 1) % KEYS] == NULL;
    } else if (choice < 110) {
        node_switch(trial->node, policies[choice % 4], choice % 3 ? "greedy" : "value", NULL, NULL,
                    NULL);
    } else if (choice == 110) {
        trial->used_before_reset += node_figures(trial->node).prefetches_used;
        node_reset(trial->node);
    } else if (choice == 111) {
        node_switch(trial->node, NULL, NULL, "apca", NULL, NULL);
        node_switch(trial->node, NULL, NULL, "sequence", NULL, NULL);
    }
}

static void every_body_is_held_or_released_once(void) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct trial trial = {.random = {seed}, .sound = true};
        struct node_options options = {.node_id = "edge",
                                       .capacity = 30,
                                       .capacity_in_bytes = seed % 2,
                                       .prefetch = "sequence",
                                       .release = release,
                                       .context = &trial};
        trial.node = node_create(&options, NULL);
        for (int step = 0; step < 5000; step++) {
            take_a_step(&trial);
            struct node_figures held = node_figures(trial.node);
            trial.sound &= (options.capacity_in_bytes ? held.bytes : held.objects) <= 30;
        }
        CU_ASSERT_TRUE(trial.used_before_reset + node_figures(trial.node).prefetches_used > 200);
        node_destroy(trial.node);
        for (size_t id = 0; id < KEYS; id++) {
            trial.sound &= trial.bodies[id] == NULL;
        }
        CU_ASSERT_TRUE(trial.sound);
    }
}

UNIT_MAIN(TEST(a_prefetch_must_pay_for_its_wait_and_its_size),
          TEST(the_shelf_never_takes_the_whole_cache),
          TEST(a_body_outlasts_the_policy_until_it_is_used_or_lapses),
          TEST(a_withdrawn_body_makes_way_before_the_policys_victim),
          TEST(a_client_that_comes_early_gets_the_fetch_as_its_own),
          TEST(only_unused_prefetches_spend_the_budget), TEST(every_body_is_held_or_released_once))
