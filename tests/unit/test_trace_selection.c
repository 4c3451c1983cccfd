#include "common/buffer.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "datasets/sort.h"
#include "datasets/split.h"
#include "tests/unit/trace_fixture.h"
#include "tests/unit/unit.h"

#include <string.h>

static const char table[] = "key,timestamp\n5,30\n900,10\nx,5\n3,20\n4,20\n2,20\n";

static void the_steps_apply_in_order(void) {
    struct trace_settings settings = fixture_settings();
    fixture_expect(settings, table, "x 900 3 4 2 5");
    settings.max_id = "5";
    fixture_expect(settings, table, "3 4 2 5");
    settings.last = 2;
    fixture_expect(settings, table, "2 5");
    settings.order = "file";
    fixture_expect(settings, table, "4 2");
    settings.last = 0;
    settings.first = 2;
    fixture_expect(settings, table, "5 3");
    settings.first = 99;
    fixture_expect(settings, table, "5 3 4 2");
    settings.max_id = "1";
    fixture_expect_failure(settings, table, "no numeric key up to --max-id 1");
}

static void settings_that_conflict_are_refused(void) {
    struct trace_settings settings = fixture_settings();
    settings.first = 1;
    settings.last = 1;
    fixture_expect_failure(settings, table, "--first or --last");
    settings = fixture_settings();
    settings.workload = "zipf";
    fixture_expect_failure(settings, table, "--trace or --workload");
    settings = fixture_settings();
    settings.format = "xml";
    fixture_expect_failure(settings, table, "--format is auto");
}

static void the_sort_is_stable_for_any_times(void) {
    static const uint64_t spreads[] = {1, 7, 5000, UINT64_C(1) << 40};
    enum {
        LENGTH = 3000
    };
    struct random random = {1};
    for (size_t round = 0; round < 2 * COUNT_OF(spreads); round++) {
        struct trace_row *rows = memory_new(LENGTH, sizeof(*rows));
        for (uint32_t i = 0; i < LENGTH; i++) {
            int64_t time = (int64_t)random_below(&random, spreads[round / 2]) - 3;
            rows[i] = (struct trace_row){.time = time * (round % 2 ? SECOND : 1), .key = i};
        }
        rows = sort_rows_by_time(rows, LENGTH, NULL);
        for (size_t i = 1; i < LENGTH; i++) {
            CU_ASSERT(rows[i - 1].time < rows[i].time ||
                      (rows[i - 1].time == rows[i].time && rows[i - 1].key < rows[i].key));
        }
        free(rows);
    }
}

static void expect_split(const char *mode, size_t nodes, const char *expected) {
    static const char text[] = "key,client\na,x\nb,y\nc,x\nd,z\ne,y\n";
    struct trace *trace = fixture_load(fixture_settings(), text, strlen(text), NULL);
    struct split *split = split_create(trace, mode, nodes, NULL);
    struct buffer dealt = {0};
    struct split_request request;
    while (split_next(split, &request)) {
        buffer_format(&dealt, "%s%zu ", trace_key(trace, request.row->key), request.node);
    }
    CU_ASSERT_STRING_EQUAL(buffer_text(&dealt), expected);
    buffer_free(&dealt);
    split_free(split);
    trace_free(trace);
}

static void splits_worked_out_by_hand(void) {
    expect_split("blocks", 1, "a0 b0 c0 d0 e0 ");
    expect_split("blocks", 2, "a0 d1 b0 e1 c0 ");
    expect_split("blocks", 4, "a0 c1 e2 b0 d1 ");
    expect_split("blocks", 9, "a0 b1 c2 d3 e4 ");
    expect_split("round-robin", 2, "a0 b1 c0 d1 e0 ");
    expect_split("client", 2, "a0 b1 c0 d0 e1 ");
}

static void a_split_by_client_needs_clients(void) {
    struct error error;
    struct trace *trace = fixture_load(fixture_settings(), table, strlen(table), NULL);
    CU_ASSERT_PTR_NULL(split_create(trace, "client", 2, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "needs clients"));
    trace_free(trace);
}

static void the_reference_experiment_has_807_keys(void) {
    char path[4096];
    if (!unit_data_path("ml-latest-small/ratings.csv", path, sizeof(path))) {
        return;
    }
    struct trace_settings settings = fixture_settings();
    settings.file = path;
    settings.max_id = "1070";
    settings.last = 20000;
    struct trace *trace = trace_load(&settings, 0, NULL, NULL);
    CU_ASSERT(trace != NULL && trace_length(trace) == 20000 && trace_key_count(trace) == 807);
    trace_free(trace);
}

UNIT_MAIN(TEST(the_steps_apply_in_order), TEST(settings_that_conflict_are_refused),
          TEST(the_sort_is_stable_for_any_times), TEST(splits_worked_out_by_hand),
          TEST(a_split_by_client_needs_clients), TEST(the_reference_experiment_has_807_keys))
