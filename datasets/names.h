/* Numbers texts from 0 in order of first appearance, and keeps one copy of each. A zeroed struct is
 * an empty table. One thread. */
#pragma once

#include "common/buffer.h"
#include "common/span.h"

struct names {
    struct buffer text; /* the names, each with a zero after it */
    size_t *offsets;
    size_t offset_capacity;
    uint32_t count;
    struct name_slot *slots;
    size_t slot_count;
    uint64_t seed;
};

/* `name` holds no zero byte. */
uint32_t names_number(struct names *names, struct span name);
/* Valid until the next names_number. */
const char *names_text(const struct names *names, uint32_t number);
/* Keeps `count` names, of which the i-th is the one that had the number `kept[i]`. After this the
 * table can only be read. */
void names_keep(struct names *names, const uint32_t *kept, uint32_t count);
void names_free(struct names *names);
