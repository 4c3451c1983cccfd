/* Numbers as spreadsheets write them: 1234.5, 1234,5, 1.2345E+03, 1,234.5, 1.234,5 or 1 234,5. */
#pragma once

#include "common/span.h"

struct number {
    uint64_t whole;
    uint32_t millionths;
    bool negative;
    /* '.' or ',' where that mark could as well be a decimal one, as in 1.234 and 1,234; else 0.
     * The point is then read as decimal, and the comma as between thousands. */
    char doubtful_mark;
};

bool number_parse(struct span text, struct number *number);
