#include "datasets/read/number.h"

#include "common/memory.h"

#include <ctype.h>
#include <string.h>

enum {
    MOST_DIGITS = 40,
    MOST_MARKS = 8,
    MOST_EXPONENT = 40
};

/* The digits alone, and the marks that stood between them. */
struct mantissa {
    char digits[MOST_DIGITS];
    size_t length;
    char marks[MOST_MARKS];
    size_t positions[MOST_MARKS];
    size_t mark_count;
};

/* The length of the mark that `text` starts with, or 0. All that only group digits become ' '. */
static size_t leading_mark(struct span text, char *mark) {
    static const char *const marks[] = {".", ",", " ", "'", "\xc2\xa0", "\xe2\x80\xaf"};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (span_starts_with(text, marks[i])) {
            *mark = *marks[i < 2 ? i : 2];
            return strlen(marks[i]);
        }
    }
    return 0;
}

static bool take_mantissa(struct span *text, struct mantissa *mantissa) {
    while (text->length > 0 && mantissa->length < MOST_DIGITS &&
           mantissa->mark_count < MOST_MARKS) {
        size_t taken = 1;
        if (isdigit((unsigned char)text->start[0])) {
            mantissa->digits[mantissa->length++] = text->start[0];
        } else {
            taken = leading_mark(*text, &mantissa->marks[mantissa->mark_count]);
            if (taken == 0) {
                break;
            }
            mantissa->positions[mantissa->mark_count++] = mantissa->length;
        }
        *text = span_after(*text, taken);
    }
    return mantissa->length > 0;
}

/* Whether the first `count` marks are alike and cut the first `length` digits into thousands. */
static bool groups_thousands(const struct mantissa *mantissa, size_t count, size_t length) {
    for (size_t i = 0; i < count; i++) {
        if (mantissa->marks[i] != mantissa->marks[0] ||
            mantissa->positions[i] + 3 * (count - i) != length) {
            return false;
        }
    }
    return count == 0 || (mantissa->positions[0] >= 1 && mantissa->positions[0] <= 3 &&
                          mantissa->digits[0] != '0');
}

/* Finds how many digits stand before the decimal mark. */
static bool find_point(const struct mantissa *mantissa, bool has_exponent, size_t *point,
                       char *doubtful_mark) {
    size_t count = mantissa->mark_count;
    *point = mantissa->length;
    if (count == 0) {
        return true;
    }
    char last = mantissa->marks[count - 1];
    if (!has_exponent && groups_thousands(mantissa, count, mantissa->length)) {
        if (count == 1 && last != ' ') {
            *doubtful_mark = last;
        }
        if (*doubtful_mark != '.') {
            return true;
        }
    }
    *point = mantissa->positions[count - 1];
    return last != ' ' && (count == 1 || last != mantissa->marks[0]) &&
           groups_thousands(mantissa, count - 1, *point);
}

static bool take_sign(struct span *text) {
    bool negative = span_starts_with(*text, "-");
    *text = span_after(*text, negative || span_starts_with(*text, "+"));
    return negative;
}

static bool parse_exponent(struct span text, int *exponent) {
    if (text.length == 0) {
        return true;
    }
    bool marked = tolower((unsigned char)text.start[0]) == 'e';
    text = span_after(text, 1);
    bool negative = take_sign(&text);
    uint64_t value = 0;
    if (!marked || !span_to_integer(text, &value) || value > MOST_EXPONENT) {
        return false;
    }
    *exponent = negative ? -(int)value : (int)value;
    return true;
}

static unsigned digit_at(const struct mantissa *mantissa, int position) {
    bool written = position >= 0 && position < (int)mantissa->length;
    return written ? (unsigned)(mantissa->digits[position] - '0') : 0;
}

bool number_parse(struct span text, struct number *number) {
    *number = (struct number){0};
    if (span_to_integer(text, &number->whole)) {
        return true;
    }
    number->negative = take_sign(&text);
    struct mantissa mantissa = {0};
    int exponent = 0;
    size_t point = 0;
    if (!take_mantissa(&text, &mantissa) || !parse_exponent(text, &exponent) ||
        !find_point(&mantissa, text.length > 0, &point, &number->doubtful_mark)) {
        return false;
    }
    int whole_digits = (int)point + exponent;
    for (int i = 0; i < whole_digits; i++) {
        if (__builtin_mul_overflow(number->whole, 10, &number->whole) ||
            __builtin_add_overflow(number->whole, digit_at(&mantissa, i), &number->whole)) {
            return false;
        }
    }
    for (int i = 0; i < 6; i++) {
        number->millionths = number->millionths * 10 + digit_at(&mantissa, whole_digits + i);
    }
    return true;
}
