#include "common/span.h"

#include <string.h>
#include <strings.h>

static const char no_break_space[] = "\xc2\xa0";

static bool is_blank(char character) {
    return character == ' ' || character == '\t';
}

struct span span_of(const char *text) {
    return (struct span){text, strlen(text)};
}

struct span span_after(struct span span, size_t skipped) {
    skipped = skipped < span.length ? skipped : span.length;
    return (struct span){span.start + skipped, span.length - skipped};
}

struct span span_trim(struct span span) {
    while (span.length > 0) {
        if (is_blank(span.start[0])) {
            span = span_after(span, 1);
        } else if (is_blank(span.start[span.length - 1])) {
            span.length--;
        } else if (span.length > 1 && memcmp(span.start, no_break_space, 2) == 0) {
            span = span_after(span, 2);
        } else if (span.length > 1 &&
                   memcmp(span.start + span.length - 2, no_break_space, 2) == 0) {
            span.length -= 2;
        } else {
            break;
        }
    }
    return span;
}

bool span_is(struct span span, const char *text) {
    return span.length == strlen(text) && strncasecmp(span.start, text, span.length) == 0;
}

bool span_equal(struct span first, struct span second) {
    return first.length == second.length && memcmp(first.start, second.start, first.length) == 0;
}

bool span_starts_with(struct span span, const char *text) {
    size_t length = strlen(text);
    return span.length >= length && memcmp(span.start, text, length) == 0;
}

size_t span_find(struct span span, const char *text) {
    const char *found = text[1] == '\0' ? memchr(span.start, text[0], span.length)
                                        : memmem(span.start, span.length, text, strlen(text));
    return found != NULL ? (size_t)(found - span.start) : span.length;
}

struct span span_take_word(struct span *rest) {
    while (rest->length > 0 && is_blank(rest->start[0])) {
        *rest = span_after(*rest, 1);
    }
    struct span word = {rest->start, 0};
    while (word.length < rest->length && !is_blank(word.start[word.length])) {
        word.length++;
    }
    *rest = span_after(*rest, word.length);
    return word;
}

bool span_to_integer(struct span span, uint64_t *value) {
    uint64_t total = 0;
    for (size_t i = 0; i < span.length; i++) {
        unsigned digit = (unsigned)span.start[i] - '0';
        if (digit > 9 || __builtin_mul_overflow(total, 10, &total) ||
            __builtin_add_overflow(total, digit, &total)) {
            return false;
        }
    }
    *value = total;
    return span.length > 0;
}
