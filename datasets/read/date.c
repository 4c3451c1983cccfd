#include "datasets/read/date.h"

#include "common/clock.h"
#include "common/memory.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

struct digits {
    int value;
    size_t count;
};

/* What has been found so far, in whatever order it came. */
struct parts {
    struct span rest;
    struct digits numbers[3];
    size_t number_count;
    char separator; /* after the first number */
    int named_month;
    bool has_clock;
    int hour;
    int64_t within_hour;
    int64_t zone;
};

static char peek(const struct parts *parts) {
    if (parts->rest.length == 0) {
        return '\0';
    }
    return parts->rest.start[0];
}

static bool take(struct parts *parts, char character) {
    bool found = peek(parts) == character;
    parts->rest = span_after(parts->rest, found);
    return found;
}

static struct digits take_digits(struct parts *parts, size_t most) {
    struct digits digits = {0};
    while (digits.count < most && isdigit((unsigned char)peek(parts))) {
        digits.value = digits.value * 10 + (peek(parts) - '0');
        digits.count++;
        parts->rest = span_after(parts->rest, 1);
    }
    return digits;
}

/* What follows the hour and its colon. */
static bool take_clock(struct parts *parts, int hour) {
    struct digits minute = take_digits(parts, 2);
    struct digits second = take(parts, ':') ? take_digits(parts, 2) : (struct digits){0, 2};
    parts->has_clock = true;
    parts->hour = hour;
    parts->within_hour = (minute.value * 60 + second.value) * SECOND;
    if (take(parts, '.') || take(parts, ',')) {
        for (int64_t unit = SECOND / 10; isdigit((unsigned char)peek(parts)); unit /= 10) {
            parts->within_hour += take_digits(parts, 1).value * unit;
        }
    }
    return hour < 24 && minute.count == 2 && minute.value < 60 && second.count == 2 &&
           second.value <= 60;
}

static bool take_number(struct parts *parts) {
    struct digits digits = take_digits(parts, 5);
    if (!parts->has_clock && digits.count <= 2 && take(parts, ':')) {
        return take_clock(parts, digits.value);
    }
    if (parts->number_count == COUNT_OF(parts->numbers)) {
        return false;
    }
    if (parts->number_count == 0) {
        parts->separator = peek(parts);
    }
    parts->numbers[parts->number_count++] = digits;
    return digits.count <= 2 || digits.count == 4;
}

static bool take_zone(struct parts *parts) {
    int sign = peek(parts) == '-' ? -1 : 1;
    parts->rest = span_after(parts->rest, 1);
    struct digits hours = take_digits(parts, 2);
    take(parts, ':');
    struct digits minutes = take_digits(parts, 2);
    parts->zone = sign * (hours.value * 60 + minutes.value) * 60 * SECOND;
    return hours.count > 0 && hours.value < 24 && minutes.value < 60;
}

/* From 1, or 0 if the word is none of the names and no abbreviation of three letters or more. */
static int find_name(struct span word, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (span_is(word, names[i]) ||
            (word.length >= 3 && strncasecmp(word.start, names[i], word.length) == 0)) {
            return (int)i + 1;
        }
    }
    return 0;
}

static bool take_word(struct parts *parts) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    static const char *const ignored[] = {
        "t",  "z",      "utc",     "gmt",       "at",       "st",     "nd",       "rd",
        "th", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
    struct span word = {parts->rest.start, 0};
    while (isalpha((unsigned char)peek(parts))) {
        parts->rest = span_after(parts->rest, 1);
        word.length++;
    }
    if (span_is(word, "am") || span_is(word, "pm")) {
        bool valid = parts->has_clock && parts->hour <= 12;
        parts->hour = parts->hour % 12 + (span_is(word, "pm") ? 12 : 0);
        return valid;
    }
    int month = word.length >= 3 ? find_name(word, months, COUNT_OF(months)) : 0;
    if (month != 0 && parts->named_month == 0) {
        parts->named_month = month;
        return true;
    }
    return find_name(word, ignored, COUNT_OF(ignored)) != 0;
}

static bool take_part(struct parts *parts) {
    char next = peek(parts);
    if (isdigit((unsigned char)next)) {
        return take_number(parts);
    }
    if (isalpha((unsigned char)next)) {
        return take_word(parts);
    }
    if (parts->has_clock && (next == '+' || next == '-')) {
        return take_zone(parts);
    }
    if (span_starts_with(parts->rest, "\xe2\x80\xaf")) {
        parts->rest = span_after(parts->rest, 3); /* the narrow space before AM and PM */
        return true;
    }
    return next != '\0' && strchr(" -/.,:", next) != NULL && take(parts, next);
}

static int64_t moment(const struct parts *parts, struct digits written_year, int month, int day) {
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    static const int64_t days_before_1970 = 719162;
    int year = written_year.value;
    if (written_year.count <= 2) {
        year += year < 69 ? 2000 : 1900;
    }
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1 || month < 1 || month > 12 || day < 1 ||
        day > days_before[month] - days_before[month - 1] + (leap && month == 2)) {
        return DATE_IMPOSSIBLE;
    }
    int64_t past = year - 1;
    int64_t days = past * 365 + past / 4 - past / 100 + past / 400 + days_before[month - 1] +
                   (leap && month > 2) + day - 1 - days_before_1970;
    return (days * 24 + parts->hour) * 3600 * SECOND + parts->within_hour - parts->zone;
}

static struct date certain(int64_t time) {
    return (struct date){time, time};
}

static struct date assemble(const struct parts *parts) {
    const struct digits *numbers = parts->numbers;
    bool year_first = numbers[0].count == 4;
    if (parts->number_count != (parts->named_month != 0 ? 2 : 3)) {
        return certain(DATE_IMPOSSIBLE);
    }
    if (parts->named_month != 0) {
        return certain(
            moment(parts, numbers[!year_first], parts->named_month, numbers[year_first].value));
    }
    if (year_first) {
        return certain(moment(parts, numbers[0], numbers[1].value, numbers[2].value));
    }
    int64_t day_first = moment(parts, numbers[2], numbers[1].value, numbers[0].value);
    if (parts->separator == '.') {
        return certain(day_first);
    }
    if (parts->separator != '/' && numbers[2].count != 4) {
        return certain(DATE_IMPOSSIBLE); /* in 05-04-02 the year could be at either end */
    }
    return (struct date){day_first, moment(parts, numbers[2], numbers[0].value, numbers[1].value)};
}

bool date_parse(struct span text, struct date *date) {
    struct parts parts = {.rest = text};
    while (parts.rest.length > 0) {
        if (!take_part(&parts)) {
            return false;
        }
    }
    *date = assemble(&parts);
    return date->day_first != DATE_IMPOSSIBLE || date->month_first != DATE_IMPOSSIBLE;
}
