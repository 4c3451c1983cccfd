#include "common/memory.h"
#include "datasets/write.h"
#include "tests/unit/trace_fixture.h"
#include "tests/unit/unit.h"

#include <math.h>
#include <string.h>

static struct trace_settings workload(const char *name, int64_t requests, int64_t keys) {
    struct trace_settings settings = fixture_settings();
    settings.workload = name;
    settings.requests = requests;
    settings.keys = keys;
    return settings;
}

static struct trace *generate(struct trace_settings settings, size_t index) {
    CU_ASSERT(trace_settings_check(&settings, NULL));
    return trace_load(&settings, index, NULL, NULL);
}

/* Of the requests from `start` to `end`, the share for the keys `low` to `high`. */
static double share(const struct trace *trace, size_t start, size_t end, long low, long high) {
    size_t count = 0;
    for (size_t i = start; i < end; i++) {
        long key = strtol(trace_key(trace, trace_rows(trace)[i].key), NULL, 10);
        count += key >= low && key <= high;
    }
    return (double)count / (double)(end - start);
}

static void zipf_follows_its_law_for_any_exponent(void) {
    static const double exponents[] = {0, 0.6, 1, 1.35, 3};
    struct trace_settings settings = workload("zipf", 20000, 8);
    settings.exponents = "0,0.6,1,1.35,3";
    CU_ASSERT_EQUAL(trace_settings_count(&settings), COUNT_OF(exponents));
    for (size_t i = 0; i < COUNT_OF(exponents); i++) {
        struct trace *trace = generate(settings, i);
        CU_ASSERT_EQUAL(trace_origin(trace)->exponent, exponents[i]);
        double total = 0;
        for (int rank = 1; rank <= 8; rank++) {
            total += pow(rank, -exponents[i]);
        }
        for (int rank = 1; rank <= 8; rank++) {
            CU_ASSERT_DOUBLE_EQUAL(share(trace, 0, 20000, rank, rank),
                                   pow(rank, -exponents[i]) / total, 0.012);
        }
        trace_free(trace);
    }
}

static void seventy_percent_go_to_thirty_percent_of_the_keys(void) {
    struct trace *trace = generate(workload("70-30", 20000, 100), 0);
    CU_ASSERT_DOUBLE_EQUAL(share(trace, 0, 20000, 1, 30), 0.7, 0.012);
    CU_ASSERT_EQUAL(trace_key_count(trace), 100);
    trace_free(trace);
}

static void popularity_shifts(void) {
    struct trace *trace = generate(workload("shifting", 5000, 100), 0);
    CU_ASSERT(share(trace, 0, 2500, 1, 10) > 0.5);
    CU_ASSERT(share(trace, 2500, 5000, 1, 10) < 0.05);
    CU_ASSERT(share(trace, 2500, 5000, 11, 20) > 0.5);
    trace_free(trace);
}

static void viewers_play_segments_in_order_and_some_leave(void) {
    struct trace *trace = generate(workload("video", 100000, 0), 0);
    uint32_t clients = trace_client_count(trace);
    uint32_t *successors = memory_new(trace_key_count(trace), sizeof(*successors));
    uint32_t *last_keys = memory_new(clients, sizeof(*last_keys));
    uint32_t *played = memory_new(clients, sizeof(*played));
    size_t faults = 0;
    size_t changes_of_client = 0;
    for (size_t i = 0; i < trace_length(trace); i++) {
        struct trace_row row = trace_rows(trace)[i];
        if (played[row.client]++ > 0) {
            uint32_t *successor = &successors[last_keys[row.client]];
            faults += (*successor != 0 && *successor != row.key) || played[row.client] > 20;
            *successor = row.key;
        }
        last_keys[row.client] = row.key;
        changes_of_client += i > 0 && trace_rows(trace)[i - 1].client != row.client;
    }
    CU_ASSERT_EQUAL(faults, 0);
    CU_ASSERT(changes_of_client > 90000);
    CU_ASSERT(trace_key_count(trace) > 3900 && trace_key_count(trace) <= 200 * 20);
    CU_ASSERT_DOUBLE_EQUAL(100000.0 / clients, (1 - pow(0.97, 20)) / 0.03, 0.3);
    free(successors);
    free(last_keys);
    free(played);
    trace_free(trace);
}

static void a_seed_repeats_and_another_differs(void) {
    struct trace_settings settings = workload("zipf", 100, 0);
    struct trace *first = generate(settings, 0);
    struct trace *again = generate(settings, 0);
    settings.seed = 2;
    struct trace *other = generate(settings, 0);
    CU_ASSERT_STRING_EQUAL(trace_origin(first)->checksum, trace_origin(again)->checksum);
    CU_ASSERT_STRING_NOT_EQUAL(trace_origin(first)->checksum, trace_origin(other)->checksum);
    trace_free(first);
    trace_free(again);
    trace_free(other);
}

static void expect_round_trip(struct trace_settings settings, const char *format) {
    struct trace *trace = generate(settings, 0);
    char *text = NULL;
    size_t length = 0;
    FILE *file = open_memstream(&text, &length);
    trace_writer_write(trace_writer_named(format, NULL), trace, file, NULL);
    fclose(file);
    char *expected = fixture_describe(trace);
    fixture_expect(fixture_settings(), text, expected);
    free(expected);
    free(text);
    trace_free(trace);
}

static void a_written_workload_reads_back_the_same(void) {
    expect_round_trip(workload("zipf", 3000, 0), "movielens");
    struct trace_settings sized = workload("video", 3000, 0);
    sized.least_size = 10;
    sized.most_size = 100000;
    expect_round_trip(sized, "csv");
}

static void bad_settings_are_refused(void) {
    static const char *const lists[] = {"", "x", "1,", "-1", "1e9"};
    struct trace_settings settings = workload("zipf", 0, 0);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        settings.exponents = lists[i];
        CU_ASSERT_FALSE(trace_settings_check(&settings, NULL));
    }
    settings = workload("pareto", 0, 0);
    CU_ASSERT_FALSE(trace_settings_check(&settings, NULL));
    settings = workload("zipf", 0, 0);
    settings.least_size = 5;
    CU_ASSERT_FALSE(trace_settings_check(&settings, NULL));
}

UNIT_MAIN(TEST(zipf_follows_its_law_for_any_exponent),
          TEST(seventy_percent_go_to_thirty_percent_of_the_keys), TEST(popularity_shifts),
          TEST(viewers_play_segments_in_order_and_some_leave),
          TEST(a_seed_repeats_and_another_differs), TEST(a_written_workload_reads_back_the_same),
          TEST(bad_settings_are_refused))
