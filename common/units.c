#include "common/units.h"

#include "common/clock.h"
#include "common/memory.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

struct unit {
    const char *name;
    long double factor;
};

static const struct unit byte_units[] = {
    {"", 1},         {"B", 1},      {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30},
    {"TiB", 0x1p40}, {"K", 0x1p10}, {"M", 0x1p20},   {"G", 0x1p30},   {"T", 0x1p40},
    {"kB", 1e3},     {"MB", 1e6},   {"GB", 1e9},     {"TB", 1e12},
};

static const struct unit duration_units[] = {
    {"", 1e6},  {"us", 1},    {"ms", 1e3}, {"s", 1e6},
    {"m", 6e7}, {"min", 6e7}, {"h", 36e8}, {"d", 864e8},
};

static const char *const binary_names[] = {"B", "KiB", "MiB", "GiB", "TiB"};

static const char *skip_spaces(const char *text) {
    while (isspace((unsigned char)*text)) {
        text++;
    }
    return text;
}

/* Returns what follows the number, or NULL. Unlike strtod it refuses "nan", "inf" and hex. */
static const char *read_decimal(const char *text, long double *value) {
    text = skip_spaces(text);
    char *end = NULL;
    *value = strtold(text, &end);
    bool decimal = end > text && (size_t)(end - text) <= strspn(text, "+-.0123456789eE");
    return decimal && isfinite((double)*value) ? skip_spaces(end) : NULL;
}

static const struct unit *find_unit(const char *text, const struct unit *units, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(units[i].name);
        if (strncasecmp(text, units[i].name, length) == 0 && *skip_spaces(text + length) == '\0') {
            return &units[i];
        }
    }
    return NULL;
}

static bool parse_quantity(const char *text, const struct unit *units, size_t count,
                           const char *expected, int64_t *value, struct error *error) {
    long double number = 0;
    const char *rest = read_decimal(text, &number);
    const struct unit *unit = rest == NULL ? NULL : find_unit(rest, units, count);
    if (unit == NULL) {
        return error_set(error, "'%s' is not %s", text, expected);
    }
    if (number < 0) {
        return error_set(error, "'%s' is negative", text);
    }
    long double scaled = roundl(number * unit->factor);
    if (scaled >= 0x1p62L) {
        return error_set(error, "'%s' is too large", text);
    }
    *value = (int64_t)scaled;
    return true;
}

bool units_parse_integer(const char *text, int64_t *value, struct error *error) {
    char *end = NULL;
    errno = 0;
    long long number = strtoll(text, &end, 10);
    if (end == text || *skip_spaces(end) != '\0') {
        return error_set(error, "'%s' is not a whole number", text);
    }
    if (errno == ERANGE) {
        return error_set(error, "'%s' is too large", text);
    }
    *value = number;
    return true;
}

bool units_parse_number(const char *text, double *value, struct error *error) {
    long double number = 0;
    const char *rest = read_decimal(text, &number);
    if (rest == NULL || *rest != '\0') {
        return error_set(error, "'%s' is not a number, such as 2 or 0.5", text);
    }
    *value = strtod(text, NULL);
    return true;
}

bool units_parse_bytes(const char *text, int64_t *bytes, struct error *error) {
    return parse_quantity(text, byte_units, COUNT_OF(byte_units),
                          "a size, such as 4096, 64KiB or 1.5GB", bytes, error);
}

bool units_parse_duration(const char *text, int64_t *duration, struct error *error) {
    return parse_quantity(text, duration_units, COUNT_OF(duration_units),
                          "a duration, such as 30 (seconds), 250ms or 5min", duration, error);
}

bool units_parse_capacity(const char *text, uint64_t *capacity, bool *in_bytes,
                          struct error *error) {
    static const char expected[] = "a number of objects, such as 50, or a size, such as 256MiB";
    int64_t value = 0;
    bool counts_objects = units_parse_integer(text, &value, NULL);
    if (!counts_objects) {
        long double number = 0;
        const char *unit = read_decimal(text, &number);
        if (unit == NULL || *unit == '\0') {
            return error_set(error, "'%s' is not %s", text, expected);
        }
        if (!parse_quantity(text, byte_units, COUNT_OF(byte_units), expected, &value, error)) {
            return false;
        }
    }
    if (value < 1) {
        return error_set(error, "'%s' leaves no room: the least capacity is 1", text);
    }
    *capacity = (uint64_t)value;
    *in_bytes = !counts_objects;
    return true;
}

struct units_text units_format_bytes(uint64_t bytes) {
    double value = (double)bytes;
    size_t unit = 0;
    while (value >= 1024 && unit + 1 < COUNT_OF(binary_names)) {
        value /= 1024;
        unit++;
    }
    struct units_text out;
    snprintf(out.text, sizeof(out.text), "%.*f %s", unit == 0 ? 0 : 1, value, binary_names[unit]);
    return out;
}

struct units_text units_format_duration(int64_t duration) {
    struct units_text out;
    int64_t seconds = duration / SECOND;
    if (duration < MILLISECOND) {
        snprintf(out.text, sizeof(out.text), "%" PRId64 " us", duration);
    } else if (duration < SECOND) {
        snprintf(out.text, sizeof(out.text), "%.1f ms", (double)duration / MILLISECOND);
    } else if (seconds < 60) {
        snprintf(out.text, sizeof(out.text), "%.1f s", (double)duration / SECOND);
    } else if (seconds < 3600) {
        snprintf(out.text, sizeof(out.text), "%d min %d s", (int)(seconds / 60),
                 (int)(seconds % 60));
    } else {
        snprintf(out.text, sizeof(out.text), "%" PRId64 " h %d min", seconds / 3600,
                 (int)(seconds / 60 % 60));
    }
    return out;
}

struct units_text units_format_capacity(uint64_t capacity, bool in_bytes) {
    size_t unit = 0;
    while (in_bytes && capacity != 0 && capacity % 1024 == 0 && unit + 1 < COUNT_OF(binary_names)) {
        capacity /= 1024;
        unit++;
    }
    struct units_text out;
    snprintf(out.text, sizeof(out.text), "%" PRIu64 "%s", capacity,
             in_bytes ? binary_names[unit] : "");
    return out;
}
