#include "rules/fimi.h"

#include "common/memory.h"

#include <string.h>

#define SEPARATORS " \t,;\""

struct line {
    uint64_t *keys;
    size_t count;
    size_t capacity;
};

static bool is_separator(char character) {
    return character == ' ' || (character != '\0' && strchr(SEPARATORS, character));
}

/* Items stay within a signed 64-bit integer, as JSON readers expect. */
static bool parse_item(const char **cursor, uint64_t *item, struct error *error) {
    const char *at = *cursor;
    int64_t value = 0;
    bool fits = true;
    for (; fits && *at >= '0' && *at <= '9'; at++) {
        fits = !__builtin_mul_overflow(value, 10, &value) &&
               !__builtin_add_overflow(value, *at - '0', &value);
    }
    if (!fits || (*at != '\0' && *at != '\n' && !is_separator(*at))) {
        char shown[41] = "";
        size_t length = strcspn(*cursor, SEPARATORS "\n");
        for (size_t i = 0; i < length && i + 1 < sizeof(shown); i++) {
            shown[i] = (*cursor)[i];
            if ((unsigned char)shown[i] < ' ') {
                shown[i] = '?';
            }
        }
        return error_set(error, "'%s' is not an item: expected a whole number below 2^63", shown);
    }
    *item = (uint64_t)value;
    *cursor = at;
    return true;
}

static bool parse_line(const char **cursor, struct line *line, struct error *error) {
    line->count = 0;
    while (**cursor != '\0' && **cursor != '\n') {
        if (is_separator(**cursor)) {
            ++*cursor;
            continue;
        }
        line->keys = memory_reserve(line->keys, &line->capacity, line->count + 1, sizeof(uint64_t));
        if (!parse_item(cursor, &line->keys[line->count++], error)) {
            return false;
        }
    }
    *cursor += **cursor == '\n';
    return true;
}

struct transactions *fimi_parse(const char *text, struct error *error) {
    struct transactions *transactions = transactions_create(0);
    struct line line = {0};
    bool good = true;
    for (size_t number = 1; good && *text != '\0'; number++) {
        good = parse_line(&text, &line, error) || error_wrap(error, "line %zu", number);
        if (good && line.count > 0) {
            transactions_add(transactions, line.keys, line.count);
        }
    }
    free(line.keys);
    if (good && transactions_count(transactions) == 0) {
        good = error_set(error, "no transactions");
    }
    if (!good) {
        transactions_destroy(transactions);
        return NULL;
    }
    return transactions;
}
