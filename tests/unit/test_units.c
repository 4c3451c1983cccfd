#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "common/spelling.h"
#include "common/units.h"
#include "tests/unit/unit.h"

#include <string.h>

struct example {
    const char *text;
    int64_t value;
};

static void sizes_take_binary_and_decimal_units(void) {
    static const struct example examples[] = {
        {"0", 0},
        {"4096", 4096},
        {"64KiB", 65536},
        {" 64 kib ", 65536},
        {"64k", 65536},
        {"1.5GB", 1500000000},
        {"1kB", 1000},
        {"12B", 12},
        {"0.5MiB", 1 << 19},
        {"2TiB", INT64_C(2) << 40},
    };
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        int64_t bytes = -1;
        CU_ASSERT_TRUE(units_parse_bytes(examples[i].text, &bytes, NULL));
        CU_ASSERT_EQUAL(bytes, examples[i].value);
    }
}

static void durations_are_seconds_unless_they_say(void) {
    static const struct example examples[] = {
        {"2", 2 * SECOND},    {"0.1", 100000},         {"250ms", 250000},      {"7us", 7},
        {"5m", 300 * SECOND}, {"5 min", 300 * SECOND}, {"1d", 86400 * SECOND},
    };
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        int64_t duration = -1;
        CU_ASSERT_TRUE(units_parse_duration(examples[i].text, &duration, NULL));
        CU_ASSERT_EQUAL(duration, examples[i].value);
    }
}

static void what_is_no_quantity_is_refused(void) {
    static const char *const texts[] = {"",    " ",   "MiB",  "-1",    "1,5",    "1 000",
                                        "nan", "inf", "0x10", "1e999", "5 MiBs", "1e30"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        int64_t value = 0;
        uint64_t capacity = 0;
        bool in_bytes = false;
        struct error error;
        CU_ASSERT_FALSE(units_parse_bytes(texts[i], &value, &error));
        CU_ASSERT_PTR_NOT_NULL(strstr(error.message, texts[i]));
        CU_ASSERT_FALSE(units_parse_duration(texts[i], &value, NULL));
        CU_ASSERT_FALSE(units_parse_capacity(texts[i], &capacity, &in_bytes, NULL));
    }
    int64_t whole = 0;
    CU_ASSERT_FALSE(units_parse_integer("1.5", &whole, NULL));
    CU_ASSERT_FALSE(units_parse_integer("99999999999999999999", &whole, NULL));
}

static void a_capacity_counts_objects_unless_it_has_a_unit(void) {
    uint64_t capacity = 0;
    bool in_bytes = true;
    CU_ASSERT_TRUE(units_parse_capacity("50", &capacity, &in_bytes, NULL));
    CU_ASSERT(capacity == 50 && !in_bytes);
    CU_ASSERT_TRUE(units_parse_capacity("50B", &capacity, &in_bytes, NULL));
    CU_ASSERT(capacity == 50 && in_bytes);
    CU_ASSERT_FALSE(units_parse_capacity("0", &capacity, &in_bytes, NULL));
    CU_ASSERT_FALSE(units_parse_capacity("2.5", &capacity, &in_bytes, NULL));
}

static void a_formatted_capacity_reads_back(void) {
    struct random random = {1};
    for (int i = 0; i < 2000; i++) {
        uint64_t written = (1 + random_below(&random, 5000)) << random_below(&random, 36);
        uint64_t read = 0;
        bool in_bytes = false;
        CU_ASSERT_TRUE(units_parse_capacity(units_format_capacity(written, i % 2).text, &read,
                                            &in_bytes, NULL));
        CU_ASSERT(read == written && in_bytes == (i % 2 == 1));
    }
}

static void figures_are_rounded_for_people(void) {
    CU_ASSERT(strcmp(units_format_bytes(512).text, "512 B") == 0);
    CU_ASSERT(strcmp(units_format_bytes(3 << 19).text, "1.5 MiB") == 0);
    CU_ASSERT(strcmp(units_format_duration(1200).text, "1.2 ms") == 0);
    CU_ASSERT(strcmp(units_format_duration(125 * SECOND).text, "2 min 5 s") == 0);
}

static const char *meant(const char *typed) {
    struct spelling spelling = {.typed = typed};
    spelling_offer(&spelling, "nodes");
    spelling_offer(&spelling, "node-id");
    spelling_offer(&spelling, "capacity");
    return spelling.nearest == NULL ? "" : spelling.nearest;
}

static void a_typing_slip_finds_the_nearest_name(void) {
    CU_ASSERT_STRING_EQUAL(meant("node"), "nodes");
    CU_ASSERT_STRING_EQUAL(meant("Node_Id"), "node-id");
    CU_ASSERT_STRING_EQUAL(meant("capactiy"), "capacity");
    CU_ASSERT_STRING_EQUAL(meant("origin"), "");
}

UNIT_MAIN(TEST(sizes_take_binary_and_decimal_units), TEST(durations_are_seconds_unless_they_say),
          TEST(what_is_no_quantity_is_refused),
          TEST(a_capacity_counts_objects_unless_it_has_a_unit),
          TEST(a_formatted_capacity_reads_back), TEST(figures_are_rounded_for_people),
          TEST(a_typing_slip_finds_the_nearest_name))
