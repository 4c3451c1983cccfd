/* Items that each wait equally long, and so come due in order. A zeroed struct with an `item_size`
 * is empty. One thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct delay_line {
    size_t item_size;
    char *items;
    int64_t *due;
    size_t first;
    size_t end;
    size_t room;
};

void delay_line_add(struct delay_line *line, const void *item, int64_t due);
/* Copies the first item out, for a line that is not empty. */
void delay_line_take(struct delay_line *line, void *item);
void delay_line_free(struct delay_line *line);

/* INT64_MAX when empty. */
static inline int64_t delay_line_due(const struct delay_line *line) {
    return line->first == line->end ? INT64_MAX : line->due[line->first];
}
