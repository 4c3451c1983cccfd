/* The bookkeeping of hand-offs, by which a crowded node passes last copies to a peer whose room is
 * cheaper. A zeroed struct is ready. One thread at a time. */
#pragma once

#include "edged/cluster/peers.h"

enum {
    HAND_OFFS_EXPECTED = 32
};

struct hand_offs {
    int64_t paid_until;                    /* the time up to which the rate has been used */
    uint64_t expected[HAND_OFFS_EXPECTED]; /* oldest first */
    size_t count;
};

/* The live peer that has told the lowest price for its room, or NULL. */
const struct peer *hand_offs_taker(const struct peers *peers);
/* Counts one more hand-off, unless that would pass the rate. */
bool hand_offs_allow(struct hand_offs *hand_offs, int64_t per_second, int64_t now);

/* Notes that a peer has asked this node to take an object over. */
void hand_offs_expect(struct hand_offs *hand_offs, uint64_t id);
bool hand_offs_is_expected(const struct hand_offs *hand_offs, uint64_t id);
/* As the above, and the object is expected no longer. */
bool hand_offs_claim(struct hand_offs *hand_offs, uint64_t id);
