/* What holds under every policy. */
#include "common/random.h"
#include "edged/cache/policy.h"
#include "tests/unit/letters.h"
#include "tests/unit/unit.h"

#include <stdio.h>
#include <string.h>

enum {
    KEYS = 120,
    ID_ONLY_LIMIT = 6
};

/* What a cache should hold, as told by its answers and its release callback. */
struct model {
    struct cache *cache;
    struct cache_options options;
    struct random random;
    uint64_t *bodies[KEYS]; /* each holds its own size */
    bool sound;
};

static void release(void *context, const struct cache_entry *entry) {
    struct model *model = context;
    model->sound &= entry->body == model->bodies[entry->id] && entry->flags == entry->id;
    free(entry->body);
    model->bodies[entry->id] = NULL;
}

static void offer(struct model *model, struct cache_access access) {
    struct cache *cache = model->cache;
    bool is_new = model->bodies[access.id] == NULL && !cache_is_id_only(cache, access.id);
    bool expected = cache_would_store(cache, &access);
    const struct cache_entry *victim = cache_victim(cache, &access);
    model->sound &= victim == cache_victim(cache, &access);
    uint64_t *body = memory_copy(&access.size, sizeof(access.size));
    access.body = body;
    access.flags = (uint8_t)access.id;
    bool stored = cache_offer(cache, &access) != NULL;
    bool may_have_swept = !access.prefetched && model->options.admission == ADMISSION_TRAFFIC;
    model->sound &= !is_new || may_have_swept || stored == expected;
    model->sound &= model->bodies[access.id] == NULL;
    model->bodies[access.id] = stored ? body : NULL;
    if (!stored) {
        free(body);
    }
}

static void shelve(struct model *model, struct cache_access access) {
    struct cache_entry *entry = cache_find(model->cache, access.id);
    access.flags = (uint8_t)access.id;
    if (entry != NULL && entry->queue == QUEUE_SHELF) {
        cache_unshelve(model->cache, &access);
    } else if (entry == NULL && !cache_is_id_only(model->cache, access.id)) {
        access.body = memory_copy(&access.size, sizeof(access.size));
        if (cache_shelve(model->cache, &access) != NULL) {
            model->bodies[access.id] = access.body;
        } else {
            free(access.body);
        }
    }
}

static void take_a_step(struct model *model) {
    struct random *random = &model->random;
    struct cache_access access = {.id = random_below(random, 1 + random_below(random, KEYS))};
    access.size = random_below(random, random_below(random, 20) == 0 ? 400 : 30);
    access.delay = (int64_t)random_below(random, 100);
    access.next_access = random_next(random);
    uint64_t choice = random_below(random, 100);
    if (choice < 4) {
        cache_remove(model->cache, access.id);
        model->sound &= !model->bodies[access.id] && !cache_is_id_only(model->cache, access.id);
    } else if (choice < 14) {
        const struct cache_entry *entry = cache_find(model->cache, access.id);
        bool held = entry != NULL && entry->queue != QUEUE_SHELF;
        cache_invalidate(model->cache, access.id);
        model->sound &= !held || cache_is_id_only(model->cache, access.id);
    } else if (choice < 22) {
        access.prefetched = choice < 18;
        offer(model, access);
    } else if (choice < 26) {
        shelve(model, access);
    } else if (choice == 26) {
        cache_withhold(model->cache, random_below(random, model->options.capacity / 2 + 1));
        offer(model, access);
        cache_withhold(model->cache, 0);
    } else if (cache_request(model->cache, &access) == NULL && choice < 95) {
        offer(model, access);
    }
}

static void compare(struct model *model) {
    struct cache_figures expected = {0};
    for (uint64_t id = 0; id < KEYS; id++) {
        const struct cache_entry *entry = cache_find(model->cache, id);
        model->sound &= (entry == NULL ? NULL : entry->body) == model->bodies[id];
        expected.objects += model->bodies[id] != NULL;
        expected.bytes += model->bodies[id] != NULL ? *model->bodies[id] : 0;
    }
    struct cache_figures figures = cache_figures(model->cache);
    uint64_t visited = 0;
    for (struct cache_entry *entry = NULL; (entry = cache_next(model->cache, entry)) != NULL;) {
        visited++;
    }
    uint64_t used = model->options.capacity_in_bytes ? figures.bytes : figures.objects;
    model->sound &= figures.objects == expected.objects && figures.bytes == expected.bytes &&
                    visited == expected.objects && used <= model->options.capacity &&
                    figures.id_only <= ID_ONLY_LIMIT;
}

static void take_steps(struct model *model, int steps) {
    for (int step = 0; step < steps; step++) {
        take_a_step(model);
        struct cache_figures figures = cache_figures(model->cache);
        uint64_t used = model->options.capacity_in_bytes ? figures.bytes : figures.objects;
        model->sound &= used <= model->options.capacity;
        if (step % 32 == 0) {
            compare(model);
        }
    }
}

/* Every entry is named as the victim in its turn. */
static void drain(struct model *model, const struct policy *policy) {
    struct policy_state *state = cache_policy_state(model->cache);
    while (state->entries > 0) {
        cache_remove(model->cache, policy->victim(state, &(struct cache_access){0})->id);
    }
    for (struct cache_entry *entry; (entry = cache_next(model->cache, NULL)) != NULL;) {
        model->sound &= entry->queue == QUEUE_SHELF;
        cache_remove(model->cache, entry->id);
    }
    compare(model);
    struct cache_figures figures = cache_figures(model->cache);
    model->sound &= figures.objects == 0 && figures.id_only == 0 && state->heap.count == 0;
    for (int queue = 0; queue < POLICY_QUEUES; queue++) {
        model->sound &= state->queues[queue].weight == 0 && queue_oldest(state, queue) == NULL;
    }
}

static void run_model(struct cache_options options, const struct policy *next) {
    struct model model = {.options = options, .random = {options.seed}, .sound = true};
    options.release = release;
    options.context = &model;
    model.cache = cache_create(&options);
    take_steps(&model, options.capacity > 2 ? 1500 : 300);
    drain(&model, options.policy);
    take_steps(&model, 200);
    struct cache_figures before = cache_figures(model.cache);
    cache_switch_policy(model.cache, next, NULL);
    struct cache_figures after = cache_figures(model.cache);
    model.sound &= memcmp(&before, &after, sizeof(after)) == 0;
    take_steps(&model, 150);
    cache_clear(model.cache);
    take_steps(&model, 50);
    cache_destroy(model.cache);
    if (!model.sound) {
        fprintf(stderr, "%s fails with seed %d\n", options.policy->name, (int)options.seed);
    }
    CU_ASSERT_TRUE(model.sound);
}

/* Each setting at its default or at a bound. */
static struct cache_tuning draw_tuning(struct random *random) {
    struct cache_tuning tuning = letters_tuning();
    for (size_t i = 0; random != NULL && i < cache_tuning_table.count; i++) {
        const struct setting *row = &cache_tuning_table.rows[i];
        uint64_t choice = random_below(random, 3);
        double bound = choice == 0 ? row->minimum : row->maximum;
        int64_t whole = (int64_t)bound;
        if (row->type == SETTING_SWITCH) {
            memcpy((char *)&tuning + row->offset, &(bool){choice == 0}, sizeof(bool));
        } else if (choice < 2) {
            memcpy((char *)&tuning + row->offset,
                   row->type == SETTING_NUMBER ? (void *)&bound : &whole, sizeof(whole));
        }
    }
    tuning.id_only_limit = ID_ONLY_LIMIT;
    return tuning;
}

static void every_policy_keeps_within_capacity_and_lets_any_entry_go(void) {
    static const uint64_t capacities[] = {0, 1, 2, 25, 300};
    struct random random = {1};
    for (size_t index = 0; policy_at(index) != NULL; index++) {
        for (uint64_t seed = 0; seed < 8 * COUNT_OF(capacities); seed++) {
            struct cache_tuning tuning = draw_tuning(seed & 4 ? &random : NULL);
            const struct policy *next = policy_at(random_below(&random, index + 2));
            run_model(
                (struct cache_options){.capacity = capacities[seed / 8],
                                       .capacity_in_bytes = seed & 1,
                                       .policy = policy_at(index),
                                       .admission = seed & 2 ? ADMISSION_TRAFFIC : ADMISSION_NONE,
                                       .tuning = &tuning,
                                       .seed = seed},
                next != NULL ? next : policy_at(0));
        }
    }
}

static void an_id_only_entry_frees_its_room_and_keeps_its_place(void) {
    struct cache *cache = letters_cache("lfu", 2, NULL);
    letters_play(cache, "AAA B");
    cache_invalidate(cache, 'A');
    CU_ASSERT_TRUE(cache_is_id_only(cache, 'A'));
    letters_play(cache, "CC");
    CU_ASSERT_TRUE(letters_held(cache, "BC"));
    CU_ASSERT_EQUAL(letters_play(cache, "A"), 0);
    CU_ASSERT_TRUE(letters_held(cache, "AC"));
    CU_ASSERT_EQUAL(letters_victim(cache), 'C'); /* A has its count of 4 */
    cache_destroy(cache);
}

static void the_oldest_id_only_entry_goes_past_the_limit(void) {
    struct cache_tuning tuning = letters_tuning();
    tuning.id_only_limit = 2;
    struct cache *cache = letters_cache("lru", 3, &tuning);
    letters_play(cache, "ABC");
    cache_invalidate(cache, 'B');
    cache_invalidate(cache, 'A');
    cache_invalidate(cache, 'C');
    CU_ASSERT_FALSE(cache_is_id_only(cache, 'B'));
    CU_ASSERT_TRUE(cache_is_id_only(cache, 'A') && cache_is_id_only(cache, 'C'));
    cache_destroy(cache);
}

static void a_body_too_large_evicts_nothing_but_its_old_version(void) {
    struct cache *cache = cache_create(&(struct cache_options){
        .capacity = 10, .capacity_in_bytes = true, .policy = policy_find("lru", NULL)});
    letters_play(cache, "AB");
    struct cache_access large = {.id = 'B', .size = 11, .body = cache};
    CU_ASSERT_PTR_NULL(cache_offer(cache, &large));
    CU_ASSERT_TRUE(letters_held(cache, "A"));
    cache_destroy(cache);
}

static void a_switch_keeps_the_order_of_eviction(void) {
    struct cache *cache = letters_cache("lfu", 3, NULL);
    letters_play(cache, "AAA C BB");
    cache_switch_policy(cache, policy_find("lru", NULL), NULL);
    letters_play(cache, "DE");
    CU_ASSERT_TRUE(letters_held(cache, "ADE"));
    cache_destroy(cache);
}

static void an_unknown_name_gets_the_known_ones(void) {
    struct error error;
    enum cache_admission admission;
    CU_ASSERT_PTR_NULL(policy_find("lfhh", &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "\"lfhh\"; choose from asr, lru,"));
    CU_ASSERT_FALSE(cache_admission_find("all", &admission, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "none, traffic"));
}

UNIT_MAIN(TEST(every_policy_keeps_within_capacity_and_lets_any_entry_go),
          TEST(an_id_only_entry_frees_its_room_and_keeps_its_place),
          TEST(the_oldest_id_only_entry_goes_past_the_limit),
          TEST(a_body_too_large_evicts_nothing_but_its_old_version),
          TEST(a_switch_keeps_the_order_of_eviction), TEST(an_unknown_name_gets_the_known_ones))
