#include "common/clock.h"
#include "common/memory.h"
#include "edged/http/freshness.h"
#include "edged/http/vary.h"
#include "tests/unit/fields.h"
#include "tests/unit/unit.h"

#include <stdio.h>

#define NOON "Mon, 01 Jan 2024 12:00:00 GMT"
#define WALL (INT64_C(1704110400) * SECOND)

enum {
    NOT_STORED = -1
};

static int64_t lifetime(unsigned status, const char *lines, bool authorized) {
    struct freshness_rules rules = {.default_ttl = -1};
    struct freshness_input input = {status, HEADERS(lines), authorized, WALL};
    struct freshness terms;
    return freshness_judge(&rules, &input, &terms) ? (int64_t)terms.lifetime : NOT_STORED;
}

static void lifetimes_follow_their_order_of_precedence(void) {
    static const struct {
        const char *lines;
        int64_t lifetime;
    } cases[] = {
        {"Cache-Control: max-age=5\nExpires: Mon, 01 Jan 2024 12:00:09 GMT", 5},
        {"Cache-Control: max-age=5\nCache-Control: s-maxage=7", 7},
        {"Cache-Control: max-age=5, max-age=9", 5},
        {"Cache-Control: x=\"max-age=9, no-store\", MAX-AGE=\"5\"", 5},
        {"Cache-Control: max-age=99999999999999999999999", INT64_C(2147483648)},
        {"Cache-Control: max-age=-5\nETag: \"1\"", 0},
        {"Cache-Control: no-cache, max-age=5\nETag: \"1\"", 0},
        {"Cache-Control: no-cache, max-age=5", NOT_STORED},
        {"Cache-Control: max-age=5, private=\"X\"", NOT_STORED},
        {"Cache-Control: max-age=5, no-store;", NOT_STORED},
        {"Cache-Control: max-age=5, no-store, must-understand", 5},
        {"Date: Mon, 01 Jan 2024 11:59:59 GMT\nExpires: Mon, 01 Jan 2024 12:00:09 GMT", 10},
        {"Expires: soon\nLast-Modified: Mon, 01 Jan 2024 11:00:00 GMT", 0},
        {"Last-Modified: Mon, 01 Jan 2024 11:00:00 GMT", 360},
        {"Last-Modified: Mon, 01 Jan 1990 11:00:00 GMT", 86400},
        {"CDN-Cache-Control: max-age=5;x, y=?0\nCache-Control: no-store", 5},
        {"CDN-Cache-Control: max-age=5, &\nCache-Control: max-age=7", 7},
        {"CDN-Cache-Control: max-age=\"5\"\nCache-Control: max-age=7", 7},
        {"CDN-Cache-Control: public\nExpires: Mon, 01 Jan 2024 12:00:09 GMT", NOT_STORED},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (lifetime(200, cases[i].lines, false) != cases[i].lifetime) {
            CU_FAIL("wrong lifetime");
            printf("\n%s\n", cases[i].lines);
        }
    }
}

static void status_and_authorization_limit_storing(void) {
    CU_ASSERT_EQUAL(lifetime(500, "Cache-Control: max-age=5", false), 5);
    CU_ASSERT_EQUAL(lifetime(500, "Last-Modified: " NOON, false), NOT_STORED);
    CU_ASSERT_EQUAL(lifetime(429, "Cache-Control: max-age=5", false), NOT_STORED);
    CU_ASSERT_EQUAL(lifetime(299, "Cache-Control: max-age=5, must-understand", false), NOT_STORED);
    CU_ASSERT_EQUAL(lifetime(200, "Cache-Control: max-age=5", true), NOT_STORED);
    CU_ASSERT_EQUAL(lifetime(200, "Cache-Control: max-age=5, public", true), 5);
}

static int64_t age(const char *lines, int64_t delay) {
    struct freshness_input input = {.response = HEADERS(lines), .wall = WALL};
    return freshness_initial_age(&input, delay);
}

static void age_is_the_greater_of_stated_and_apparent(void) {
    CU_ASSERT_EQUAL(age("Date: " NOON, 7), 7);
    CU_ASSERT_EQUAL(age("Age: 30, 90\nAge: 60", SECOND), 31 * SECOND);
    CU_ASSERT_EQUAL(age("Age: -30", 0), 0);
    CU_ASSERT_EQUAL(age("Age: 30\nDate: Mon, 01 Jan 2024 11:59:00 GMT", 0), 59 * SECOND);
}

static bool same_variant(const char *vary, const char *first, const char *second) {
    return vary_variant(HEADERS(vary), HEADERS(first)) ==
           vary_variant(HEADERS(vary), HEADERS(second));
}

static void variants_differ_by_meaning_and_not_by_spelling(void) {
    CU_ASSERT_EQUAL(vary_variant(HEADERS("Vary: ,"), HEADERS("A: 1")), 0);
    CU_ASSERT_TRUE(same_variant("Vary: a", "A: 1, 2\nB: 1", "a: 1\nA: 2\nB: 2"));
    CU_ASSERT_TRUE(same_variant("Vary: Accept-Encoding", "Accept-Encoding: GZip; q=1",
                                "Accept-Encoding: gzip;q=1"));
    CU_ASSERT_FALSE(same_variant("Vary: A", "A: x", "A: X"));
    CU_ASSERT_FALSE(same_variant("Vary: A", "A:", "B: 1"));
    CU_ASSERT_FALSE(same_variant("Vary: A, B", "A: 1", "B: 1"));
    CU_ASSERT_FALSE(same_variant("Vary: Cookie", "Cookie: a=1,2", "Cookie: a=1, 2"));
}

UNIT_MAIN(TEST(lifetimes_follow_their_order_of_precedence),
          TEST(status_and_authorization_limit_storing),
          TEST(age_is_the_greater_of_stated_and_apparent),
          TEST(variants_differ_by_meaning_and_not_by_spelling))
