/* Quantities as users type and read them. No value is negative unless it says so, spaces around a
 * value and before its unit are allowed, and units ignore case. Any thread. */
#pragma once

#include "common/error.h"

#include <stdint.h>

/* May be negative. */
bool units_parse_integer(const char *text, int64_t *value, struct error *error);
/* A finite decimal number; may be negative. */
bool units_parse_number(const char *text, double *value, struct error *error);
/* "4096", "64KiB" or "1.5GB". A bare K, M, G or T is binary, as in nginx and Varnish. */
bool units_parse_bytes(const char *text, int64_t *bytes, struct error *error);
/* Microseconds, from seconds or a number with us, ms, s, m, min, h or d. */
bool units_parse_duration(const char *text, int64_t *duration, struct error *error);
/* A bare number counts objects, and one with a unit bytes. At least 1. */
bool units_parse_capacity(const char *text, uint64_t *capacity, bool *in_bytes,
                          struct error *error);

struct units_text {
    char text[32];
};

/* Rounded for people: "512 B", "1.5 MiB". */
struct units_text units_format_bytes(uint64_t bytes);
/* Rounded for people: "250 us", "1.2 ms", "3.0 s", "2 min 5 s". */
struct units_text units_format_duration(int64_t duration);
/* Exact, and units_parse_capacity reads it back: "50", "256MiB", "1500B". */
struct units_text units_format_capacity(uint64_t capacity, bool in_bytes);
