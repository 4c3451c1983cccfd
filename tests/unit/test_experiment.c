#include "common/memory.h"
#include "edgectl/experiment.h"
#include "edgectl/live/probe.h"
#include "edgectl/table.h"
#include "tests/unit/unit.h"

#include <string.h>

static struct experiment_settings defaults(void) {
    struct experiment_settings settings = {0};
    settings_defaults(&experiment_setting_table, &settings);
    return settings;
}

static void lists_give_every_combination_in_order(void) {
    struct experiment_settings settings = defaults();
    settings.nodes = "5, 10";
    settings.capacity = "50,1MiB";
    settings.policy = "asr,lru ,arc";
    struct experiment experiment;
    CU_ASSERT_TRUE(experiment_plan(&settings, 10, &experiment, NULL));
    CU_ASSERT_EQUAL(experiment.count, 12);
    for (size_t i = 0; i < experiment.count; i++) {
        static const char *const policies[] = {"asr", "lru", "arc"};
        const struct setup *setup = &experiment.setups[i];
        CU_ASSERT_EQUAL(setup->nodes, i < 6 ? 5 : 10);
        CU_ASSERT_EQUAL(setup->capacity, i % 6 < 3 ? 50 : 1 << 20);
        CU_ASSERT_EQUAL(setup->capacity_in_bytes, i % 6 >= 3);
        CU_ASSERT_STRING_EQUAL(setup->policy, policies[i % 3]);
        CU_ASSERT_STRING_EQUAL(setup->scheme, "greedy");
    }
    experiment_free(&experiment);
}

static void compare_adds_the_rivals_that_are_missing_at_each_size(void) {
    struct experiment_settings settings = defaults();
    settings.nodes = "2,3";
    settings.scheme = "value";
    settings.prefetch = "sequence";
    settings.compare = true;
    struct experiment experiment;
    CU_ASSERT_TRUE(experiment_plan(&settings, 10, &experiment, NULL));
    CU_ASSERT_EQUAL(experiment.count, 6);
    for (size_t i = 0; i < experiment.count; i++) {
        static const char *const schemes[] = {"value", "siblings", "sharded"};
        CU_ASSERT_STRING_EQUAL(experiment.setups[i].scheme, schemes[i % 3]);
        CU_ASSERT_EQUAL(experiment.setups[i].nodes, 2 + i / 3);
        CU_ASSERT_EQUAL(experiment.setups[i].rival, i % 3 != 0);
    }
    experiment_free(&experiment);
}

static void a_bad_list_names_its_flag(void) {
    static const char *const lists[] = {"", "5,", ",5", "5,,6", "0", "11", "five", "5;6"};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        struct experiment_settings settings = defaults();
        settings.nodes = lists[i];
        struct experiment experiment;
        struct error error;
        CU_ASSERT_FALSE(experiment_plan(&settings, 10, &experiment, &error));
        CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "--nodes"));
    }
}

/* CSV, without columns. */
static void expect_print(const struct column *columns, size_t count, const char *json,
                         const char *expected) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    json_t *rows = json_loads(json, 0, NULL);
    if (columns == NULL) {
        table_print_csv(out, rows);
    } else {
        table_print(out, columns, count, rows);
    }
    fclose(out);
    CU_ASSERT_STRING_EQUAL(text, expected);
    json_decref(rows);
    free(text);
}

static void a_table_aligns_and_shows_only_what_tells(void) {
    static const struct column columns[] = {
        {"id", "id", COLUMN_TEXT, false},
        {"same", "same", COLUMN_COUNT, true},
        {"absent", "absent", COLUMN_COUNT, false},
        {"local\nhit %", "hit.local", COLUMN_PERCENT, false},
    };
    expect_print(columns, COUNT_OF(columns),
                 "[{\"id\": \"é\\u001b\", \"same\": 1, \"hit\": {\"local\": 0.5}},"
                 " {\"id\": \"long\", \"same\": 1}]",
                 "      local\n"
                 "id    hit %\n"
                 "é?    50.00\n"
                 "long      -\n");
}

static void csv_keeps_text_as_text(void) {
    expect_print(NULL, 0,
                 "[{\"name\": \"=1+1\", \"trace\": {\"keys\": 3}, \"list\": [1]},"
                 " {\"name\": \"a,\\\"b\\\"\", \"ratio\": 0.25}]",
                 "name,trace.keys,ratio\n"
                 "'=1+1,3,\n"
                 "\"a,\"\"b\"\"\",,0.25\n");
}

static void the_nearest_cache_decides_the_source(void) {
    static const struct {
        const char *field;
        enum source source;
        bool collapsed;
    } examples[] = {
        {"edge0; hit", SOURCE_LOCAL, false},
        {"edge0;hit;ttl=5", SOURCE_LOCAL, false},
        {"edge0; fwd=uri-miss; detail=peer", SOURCE_PEER, false},
        {"edge0; fwd=uri-miss; collapsed; detail=origin", SOURCE_ORIGIN, true},
        {"upstream; hit, edge0; fwd=stale", SOURCE_ORIGIN, false},
        {"\"a\\\"; hit; b, c\"; fwd=uri-miss", SOURCE_ORIGIN, false},
    };
    struct probe_answer answer;
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        CU_ASSERT_TRUE(probe_read_status(examples[i].field, &answer));
        CU_ASSERT_EQUAL(answer.source, examples[i].source);
        CU_ASSERT_EQUAL(answer.collapsed, examples[i].collapsed);
    }
    CU_ASSERT_FALSE(probe_read_status("", &answer));
    CU_ASSERT_FALSE(probe_read_status("hit; hits", &answer));
    CU_ASSERT_FALSE(probe_read_status("a; hit, \"b\\", &answer));
}

UNIT_MAIN(TEST(lists_give_every_combination_in_order),
          TEST(compare_adds_the_rivals_that_are_missing_at_each_size),
          TEST(a_bad_list_names_its_flag), TEST(a_table_aligns_and_shows_only_what_tells),
          TEST(csv_keeps_text_as_text), TEST(the_nearest_cache_decides_the_source))
