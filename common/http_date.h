/* HTTP dates, as seconds since 1970. Pure functions. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct http_date {
    char text[32];
};

/* Reads the three forms of RFC 9110 in any case, and nothing else. `text` may be NULL. A two-digit
 * year lies from 1970 to 2069. */
bool http_date_parse(const char *text, int64_t *seconds);
struct http_date http_date_format(int64_t seconds);
