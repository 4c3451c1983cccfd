/* The policies' containers against plain arrays. */
#include "common/random.h"
#include "edged/cache/heap.h"
#include "edged/cache/history.h"
#include "edged/cache/ladder.h"
#include "edged/cache/sketch.h"
#include "tests/unit/unit.h"

#include <string.h>

static size_t position_of(const uint64_t *ids, size_t count, uint64_t id) {
    size_t at = 0;
    while (at < count && ids[at] != id) {
        at++;
    }
    return at;
}

static void a_history_keeps_its_order_as_it_grows_and_shrinks(void) {
    uint64_t model[400];
    size_t count = 0;
    struct history history = {0};
    struct random random = {1};
    for (int step = 0; step < 20000; step++) {
        size_t limit = step / 2000 % 2 == 0 ? 300 : 10;
        uint64_t id = random_below(&random, 2 * limit);
        size_t at = position_of(model, count, id);
        uint64_t value = 0;
        CU_ASSERT_EQUAL(history_find(&history, id) != NULL, at < count);
        CU_ASSERT_EQUAL(history_take(&history, id, &value), at < count);
        if (at < count) {
            CU_ASSERT_EQUAL(value, ~id);
            memmove(model + at, model + at + 1, (--count - at) * sizeof(*model));
            continue;
        }
        history_add(&history, id, ~id, limit);
        for (model[count++] = id; count > limit;) {
            memmove(model, model + 1, --count * sizeof(*model));
        }
        uint32_t cursor = 0;
        for (at = 0; step % 50 == 0 && at <= count; at++) {
            const uint64_t *next = history_next(&history, &cursor);
            CU_ASSERT_TRUE(at == count ? next == NULL : next != NULL && *next == ~model[at]);
        }
    }
    CU_ASSERT_TRUE(history.capacity <= 64);
    history_free(&history);
}

static void a_heap_gives_the_lowest_key_and_the_oldest_of_a_tie(void) {
    struct heap_entry entries[50] = {0};
    int ranks[COUNT_OF(entries)] = {0}; /* key, then step; 0 outside the heap */
    struct heap heap = {0};
    struct random random = {1};
    for (int step = 1; step < 10000; step++) {
        size_t at = random_below(&random, COUNT_OF(entries));
        int key = (int)random_below(&random, 8);
        ranks[at] = key < 2 ? 0 : key * 10000 + step;
        if (ranks[at] == 0) {
            heap_remove(&heap, &entries[at].base);
        } else {
            heap_set(&heap, &entries[at].base, key);
        }
        for (size_t i = 0; i < COUNT_OF(entries); i++) {
            at = ranks[i] != 0 && (ranks[at] == 0 || ranks[i] < ranks[at]) ? i : at;
        }
        CU_ASSERT_PTR_EQUAL(heap_lowest(&heap), ranks[at] == 0 ? NULL : &entries[at].base);
    }
    heap_free(&heap);
}

static void a_ladder_finds_the_nearest_occupied_rungs(void) {
    struct cache_entry entries[12];
    int rungs[COUNT_OF(entries)] = {0};
    struct ladder ladder = {0};
    struct random random = {1};
    CU_ASSERT_EQUAL(ladder_at_or_below(&ladder, 5), LADDER_NONE);
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        ladder_push(&ladder, 0, &entries[i]);
    }
    for (int step = 0; step < 10000; step++) {
        size_t at = random_below(&random, COUNT_OF(entries));
        ladder_remove(&ladder, rungs[at], &entries[at]);
        rungs[at] = (int)random_below(&random, UINT64_C(1) << random_below(&random, 20));
        ladder_push(&ladder, rungs[at], &entries[at]);
        int from = (int)random_below(&random, UINT64_C(1) << random_below(&random, 22));
        int above = LADDER_NONE;
        int below = LADDER_NONE;
        for (size_t i = 0; i < COUNT_OF(entries); i++) {
            above = rungs[i] >= from && (above < 0 || rungs[i] < above) ? rungs[i] : above;
            below = rungs[i] <= from && rungs[i] > below ? rungs[i] : below;
        }
        CU_ASSERT_EQUAL(ladder_at_or_above(&ladder, from), above);
        CU_ASSERT_EQUAL(ladder_at_or_below(&ladder, from), below);
    }
    ladder_free(&ladder);
}

static void a_sketch_never_counts_too_low_as_it_is_resized(void) {
    struct sketch sketch = {0};
    sketch_reserve(&sketch, 1000);
    for (uint64_t id = 0; id < 500; id++) {
        for (uint64_t i = 0; i < id % 20; i++) {
            sketch_add(&sketch, id);
        }
    }
    sketch_reserve(&sketch, 5000);
    sketch_halve(&sketch);
    int exact = 0;
    for (uint64_t id = 0; id < 500; id++) {
        exact += sketch_count(&sketch, id) == (id % 20 < 15 ? id % 20 : 15) / 2;
    }
    CU_ASSERT_TRUE(exact >= 495);
    sketch_reserve(&sketch, 10);
    for (uint64_t id = 0; id < 500; id++) {
        CU_ASSERT_TRUE(sketch_count(&sketch, id) >= (id % 20 < 15 ? id % 20 : 15) / 2);
    }
    sketch_free(&sketch);
}

UNIT_MAIN(TEST(a_history_keeps_its_order_as_it_grows_and_shrinks),
          TEST(a_heap_gives_the_lowest_key_and_the_oldest_of_a_tie),
          TEST(a_ladder_finds_the_nearest_occupied_rungs),
          TEST(a_sketch_never_counts_too_low_as_it_is_resized))
