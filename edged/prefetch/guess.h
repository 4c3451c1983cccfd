/* Guessing one client's next request from the rules of its last few. One thread. */
#pragma once

#include "edged/prefetch/odds.h"
#include "edged/prefetch/roster.h"
#include "edged/prefetch/successors.h"

enum {
    MOST_GUESSES = 8,
    TRAIL_MARKS = 256
};

/* What one client has asked for. A zeroed struct is a new client's. */
struct trail {
    uint64_t recent[SUCCESSOR_REACH]; /* latest first */
    uint32_t length;
    float on_track;
    uint8_t marks[TRAIL_MARKS]; /* a byte of each id's hash, until another overwrites it */
};

struct guess {
    uint64_t id;
    uint64_t cue; /* the request whose rule weighed most */
    float chance;
    struct evidence evidence;
};

void trail_add(struct trail *trail, uint64_t id);

/* Writes the likeliest next requests, best first, and returns their number. `rules` holds a struct
 * successors for each key. */
size_t guess_next(const struct roster *rules, const struct odds *odds, const struct trail *trail,
                  struct guess guesses[MOST_GUESSES]);
