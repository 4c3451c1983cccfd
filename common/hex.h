/* Numbers in messages and headers, as lower-case hex digits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEX_ID_DIGITS = 16
};

/* Takes a run of digits off `*text`. False unless there are from `least` to `most`. */
static inline bool hex_take(const char **text, size_t least, size_t most, uint64_t *value) {
    size_t digits = strspn(*text, "0123456789abcdef");
    if (digits < least || digits > most) {
        return false;
    }
    *value = strtoull(*text, NULL, 16);
    *text += digits;
    return true;
}

/* Reads a text that is 16 digits and no more. `text` may be NULL. */
static inline bool hex_read_id(const char *text, uint64_t *id) {
    return text != NULL && hex_take(&text, HEX_ID_DIGITS, HEX_ID_DIGITS, id) && *text == '\0';
}
