/* One case for each rule of ASR. In the comments, "A2" is key A with count 2, and stored entries
 * are listed from the victim on. */
#include "edged/cache/policy.h"
#include "tests/unit/letters.h"
#include "tests/unit/unit.h"

static struct cache *asr_with(uint64_t capacity, int64_t f_max, int64_t a_max) {
    struct cache_tuning tuning = letters_tuning();
    tuning.asr_f_max = f_max;
    tuning.asr_a_max = a_max;
    return letters_cache("asr", capacity, &tuning);
}

static void repeat(struct cache *cache, const char *keys, int times) {
    for (int i = 0; i < times; i++) {
        letters_play(cache, keys);
    }
}

/* Whether the keys would be evicted in this order. Leaves the cache as new. */
static bool drains_as(struct cache *cache, const char *keys) {
    const struct policy *asr = policy_find("asr", NULL);
    for (; *keys != '\0' && asr->victim(cache_policy_state(cache), NULL)->id == (uint64_t)*keys;
         keys++) {
        cache_remove(cache, (uint64_t)*keys);
    }
    cache_clear(cache);
    return *keys == '\0';
}

static void fetch_sized(struct cache *cache, char key, uint64_t size, int64_t delay) {
    letters_fetch(cache, (struct cache_access){.id = (uint64_t)key, .size = size, .delay = delay});
}

static void a_miss_with_room_is_stored(void) {
    struct cache *cache = letters_cache("asr", 3, NULL);
    CU_ASSERT_EQUAL(letters_play(cache, "ABC"), 0);
    CU_ASSERT_EQUAL(letters_play(cache, "ABC"), 3);
    cache_destroy(cache);
}

static void the_victim_is_the_oldest_of_the_lowest_count(void) {
    struct cache *cache = letters_cache("asr", 3, NULL);
    letters_play(cache, "AABC"); /* B1 C1 A2 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    letters_play(cache, "C"); /* B1 A2 C2 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    letters_play(cache, "B"); /* A2 C2 B2 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'A');
    letters_play(cache, "A"); /* C2 B2 A3 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'C');
    cache_destroy(cache);
}

static void a_count_stops_twenty_above_the_next_lower_queue(void) {
    struct cache *cache = letters_cache("asr", 3, NULL);
    letters_play(cache, "C");
    repeat(cache, "A", 50);
    repeat(cache, "B", 20); /* C1 B20 A21 */
    CU_ASSERT_TRUE(drains_as(cache, "CBA"));
    letters_play(cache, "C");
    repeat(cache, "A", 50);
    repeat(cache, "B", 21); /* C1 A21 B21 */
    CU_ASSERT_TRUE(drains_as(cache, "CAB"));
    letters_play(cache, "C");
    repeat(cache, "AB", 21);
    letters_play(cache, "A"); /* C1 B21 A21: at the limit, a hit still makes it the newest */
    CU_ASSERT_TRUE(drains_as(cache, "CBA"));
    cache_destroy(cache);
}

static void the_limit_follows_the_next_lower_queue(void) {
    struct cache *cache = asr_with(3, 3, 100);
    letters_play(cache, "AAAAAA BBB"); /* A3 B3: with no lower queue, the limit is 3 above 0 */
    CU_ASSERT_TRUE(drains_as(cache, "AB"));
    letters_play(cache, "C AAAA BBBB C A"); /* C2 B4 A5: C's rise lifts the limit from 4 to 5 */
    letters_play(cache, "A B");             /* C2 B5 A6: for A, the next lower queue was B's */
    CU_ASSERT_TRUE(drains_as(cache, "CBA"));
    cache_destroy(cache);
}

static void an_unknown_key_is_noted_and_not_stored(void) {
    struct cache *cache = letters_cache("asr", 2, NULL);
    letters_play(cache, "AB CDEF");
    CU_ASSERT_TRUE(letters_held(cache, "AB"));
    CU_ASSERT_EQUAL(cache_figures(cache).evictions, 0);
    cache_destroy(cache);
}

static void a_known_key_more_recent_than_the_victim_is_stored(void) {
    struct cache *cache = letters_cache("asr", 2, NULL);
    letters_play(cache, "AB C C"); /* C was seen at 3, and A at 1 */
    CU_ASSERT_TRUE(letters_held(cache, "BC"));
    cache_destroy(cache);
}

static void a_known_key_older_than_the_victim_only_gains_count_and_time(void) {
    struct cache *cache = letters_cache("asr", 2, NULL);
    letters_play(cache, "AB C AB C"); /* C was seen at 3, and A at 4: A2 B2, history C2 at 6 */
    CU_ASSERT_TRUE(letters_held(cache, "AB"));
    letters_play(cache, "C"); /* B2 C3 */
    CU_ASSERT_TRUE(letters_held(cache, "BC"));
    letters_play(cache, "CB"); /* B3 C4 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    letters_play(cache, "B"); /* C4 B4 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'C');
    cache_destroy(cache);
}

static void the_victim_keeps_its_count_and_time_in_the_history(void) {
    struct cache *cache = letters_cache("asr", 2, NULL);
    letters_play(cache, "BBBB AAA CC"); /* C2 B4, history A3 at 7 */
    letters_play(cache, "A");           /* 7 is before C's 9: history A4 at 10 */
    CU_ASSERT_TRUE(letters_held(cache, "BC"));
    letters_play(cache, "AA B"); /* B5 A6 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    letters_play(cache, "B"); /* A6 B6 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'A');
    cache_destroy(cache);
}

static void a_dearer_key_is_stored_though_it_is_older(void) {
    struct cache *cache = letters_cache("asr", 1, NULL);
    fetch_sized(cache, 'A', 100, 5);
    fetch_sized(cache, 'B', 101, 5);
    fetch_sized(cache, 'A', 100, 5);
    fetch_sized(cache, 'B', 101, 5);
    CU_ASSERT_TRUE(letters_held(cache, "B"));
    cache_destroy(cache);
}

static void equal_sizes_are_equal_costs_whatever_the_timing(void) {
    struct cache *cache = letters_cache("asr", 1, NULL);
    fetch_sized(cache, 'A', 100, 5);
    fetch_sized(cache, 'B', 100, 5000);
    fetch_sized(cache, 'A', 100, 5);
    fetch_sized(cache, 'B', 100, 5000);
    CU_ASSERT_TRUE(letters_held(cache, "A"));
    cache_destroy(cache);
}

static void the_history_is_a_fifo_of_four_capacities(void) {
    struct cache *cache = letters_cache("asr", 1, NULL);
    letters_play(cache, "A BCDE B");
    CU_ASSERT_TRUE(letters_held(cache, "B"));
    cache_clear(cache);
    /* B's second refusal does not move it, so F pushes it out. */
    letters_play(cache, "A B A CDE B F B");
    CU_ASSERT_TRUE(letters_held(cache, "A"));
    cache_destroy(cache);
}

static void ageing_halves_counts_and_merges_queues_by_recency(void) {
    struct cache *cache = asr_with(3, 20, 5);
    letters_play(cache, "ABC BBB AA CCCCCC"); /* A3 B4 C7: the mean is 4.67 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'A');
    letters_play(cache, "C"); /* the mean is 5: B2 A2 C4 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'B');
    letters_play(cache, "BB A"); /* A3 C4 B4 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'A');
    letters_play(cache, "A"); /* C4 B4 A4 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'C');
    cache_destroy(cache);
}

static void ageing_halves_the_history_too(void) {
    struct cache *cache = asr_with(2, 20, 6);
    letters_play(cache, "AB C AB C AB C AB"); /* A4 B4, history C3 */
    letters_play(cache, "BBB A");             /* A5 B7 become A3 B4, history C2 */
    letters_play(cache, "A C C");             /* C is refused with 3, then stored: A4 C4 */
    CU_ASSERT_TRUE(letters_held(cache, "AC"));
    CU_ASSERT_EQUAL(letters_victim(cache), 'A');
    letters_play(cache, "C A"); /* C5 A5; unhalved, C would stand at 6 */
    CU_ASSERT_EQUAL(letters_victim(cache), 'C');
    cache_destroy(cache);
}

static void by_bytes_the_first_victim_decides_and_others_follow(void) {
    struct cache *cache = cache_create(&(struct cache_options){
        .capacity = 100, .capacity_in_bytes = true, .policy = policy_find("asr", NULL)});
    fetch_sized(cache, 'A', 30, 0);
    fetch_sized(cache, 'B', 60, 0);
    fetch_sized(cache, 'C', 10, 0);
    fetch_sized(cache, 'D', 50, 0);
    letters_play(cache, "BCC"); /* A1 B2 C3: D beats A, and would lose to B */
    fetch_sized(cache, 'D', 50, 0);
    CU_ASSERT_TRUE(letters_held(cache, "CD"));
    CU_ASSERT_EQUAL(cache_figures(cache).bytes, 60);
    cache_destroy(cache);
}

static void a_refused_prefetch_leaves_no_trace(void) {
    struct cache *cache = letters_cache("asr", 1, NULL);
    struct cache_access prefetch = {.id = 'B', .size = 1, .body = cache, .prefetched = true};
    letters_play(cache, "A");
    CU_ASSERT_PTR_NULL(cache_offer(cache, &prefetch));
    letters_play(cache, "B");
    CU_ASSERT_TRUE(letters_held(cache, "A"));
    CU_ASSERT_TRUE(cache_would_store(cache, &prefetch));
    cache_destroy(cache);
}

UNIT_MAIN(TEST(a_miss_with_room_is_stored), TEST(the_victim_is_the_oldest_of_the_lowest_count),
          TEST(a_count_stops_twenty_above_the_next_lower_queue),
          TEST(the_limit_follows_the_next_lower_queue),
          TEST(an_unknown_key_is_noted_and_not_stored),
          TEST(a_known_key_more_recent_than_the_victim_is_stored),
          TEST(a_known_key_older_than_the_victim_only_gains_count_and_time),
          TEST(the_victim_keeps_its_count_and_time_in_the_history),
          TEST(a_dearer_key_is_stored_though_it_is_older),
          TEST(equal_sizes_are_equal_costs_whatever_the_timing),
          TEST(the_history_is_a_fifo_of_four_capacities),
          TEST(ageing_halves_counts_and_merges_queues_by_recency),
          TEST(ageing_halves_the_history_too),
          TEST(by_bytes_the_first_victim_decides_and_others_follow),
          TEST(a_refused_prefetch_leaves_no_trace))
