#include "edgectl/sim/delay_line.h"

#include "common/memory.h"

#include <string.h>

static void make_room(struct delay_line *line) {
    size_t count = line->end - line->first;
    if (count * 2 >= line->room) {
        line->room = line->room * 2 + 16;
        line->items = memory_resize(line->items, line->room, line->item_size);
        line->due = memory_resize(line->due, line->room, sizeof(*line->due));
    }
    memmove(line->items, line->items + line->first * line->item_size, count * line->item_size);
    memmove(line->due, line->due + line->first, count * sizeof(*line->due));
    line->first = 0;
    line->end = count;
}

void delay_line_add(struct delay_line *line, const void *item, int64_t due) {
    if (line->end == line->room) {
        make_room(line);
    }
    memcpy(line->items + line->end * line->item_size, item, line->item_size);
    line->due[line->end++] = due;
}

void delay_line_take(struct delay_line *line, void *item) {
    memcpy(item, line->items + line->first++ * line->item_size, line->item_size);
}

void delay_line_free(struct delay_line *line) {
    free(line->items);
    free(line->due);
}
