/* Dates as programs and spreadsheets write them, with English month names. A date with no zone is
 * in UTC. strptime would need a pattern for each spelling, and is too slow for millions of rows. */
#pragma once

#include "common/span.h"

#define DATE_IMPOSSIBLE INT64_MIN

/* Microseconds since 1970. The two differ only for a date such as 01/02/2024 or 13/02/2024, and one
 * of them may then be DATE_IMPOSSIBLE. */
struct date {
    int64_t day_first;
    int64_t month_first;
};

bool date_parse(struct span text, struct date *date);
