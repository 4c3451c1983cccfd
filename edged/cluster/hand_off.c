#include "edged/cluster/hand_off.h"

#include "common/clock.h"

#include <string.h>

#define BURST (250 * MILLISECOND)

const struct peer *hand_offs_taker(const struct peers *peers) {
    const struct peer *taker = NULL;
    size_t cursor = 0;
    for (const struct peer *peer; (peer = peers_next(peers, &cursor)) != NULL;) {
        if (peer->last_summary > 0 && !peer->failed &&
            (taker == NULL || peer->room_price < taker->room_price)) {
            taker = peer;
        }
    }
    return taker;
}

bool hand_offs_allow(struct hand_offs *hand_offs, int64_t per_second, int64_t now) {
    if (per_second == 0 || hand_offs->paid_until > now + BURST) {
        return false;
    }
    int64_t from = hand_offs->paid_until > now ? hand_offs->paid_until : now;
    hand_offs->paid_until = from + SECOND / per_second;
    return true;
}

static size_t place_of(const struct hand_offs *hand_offs, uint64_t id) {
    size_t place = 0;
    while (place < hand_offs->count && hand_offs->expected[place] != id) {
        place++;
    }
    return place;
}

bool hand_offs_is_expected(const struct hand_offs *hand_offs, uint64_t id) {
    return place_of(hand_offs, id) < hand_offs->count;
}

bool hand_offs_claim(struct hand_offs *hand_offs, uint64_t id) {
    size_t place = place_of(hand_offs, id);
    if (place == hand_offs->count) {
        return false;
    }
    memmove(&hand_offs->expected[place], &hand_offs->expected[place + 1],
            (--hand_offs->count - place) * sizeof(hand_offs->expected[0]));
    return true;
}

void hand_offs_expect(struct hand_offs *hand_offs, uint64_t id) {
    if (!hand_offs_claim(hand_offs, id) && hand_offs->count == HAND_OFFS_EXPECTED) {
        hand_offs_claim(hand_offs, hand_offs->expected[0]);
    }
    hand_offs->expected[hand_offs->count++] = id;
}
