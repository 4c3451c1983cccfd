#include "edged/prefetch/odds.h"

#include <math.h>

#define LEARNING_RATE 0.4F
/* AdaGrad's steps shrink for ever; this keeps them large enough to follow a change of traffic. */
#define MOST_SQUARED_ERROR 400.0F

void odds_init(struct odds *odds) {
    /* Doubt at first: only a rule that has held several times starts above even odds. */
    *odds = (struct odds){
        .weights = {
            [CLUE_BIAS] = -3.5F, [CLUE_NEAR] = 0.5F, [CLUE_NEXT] = 1.5F, [CLUE_NEXT_TWICE] = 1}};
    for (int clue = 0; clue < CLUE_COUNT; clue++) {
        odds->squared_errors[clue] = 1;
    }
}

float odds_score(const struct odds *odds, const struct evidence *evidence) {
    float score = 0;
    for (int clue = 0; clue < CLUE_COUNT; clue++) {
        score += odds->weights[clue] * evidence->clues[clue];
    }
    return score;
}

float odds_chance(float score) {
    return 1 / (1 + expf(-score));
}

void odds_learn(struct odds *odds, const struct evidence *evidence, float chance, bool right) {
    for (int clue = 0; clue < CLUE_COUNT; clue++) {
        float error = ((right ? 1.0F : 0.0F) - chance) * evidence->clues[clue];
        float sum = odds->squared_errors[clue] + error * error;
        odds->squared_errors[clue] = sum < MOST_SQUARED_ERROR ? sum : MOST_SQUARED_ERROR;
        odds->weights[clue] += LEARNING_RATE * error / sqrtf(odds->squared_errors[clue]);
    }
}
