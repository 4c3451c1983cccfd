#include "datasets/names.h"

#include "common/clock.h"
#include "common/memory.h"

#include <string.h>
#include <xxhash.h>

struct name_slot {
    uint32_t hash;
    uint32_t successor; /* the name's number plus 1; 0 in a free slot */
};

static void grow(struct names *names) {
    if (names->slot_count == 0) {
        /* Logs hold strangers' URLs, which must not be able to aim at one slot. */
        names->seed = (uint64_t)clock_now();
    }
    size_t count = names->slot_count > 0 ? names->slot_count * 2 : 64;
    struct name_slot *slots = memory_new(count, sizeof(*slots));
    for (size_t i = 0; i < names->slot_count; i++) {
        if (names->slots[i].successor == 0) {
            continue;
        }
        size_t at = names->slots[i].hash & (count - 1);
        while (slots[at].successor != 0) {
            at = (at + 1) & (count - 1);
        }
        slots[at] = names->slots[i];
    }
    free(names->slots);
    names->slots = slots;
    names->slot_count = count;
}

static uint32_t append(struct names *names, struct span name) {
    names->offsets = memory_reserve(names->offsets, &names->offset_capacity,
                                    (size_t)names->count + 1, sizeof(*names->offsets));
    names->offsets[names->count] = names->text.length;
    buffer_add(&names->text, name.start, name.length);
    buffer_add(&names->text, "", 1);
    return names->count++;
}

static bool has_name(const struct names *names, uint32_t number, struct span name) {
    const char *text = names_text(names, number);
    return strncmp(text, name.start, name.length) == 0 && text[name.length] == '\0';
}

uint32_t names_number(struct names *names, struct span name) {
    if ((size_t)names->count * 2 >= names->slot_count) {
        grow(names);
    }
    uint32_t hash = (uint32_t)XXH3_64bits_withSeed(name.start, name.length, names->seed);
    for (size_t at = hash;; at++) {
        struct name_slot *slot = &names->slots[at & (names->slot_count - 1)];
        if (slot->successor == 0) {
            *slot = (struct name_slot){hash, append(names, name) + 1};
            return slot->successor - 1;
        }
        if (slot->hash == hash && has_name(names, slot->successor - 1, name)) {
            return slot->successor - 1;
        }
    }
}

const char *names_text(const struct names *names, uint32_t number) {
    return names->text.data + names->offsets[number];
}

void names_keep(struct names *names, const uint32_t *kept, uint32_t count) {
    free(names->slots);
    names->slots = NULL;
    size_t *offsets = memory_new(count, sizeof(*offsets));
    for (uint32_t i = 0; i < count; i++) {
        offsets[i] = names->offsets[kept[i]];
    }
    free(names->offsets);
    names->offsets = offsets;
    names->count = count;
}

void names_free(struct names *names) {
    buffer_free(&names->text);
    free(names->offsets);
    free(names->slots);
    *names = (struct names){0};
}
