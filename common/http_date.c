#include "common/http_date.h"

#include "common/memory.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

/* In a pattern, d, y, H, M and S each stand for a digit of their part, e for the day's first digit
 * or a space, b for a month's name and A for a weekday's. Lower-case g starts "GMT". */
static const char *const patterns[] = {
    "A, dd b yyyy HH:MM:SS g",
    "A, dd-b-yy HH:MM:SS g",
    "A b ed HH:MM:SS yyyy",
};

static const char *const months[] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                     "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
static const char *const weekdays[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                       "Friday", "Saturday", "Sunday"};

/* Each reader returns the number of bytes that it took, or 0. */

static size_t read_digit(const char *text, int *part) {
    if (!isdigit((unsigned char)*text)) {
        return 0;
    }
    *part = *part * 10 + (*text - '0');
    return 1;
}

static size_t read_name(const char *text, const char *const *names, size_t count, int *index) {
    for (size_t i = 0; i < count; i++) {
        if (strncasecmp(text, names[i], 3) == 0) {
            size_t whole = strlen(names[i]);
            *index = (int)i;
            return strncasecmp(text, names[i], whole) == 0 ? whole : 3;
        }
    }
    return 0;
}

static size_t read_part(char symbol, const char *text, struct tm *time) {
    switch (symbol) {
    case 'A':
        return read_name(text, weekdays, COUNT_OF(weekdays), &time->tm_wday);
    case 'b':
        return read_name(text, months, COUNT_OF(months), &time->tm_mon);
    case 'e':
        return *text == ' ' ? 1 : read_digit(text, &time->tm_mday);
    case 'd':
        return read_digit(text, &time->tm_mday);
    case 'y':
        return read_digit(text, &time->tm_year);
    case 'H':
        return read_digit(text, &time->tm_hour);
    case 'M':
        return read_digit(text, &time->tm_min);
    case 'S':
        return read_digit(text, &time->tm_sec);
    case 'g':
        return strncasecmp(text, "GMT", 3) == 0 ? 3 : 0;
    default:
        return *text == symbol ? 1 : 0;
    }
}

static bool read_pattern(const char *pattern, const char *text, struct tm *time) {
    *time = (struct tm){0};
    for (const char *symbol = pattern; *symbol != '\0'; symbol++) {
        size_t taken = read_part(*symbol, text, time);
        if (taken == 0) {
            return false;
        }
        text += taken;
    }
    if (strstr(pattern, "yyyy") != NULL) {
        time->tm_year -= 1900;
    } else if (time->tm_year < 70) {
        time->tm_year += 100;
    }
    return *text == '\0' && time->tm_mday >= 1 && time->tm_mday <= 31 && time->tm_hour < 24 &&
           time->tm_min < 60 && time->tm_sec <= 60;
}

bool http_date_parse(const char *text, int64_t *seconds) {
    for (size_t i = 0; text != NULL && i < COUNT_OF(patterns); i++) {
        struct tm time;
        if (read_pattern(patterns[i], text, &time)) {
            *seconds = timegm(&time);
            return true;
        }
    }
    return false;
}

struct http_date http_date_format(int64_t seconds) {
    struct http_date date = {""};
    struct tm utc;
    time_t time = seconds;
    if (gmtime_r(&time, &utc) != NULL) {
        strftime(date.text, sizeof(date.text), "%a, %d %b %Y %H:%M:%S GMT", &utc);
    }
    return date;
}
