/* Decides what a client gets of the response that was found: all of it, a range, or a 304. */
#pragma once

#include "edged/http/lookup.h"

struct plan {
    unsigned status;
    bool is_partial;    /* a 206 or 416 made here, with `range` as its Content-Range */
    struct range range; /* of the entire body; the length may be LENGTH_UNKNOWN */
};

/* Where to look first. */
struct lookup_aim plan_first_aim(const struct request *request);
/* For a ready lookup. False if what it found will not do, and `aim` must be looked up instead. */
bool plan_make(const struct lookup *lookup, struct plan *plan, struct lookup_aim *aim);
/* The slice that holds a byte, or 0 if it lies beyond the last possible one. */
uint32_t plan_slice_at(uint64_t offset);
