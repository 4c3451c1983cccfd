/* Turns the evidence for a guess into the chance that it is right: a logistic regression, trained
 * on every guess as soon as its outcome is known, fetched or not. One thread. */
#pragma once

#include <stdbool.h>

enum clue {
    CLUE_BIAS,       /* always 1 */
    CLUE_NEAR,       /* log of the summed confidence of the rules that name it */
    CLUE_VOTES,      /* log of their number */
    CLUE_NEXT,       /* confidence that it directly follows the latest request */
    CLUE_NEXT_ONCE,  /* whether it ever has */
    CLUE_NEXT_TWICE, /* that confidence again, if it has twice */
    CLUE_ON_TRACK,   /* how often this client has followed such rules lately */
    CLUE_SEEN,       /* whether this client has asked for it already */
    CLUE_JUST_SEEN,  /* and within its last few requests */
    CLUE_COUNT
};

struct evidence {
    float clues[CLUE_COUNT];
};

struct odds {
    float weights[CLUE_COUNT];
    float squared_errors[CLUE_COUNT];
};

void odds_init(struct odds *odds);
/* The log of the odds, which ranks guesses more cheaply than their chances do. */
float odds_score(const struct odds *odds, const struct evidence *evidence);
float odds_chance(float score);
void odds_learn(struct odds *odds, const struct evidence *evidence, float chance, bool right);
