#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "datasets/read/date.h"
#include "datasets/read/number.h"
#include "tests/unit/unit.h"

#include <time.h>

static void spellings_of_a_number(void) {
    static const char *const spellings[] = {"1234567.5",   "1234567,5",     "+1,234,567.50",
                                            "1.234.567,5", "1.2345675E+06", "12345675e-1",
                                            "1 234 567,5", "1'234'567.5"};
    struct number number;
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        CU_ASSERT(number_parse(span_of(spellings[i]), &number));
        CU_ASSERT(number.whole == 1234567 && number.millionths == 500000);
        CU_ASSERT(!number.negative && number.doubtful_mark == 0);
    }
    CU_ASSERT(number_parse(span_of("1,234"), &number) && number.doubtful_mark == ',');
    CU_ASSERT(number_parse(span_of("1.234"), &number) && number.doubtful_mark == '.');
    CU_ASSERT(number_parse(span_of("0.234"), &number) && number.doubtful_mark == 0);
}

static void what_is_no_number(void) {
    static const char *const texts[] = {"",      "-",          "NaN",   "1e",
                                        "1e99",  "0x10",       "1 2",   "1,23,456",
                                        "1.2.3", "31.01.2024", "12 kB", "18446744073709551616"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct number number;
        CU_ASSERT_FALSE(number_parse(span_of(texts[i]), &number));
    }
}

static void random_dates_agree_with_the_c_library(void) {
    struct random random = {1};
    for (int round = 0; round < 500; round++) {
        time_t seconds = (time_t)random_below(&random, UINT64_C(8000000000)) - 2000000000;
        struct tm parts;
        gmtime_r(&seconds, &parts);
        char texts[9][64];
        strftime(texts[0], 64, "%Y-%m-%d %H:%M:%S", &parts);
        strftime(texts[1], 64, "%Y-%m-%dT%H:%M:%S.000Z", &parts);
        strftime(texts[2], 64, "%d/%b/%Y:%H:%M:%S +0000", &parts);
        strftime(texts[3], 64, "%a, %d %b %Y %H:%M:%S GMT", &parts);
        strftime(texts[4], 64, "%a %b %e %H:%M:%S %Y", &parts);
        strftime(texts[5], 64, "%B %d, %Y %I:%M:%S %p", &parts);
        strftime(texts[6], 64, "%d.%m.%Y %H:%M:%S", &parts);
        strftime(texts[7], 64, "%Y/%m/%d %H:%M:%S", &parts);
        strftime(texts[8], 64, "%m/%d/%Y %H:%M:%S", &parts);
        for (size_t i = 0; i < COUNT_OF(texts); i++) {
            struct date date;
            CU_ASSERT(date_parse(span_of(texts[i]), &date));
            CU_ASSERT_EQUAL(date.month_first, seconds * SECOND);
        }
    }
}

static void zones_and_fractions(void) {
    struct date date;
    CU_ASSERT(date_parse(span_of("1970-01-01T05:30:01.25+05:30"), &date));
    CU_ASSERT_EQUAL(date.day_first, 1250 * MILLISECOND);
    CU_ASSERT(date_parse(span_of("31-Dec-69 23:00 -0100"), &date));
    CU_ASSERT_EQUAL(date.day_first, 0);
}

static void what_is_no_date(void) {
    static const char *const texts[] = {"",
                                        "12:30",
                                        "2023-02-29",
                                        "2024-13-01",
                                        "05-04-02",
                                        "13/13/2024",
                                        "2024-01-01 24:01",
                                        "1 Foo 2024",
                                        "2024-01-01 10:00 CET"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct date date;
        CU_ASSERT_FALSE(date_parse(span_of(texts[i]), &date));
    }
}

UNIT_MAIN(TEST(spellings_of_a_number), TEST(what_is_no_number),
          TEST(random_dates_agree_with_the_c_library), TEST(zones_and_fractions),
          TEST(what_is_no_date))
