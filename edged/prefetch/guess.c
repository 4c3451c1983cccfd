#include "edged/prefetch/guess.h"

#include "common/random.h"

#include <math.h>
#include <string.h>

enum {
    MOST_NOMINEES = SUCCESSOR_REACH * SUCCESSOR_SLOTS,
    BALLOT_SLOTS = 256,
    UNSEEN_SIGHTINGS = 4 /* added to each key's, so that one sighting is weak evidence */
};

#define AGE_DISCOUNT 0.7F

struct nominee {
    uint64_t id;
    uint64_t cue;
    float cue_weight;
    float weight;
    uint16_t votes;
    uint16_t next; /* times that it directly followed the latest request */
};

struct ballot {
    struct nominee nominees[MOST_NOMINEES];
    size_t count;
    uint8_t slots[BALLOT_SLOTS]; /* a nominee's index + 1, by the hash of its id */
    uint16_t followed;           /* of the latest request */
};

static uint8_t mark_of(uint64_t hash) {
    return (uint8_t)(hash >> 56) | 1;
}

void trail_add(struct trail *trail, uint64_t id) {
    memmove(trail->recent + 1, trail->recent, sizeof(trail->recent) - sizeof(id));
    trail->recent[0] = id;
    trail->length += trail->length < SUCCESSOR_REACH;
    uint64_t hash = random_mix(id);
    trail->marks[hash % TRAIL_MARKS] = mark_of(hash);
}

static struct nominee *nominate(struct ballot *ballot, uint64_t id) {
    for (uint64_t at = random_mix(id);; at++) {
        uint8_t *slot = &ballot->slots[at % BALLOT_SLOTS];
        if (*slot == 0) {
            ballot->nominees[ballot->count++] = (struct nominee){.id = id};
            *slot = (uint8_t)ballot->count;
        }
        if (ballot->nominees[*slot - 1].id == id) {
            return &ballot->nominees[*slot - 1];
        }
    }
}

static void collect_votes(struct ballot *ballot, const struct roster *rules,
                          const struct trail *trail) {
    float discount = 1;
    for (size_t age = 0; age < trail->length; age++) {
        const struct successors *row = roster_find(rules, trail->recent[age]);
        float scale =
            row ? discount / (float)(SUCCESSOR_UNIT * (row->followed + UNSEEN_SIGHTINGS)) : 0;
        for (size_t slot = 0; row && slot < row->count; slot++) {
            struct nominee *nominee = nominate(ballot, row->ids[slot]);
            float weight = scale * (float)row->near[slot];
            nominee->weight += weight;
            nominee->votes++;
            if (weight > nominee->cue_weight) {
                nominee->cue_weight = weight;
                nominee->cue = trail->recent[age];
            }
            if (age == 0) {
                nominee->next = row->next[slot];
                ballot->followed = row->followed;
            }
        }
        discount *= AGE_DISCOUNT;
    }
}

/* The factors bring the clues to one scale, so that their weights are learnt at one pace. */
static struct evidence weigh(const struct ballot *ballot, const struct nominee *nominee,
                             const struct trail *trail) {
    static const float log_of[SUCCESSOR_REACH + 1] = {0, 0, 0.693F, 1.099F, 1.386F};
    bool just_seen = false;
    for (size_t age = 0; age < trail->length; age++) {
        just_seen |= trail->recent[age] == nominee->id;
    }
    uint64_t hash = random_mix(nominee->id);
    bool seen = trail->marks[hash % TRAIL_MARKS] == mark_of(hash);
    float next = 2 * (float)nominee->next / (float)(ballot->followed + 1);
    return (struct evidence){{
        [CLUE_BIAS] = 1,
        [CLUE_NEAR] = logf(6 * nominee->weight),
        [CLUE_VOTES] = log_of[nominee->votes],
        [CLUE_NEXT] = next,
        [CLUE_NEXT_ONCE] = nominee->next > 0 ? 1 : 0,
        [CLUE_NEXT_TWICE] = nominee->next > 1 ? next : 0,
        [CLUE_ON_TRACK] = trail->on_track * next,
        [CLUE_SEEN] = seen && !just_seen ? 1 : 0,
        [CLUE_JUST_SEEN] = just_seen ? 1 : 0,
    }};
}

size_t guess_next(const struct roster *rules, const struct odds *odds, const struct trail *trail,
                  struct guess guesses[MOST_GUESSES]) {
    struct ballot ballot;
    ballot.count = 0;
    ballot.followed = 0;
    memset(ballot.slots, 0, sizeof(ballot.slots));
    collect_votes(&ballot, rules, trail);

    float scores[MOST_GUESSES];
    size_t count = 0;
    for (size_t i = 0; i < ballot.count; i++) {
        const struct nominee *nominee = &ballot.nominees[i];
        /* Keeping the object that is being served is the policy's business. */
        if (nominee->id == trail->recent[0]) {
            continue;
        }
        struct evidence evidence = weigh(&ballot, nominee, trail);
        float score = odds_score(odds, &evidence);
        if (count == MOST_GUESSES && score <= scores[count - 1]) {
            continue;
        }
        size_t at = count < MOST_GUESSES ? count++ : count - 1;
        for (; at > 0 && scores[at - 1] < score; at--) {
            scores[at] = scores[at - 1];
            guesses[at] = guesses[at - 1];
        }
        scores[at] = score;
        guesses[at] = (struct guess){nominee->id, nominee->cue, 0, evidence};
    }
    for (size_t i = 0; i < count; i++) {
        guesses[i].chance = odds_chance(scores[i]);
    }
    return count;
}
