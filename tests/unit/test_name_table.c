#include "common/memory.h"
#include "common/random.h"
#include "nameserver/name_table.h"
#include "tests/unit/unit.h"

enum {
    /* Every text of up to four of the letters "ab/ ", so that prefixes and variants abound. */
    TEXTS = 1 + 4 + 16 + 64 + 256,
    LIMIT = 40
};

/* The plainest table that could work: for each text, its record and when it was last used. */
struct model {
    char texts[TEXTS][5];
    uint64_t records[TEXTS]; /* 0: absent */
    uint64_t used[TEXTS];
};

static void spell(size_t number, char *text) {
    for (; number > 0; number = (number - 1) / 4) {
        *text++ = "ab/ "[(number - 1) % 4];
    }
}

static size_t model_trim(struct model *model) {
    size_t count = 0;
    size_t oldest = 0;
    for (size_t i = 0; i < TEXTS; i++) {
        if (model->records[i] != 0 && (count++ == 0 || model->used[i] < model->used[oldest])) {
            oldest = i;
        }
    }
    if (count > LIMIT) {
        model->records[oldest] = 0;
        count--;
    }
    return count;
}

static void step(struct name_table *names, struct model *model, struct random *random,
                 uint64_t time) {
    size_t chosen = random_below(random, TEXTS);
    const char *text = model->texts[chosen];
    uint64_t action = random_below(random, 10);
    if (action < 5) {
        name_table_put(names, text, &(struct name_value){.record = time});
        model->records[chosen] = model->used[chosen] = time;
    } else if (action < 8) {
        const struct name_value *value = name_table_use(names, text);
        CU_ASSERT_EQUAL(value != NULL ? value->record : 0, model->records[chosen]);
        model->used[chosen] = time;
    } else {
        struct purge purge = {text, action == 8};
        name_table_purge(names, &purge);
        for (size_t i = 0; i < TEXTS; i++) {
            model->records[i] = purge_matches(&purge, model->texts[i]) ? 0 : model->records[i];
        }
    }
}

static void agrees_with_a_plain_model(void) {
    struct model model = {0};
    for (size_t i = 0; i < TEXTS; i++) {
        spell(i, model.texts[i]);
    }
    struct random random = {7};
    struct name_table *names = name_table_create(LIMIT, 1);
    for (uint64_t time = 1; time <= 20000; time++) {
        step(names, &model, &random, time);
        CU_ASSERT_EQUAL(name_table_count(names), model_trim(&model));
    }
    name_table_destroy(names);
}

static void long_names_count_against_the_limit(void) {
    struct name_table *names = name_table_create(LIMIT, 1);
    for (int i = 0; i < LIMIT; i++) {
        char *name = memory_format("%0*d", 4 * NAME_MEAN_BYTES, i);
        name_table_put(names, name, &(struct name_value){0});
        CU_ASSERT_PTR_NOT_NULL(name_table_find(names, name));
        free(name);
    }
    CU_ASSERT_EQUAL(name_table_count(names), LIMIT / 4);
    name_table_destroy(names);
}

UNIT_MAIN(TEST(agrees_with_a_plain_model), TEST(long_names_count_against_the_limit))
