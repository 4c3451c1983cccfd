#include "common/http_conditions.h"
#include "common/http_date.h"
#include "common/http_field.h"
#include "common/http_range.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/http/request.h"
#include "tests/unit/fields.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <string.h>

static void header_lines_are_trimmed_or_refused(void) {
    struct buffer packed = {0};
    const char *refused[] = {"", ": x", "A B: x", "A : x", "A", "A: x\ry"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        CU_ASSERT_FALSE(headers_add_line(&packed, refused[i], strlen(refused[i])));
    }
    CU_ASSERT_TRUE(headers_add_line(&packed, "A: \t x y \r\n", 11));
    headers_add(&packed, "B", "1");
    headers_add(&packed, "a", "2");
    CU_ASSERT_STRING_EQUAL(headers_get(headers_view(&packed), "a"), "x y");
    headers_remove(&packed, "A");
    CU_ASSERT_EQUAL(packed.length, 4);
    CU_ASSERT_STRING_EQUAL(headers_get(headers_view(&packed), "B"), "1");
    buffer_free(&packed);
}

static void lists_span_lines_and_respect_quotes(void) {
    const char *expected[] = {"a", "b=\"x,\\\"y\"", "c"};
    struct http_members members =
        http_members_of(HEADERS("L: , a ,b=\"x,\\\"y\"\nM: z\nl: c,"), "L");
    struct span member;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        CU_ASSERT_TRUE(http_members_next(&members, &member) && span_is(member, expected[i]));
    }
    CU_ASSERT_FALSE(http_members_next(&members, &member));
}

static void dates_have_three_forms(void) {
    const char *same[] = {"Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT",
                          "Sun Nov  6 08:49:37 1994", "SUN, 06 nov 1994 08:49:37 gmt"};
    const char *malformed[] = {NULL,
                               "",
                               "0",
                               "Sun, 06 Nov 1994 08:49:37 UTC",
                               "Sun, 6 Nov 1994 08:49:37 GMT",
                               "Sun, 06 Nov 1994 24:49:37 GMT"};
    int64_t seconds = 0;
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        CU_ASSERT_TRUE(http_date_parse(same[i], &seconds) && seconds == 784111777);
    }
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        CU_ASSERT_FALSE(http_date_parse(malformed[i], &seconds));
    }
    struct random random = {1};
    for (int i = 0; i < 2000; i++) {
        int64_t time = (int64_t)random_below(&random, UINT64_C(200000000000));
        CU_ASSERT_TRUE(http_date_parse(http_date_format(time).text, &seconds) && seconds == time);
    }
}

static void only_one_well_formed_range_is_taken(void) {
    const char *ignored[] = {NULL,        "bytes=",        "bytes=-",     "bytes=2-1",
                             "items=0-1", "bytes=0-1,3-4", "bytes=0x1-2", "bytes=--1"};
    struct range_request request;
    struct range range;
    for (size_t i = 0; i < COUNT_OF(ignored); i++) {
        CU_ASSERT_FALSE(range_parse_request(ignored[i], &request));
    }
    CU_ASSERT_TRUE(range_parse_request("bytes=1-99999999999999999999999", &request));
    CU_ASSERT_TRUE(range_resolve(&request, 10, &range) && range.length == 9);
    CU_ASSERT_FALSE(range_parse_content("bytes 0-10/10", &range));
    CU_ASSERT_FALSE(range_parse_content("bytes 0-1/*", &range));
}

static void ranges_select_the_bytes_that_counting_does(void) {
    struct random random = {2};
    for (int i = 0; i < 5000; i++) {
        uint64_t total = random_below(&random, 12);
        uint64_t first = random_below(&random, 14);
        uint64_t last = first + random_below(&random, 14);
        bool suffix = random_below(&random, 2);
        char *text = suffix ? memory_format("bytes=-%" PRIu64, first)
                            : memory_format("bytes=%" PRIu64 "-%" PRIu64, first, last);
        struct range_request request;
        struct range range;
        CU_ASSERT_TRUE(range_parse_request(text, &request));
        free(text);
        bool satisfiable = range_resolve(&request, total, &range);
        for (uint64_t at = 0; at < total + 2; at++) {
            bool wanted = at < total && (suffix ? at + first >= total : at >= first && at <= last);
            CU_ASSERT_EQUAL(at >= range.first && at < range.first + range.length, wanted);
        }
        struct range again;
        CU_ASSERT_EQUAL(range_parse_content(range_format_content(&range).text, &again),
                        satisfiable);
        CU_ASSERT_TRUE(!satisfiable ||
                       (again.first == range.first && again.length == range.length));
    }
}

static void a_weak_tag_validates_but_joins_no_ranges(void) {
    struct headers weak = HEADERS("ETag: W/\"1\"\nLast-Modified: Sun, 06 Nov 1994 08:49:37 GMT");
    CU_ASSERT_TRUE(conditions_not_modified(HEADERS("If-None-Match: \"1\""), weak));
    CU_ASSERT_TRUE(conditions_not_modified(HEADERS("If-None-Match: *"), weak));
    CU_ASSERT_FALSE(conditions_not_modified(HEADERS("If-None-Match: \"10\""), weak));
    CU_ASSERT_FALSE(conditions_allow_range(HEADERS("If-Range: W/\"1\""), weak));
    CU_ASSERT_PTR_NULL(conditions_strong_validator(weak));
}

static void climbing_is_seen_in_every_spelling(void) {
    const char *climbing[] = {"/..", "/a/../b", "/%2E%2e/b", "/.%2e%2Fb", "/..\\b", "/..;/b"};
    const char *staying[] = {"/", "/a..", "/.../b", "/./b", "/a?/../b"};
    for (size_t i = 0; i < COUNT_OF(climbing); i++) {
        CU_ASSERT_TRUE(request_key_climbs(climbing[i]));
    }
    for (size_t i = 0; i < COUNT_OF(staying); i++) {
        CU_ASSERT_FALSE(request_key_climbs(staying[i]));
    }
}

UNIT_MAIN(TEST(header_lines_are_trimmed_or_refused), TEST(lists_span_lines_and_respect_quotes),
          TEST(dates_have_three_forms), TEST(only_one_well_formed_range_is_taken),
          TEST(ranges_select_the_bytes_that_counting_does),
          TEST(a_weak_tag_validates_but_joins_no_ranges), TEST(climbing_is_seen_in_every_spelling))
