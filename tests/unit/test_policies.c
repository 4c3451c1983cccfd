/* Each policy's own rule, on a case worked out by hand. */
#include "common/random.h"
#include "edged/cache/traffic.h"
#include "tests/unit/letters.h"
#include "tests/unit/unit.h"

#include <stdio.h>

struct example {
    const char *policy;
    uint64_t capacity;
    const char *requests;
    const char *held;
};

static void check_examples(const struct example *examples, size_t count,
                           const struct cache_tuning *tuning) {
    for (const struct example *example = examples; example < examples + count; example++) {
        struct cache *cache = letters_cache(example->policy, example->capacity, tuning);
        letters_play(cache, example->requests);
        if (!letters_held(cache, example->held)) {
            fprintf(stderr, "under %s after %s\n", example->policy, example->requests);
            CU_FAIL("wrong entries");
        }
        cache_destroy(cache);
    }
}

static void each_policy_evicts_by_its_rule(void) {
    static const struct example examples[] = {
        {"lru", 3, "ABC A D", "ACD"},
        {"mru", 3, "ABC A D", "BCD"},
        {"fifo", 3, "ABC A D", "BCD"},
        {"lifo", 3, "ABC A D", "ABD"},
        {"lfu", 3, "AAA BC CB D", "ABD"}, /* B and C tie, and C is less recent */
        {"lfu", 2, "AA BBB C A C", "BC"}, /* A comes back with a count of 1 */
        {"mfu", 3, "ABC BA D", "ACD"},
        {"clock", 3, "ABC A D", "BCD"},    /* all bits are set, so the hand goes right round */
        {"clock", 3, "ABC D B E", "BDE"},  /* B's bit is set again */
        {"clock", 3, "ABC D BC E", "CDE"}, /* D starts with its bit set */
        {"sieve", 3, "ABC A D E", "ADE"},
        {"sieve", 3, "ABC AB D E", "BDE"}, /* the hand cleared A and B, took C, and starts again */
        {"lfuda", 2, "AAA B C D", "AD"},   /* keys: A 3, B 1, C 2, D 3 */
        {"lfuda", 2, "AAA B C D E", "DE"}, /* A and D tie at 3 */
        {"ldf", 4, "ABCD E", "ABDE"},      /* B and C are both two away, and C lies anticlockwise */
        {"lrfu", 2, "AA B C", "AC"},       /* two accesses outweigh one */
        {"luv", 2, "AA B C", "AC"},        /* 2^-1.5 + 2^-1 is above 2^-0.5 */
        {"luv", 2, "AA BB C", "BC"},       /* equal counts: the more recent */
        {"lruk", 2, "A B B A C", "BC"},    /* A's second last access is the older */
        {"lruk", 2, "AA B C B C", "BC"},   /* B's first access was remembered */
        {"2q", 4, "ABCD A E", "BCDE"},     /* a hit among the new keys counts for nothing */
        {"2q", 4, "ABCD E A FGHI", "AGHI"}, /* A returned, and outlasts a scan */
        {"arc", 3, "AA BCDEF", "AEF"},      /* a scan only churns the recent queue */
        {"arc", 2, "AA B C B", "BC"},       /* B's return raises that queue's target to 1 */
        {"fbr", 4, "AAA BCD E", "BCDE"},    /* A's hits came in the new section */
        {"fbr", 4, "A B A CDE F", "ADEF"},  /* A2 and C1 are in the old section */
        {"mq", 2, "AA B C", "AC"},          /* A is in queue 1 */
        {"mq", 2, "AA B C D E F", "EF"},    /* idle for 3 requests, it dropped behind D */
        {"s3fifo", 10, "ABCDEFGHIJ A K", "BCDEFGHIJK"}, /* A is in the small queue, with one hit */
        {"s3fifo", 10, "ABCDEFGHIJ AA B K", "ABDEFGHIJK"}, /* two move it on; B gets a new round */
        {"s3fifo", 10, "ABCDEFGHIJ K A LM", "ACDEFGHIJM"}, /* a ghost returns to the main queue */
        {"wtinylfu", 3, "AA BB CDE", "ABE"},               /* C and D lose to A */
        {"wtinylfu", 3, "AA BB CCC D", "BCD"},             /* C beats A */
        {"opt", 2, "AB C A", "AC"},
    };
    check_examples(examples, COUNT_OF(examples), NULL);
}

static void evicted_counts_are_remembered_on_request(void) {
    static const struct example examples[] = {{"lfu", 2, "AA BBB C A C", "AC"},
                                              {"lrfu", 2, "AA BBB C AA C", "AC"}};
    struct cache_tuning tuning = letters_tuning();
    tuning.remember_evicted = true;
    check_examples(examples, COUNT_OF(examples), &tuning);
}

static void a_burst_counts_once_within_the_correlation_period(void) {
    static const struct example examples[] = {{"lruk", 3, "AAA BC D", "BCD"},
                                              {"lrfu", 3, "AAA BC D", "BCD"}};
    struct cache_tuning tuning = letters_tuning();
    tuning.correlation_period = 0.5;
    check_examples(examples, COUNT_OF(examples), &tuning);
}

static void lrfu_lets_old_accesses_fade(void) {
    /* A's two accesses are worth less than one once they are 1,000 requests old. */
    for (int idle = 990; idle <= 1010; idle += 20) {
        struct cache *cache = letters_cache("lrfu", 2, NULL);
        letters_play(cache, "AA");
        for (int i = 0; i < idle; i++) {
            cache_request(cache, &(struct cache_access){.id = 'Z'});
        }
        letters_play(cache, "B");
        CU_ASSERT_EQUAL(letters_victim(cache), idle < 1000 ? 'B' : 'A');
        cache_destroy(cache);
    }
}

static void luv_weighs_cost_against_size(void) {
    struct cache *cache = letters_cache("luv", 3, NULL);
    letters_fetch(cache, (struct cache_access){.id = 'A', .size = 10, .delay = 100});
    letters_fetch(cache, (struct cache_access){.id = 'B', .size = 10, .delay = 10});
    letters_fetch(cache, (struct cache_access){.id = 'C', .size = 1000, .delay = 100});
    CU_ASSERT_EQUAL(letters_victim(cache), 'C');
    cache_remove(cache, 'C');
    letters_fetch(cache, (struct cache_access){.id = 'D', .size = 10, .delay = 100});
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    cache_destroy(cache);
}

static void ldf_agrees_with_a_walk_round_the_ring(void) {
    struct cache *cache = letters_cache("ldf", 5, NULL);
    struct random random = {1};
    uint64_t places = 0; /* the keys first appear in the order of their ids */
    for (int step = 0; step < 3000; step++) {
        struct cache_access access = {.id = random_below(&random, places + 1), .body = cache};
        places += access.id == places;
        if (cache_request(cache, &access) != NULL) {
            continue;
        }
        const struct cache_entry *farthest = NULL;
        for (uint64_t distance = places / 2; farthest == NULL && distance > 0; distance--) {
            farthest = cache_find(cache, (access.id + places - distance) % places);
            farthest =
                farthest != NULL ? farthest : cache_find(cache, (access.id + distance) % places);
        }
        CU_ASSERT_TRUE(places <= 5 || cache_victim(cache, &access) == farthest);
        cache_offer(cache, &access);
    }
    cache_destroy(cache);
}

static void random_evicts_each_entry_equally_often(void) {
    int evicted[4] = {0};
    for (uint64_t seed = 0; seed < 1000; seed++) {
        struct cache *cache = cache_create(&(struct cache_options){
            .capacity = 4, .policy = policy_find("random", NULL), .seed = seed});
        letters_play(cache, "ABCD");
        evicted[letters_victim(cache) - 'A']++;
        cache_destroy(cache);
    }
    for (size_t i = 0; i < COUNT_OF(evicted); i++) {
        CU_ASSERT_TRUE(evicted[i] > 200 && evicted[i] < 300);
    }
}

static struct cache *lru_behind_traffic(uint64_t capacity, int64_t sweep) {
    struct cache_tuning tuning = letters_tuning();
    tuning.traffic_sweep = sweep;
    struct cache *cache = letters_cache("lru", capacity, &tuning);
    cache_switch_admission(cache, ADMISSION_TRAFFIC);
    return cache;
}

static void traffic_refuses_the_bottom_ranks_even_with_room(void) {
    struct cache *cache = lru_behind_traffic(10, 100);
    letters_play(cache, "AAABBB C"); /* C is the last of 3: more than 30% */
    CU_ASSERT_TRUE(letters_held(cache, "ABC"));
    letters_play(cache, "CC D"); /* D is the last of 4 */
    CU_ASSERT_TRUE(letters_held(cache, "ABC"));
    letters_play(cache, "E"); /* D and E are 2 of 5, so not both in the bottom 30% */
    CU_ASSERT_TRUE(letters_held(cache, "ABCE"));
    cache_destroy(cache);
}

static void traffic_stores_only_what_outranks_the_victim(void) {
    struct cache *cache = lru_behind_traffic(1, 100);
    letters_play(cache, "AA BB");
    CU_ASSERT_TRUE(letters_held(cache, "A"));
    letters_play(cache, "B");
    CU_ASSERT_TRUE(letters_held(cache, "B"));
    cache_destroy(cache);
}

static void traffic_sweeps_out_keys_that_have_sunk(void) {
    struct cache *cache = lru_behind_traffic(10, 9);
    letters_play(cache, "ABCDEFG BCDEFG");
    CU_ASSERT_TRUE(letters_held(cache, "ABCDEFG"));
    letters_play(cache, "H"); /* A and H are the last 2 of 8, and the miss brings the sweep */
    CU_ASSERT_TRUE(letters_held(cache, "BCDEFG"));
    cache_destroy(cache);
}

static void traffic_ranks_agree_with_counting(void) {
    enum {
        KEYS = 40
    };
    struct traffic *traffic = traffic_create();
    struct random random = {1};
    /* Key 0 is requested often enough for a halving, and some others are forgotten. */
    for (int step = 1; step <= 100000; step++) {
        traffic_record(traffic, step % 5 != 0 ? 0 : random_below(&random, KEYS), 30);
        int known = 0;
        int no_better = 0;
        uint64_t id = random_below(&random, KEYS);
        for (uint64_t other = 0; step % 100 == 0 && other < KEYS; other++) {
            uint64_t count = traffic_count(traffic, other);
            known += count > 0;
            no_better += count > 0 && count <= traffic_count(traffic, id);
        }
        if (known > 0) {
            CU_ASSERT_TRUE(known <= 30);
            CU_ASSERT_EQUAL(traffic_is_in_bottom(traffic, id, 0.3), no_better <= 0.3 * known);
        }
    }
    CU_ASSERT_TRUE(traffic_count(traffic, 0) < 50000);
    traffic_destroy(traffic);
}

UNIT_MAIN(TEST(each_policy_evicts_by_its_rule), TEST(evicted_counts_are_remembered_on_request),
          TEST(a_burst_counts_once_within_the_correlation_period),
          TEST(lrfu_lets_old_accesses_fade), TEST(luv_weighs_cost_against_size),
          TEST(ldf_agrees_with_a_walk_round_the_ring), TEST(random_evicts_each_entry_equally_often),
          TEST(traffic_refuses_the_bottom_ranks_even_with_room),
          TEST(traffic_stores_only_what_outranks_the_victim),
          TEST(traffic_sweeps_out_keys_that_have_sunk), TEST(traffic_ranks_agree_with_counting))
