#include "common/spelling.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>
#include <sys/param.h>

enum {
    LONGEST_NAME = 63
};

/* Levenshtein's distance, ignoring case. */
static size_t edit_distance(const char *typed, const char *name) {
    size_t length = strlen(name);
    if (length > LONGEST_NAME || strlen(typed) > LONGEST_NAME) {
        return SIZE_MAX;
    }
    size_t row[LONGEST_NAME + 1] = {0};
    for (size_t j = 0; j <= length; j++) {
        row[j] = j;
    }
    for (size_t i = 0; typed[i] != '\0'; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < length; j++) {
            int differ = tolower((unsigned char)typed[i]) != tolower((unsigned char)name[j]);
            size_t replaced = diagonal + (size_t)differ;
            size_t added = MIN(row[j], row[j + 1]) + 1;
            diagonal = row[j + 1];
            row[j + 1] = MIN(replaced, added);
        }
    }
    return row[length];
}

void spelling_offer(struct spelling *spelling, const char *name) {
    size_t distance = edit_distance(spelling->typed, name);
    size_t allowed = strlen(name) > 4 ? 2 : 1;
    if (distance <= allowed && (spelling->nearest == NULL || distance < spelling->distance)) {
        spelling->nearest = name;
        spelling->distance = distance;
    }
}
