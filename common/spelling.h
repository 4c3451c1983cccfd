/* Finds the name that a user probably meant. Offer each known name in turn, then read `nearest`. */
#pragma once

#include <stddef.h>

struct spelling {
    const char *typed;
    const char *nearest; /* NULL while no name is close enough */
    size_t distance;
};

void spelling_offer(struct spelling *spelling, const char *name);
