/* Logistic regression that learns one example at a time and keeps following a drifting source. A
 * zeroed struct scores everything 0. One thread at a time. */
#pragma once

#include <stdbool.h>

enum {
    REGRESSION_FEATURES = 11
};

struct example {
    float features[REGRESSION_FEATURES]; /* each within a few units of 0; unused ones are 0 */
    float prior;                         /* log odds before any learning */
};

struct regression {
    float weights[REGRESSION_FEATURES];
    float squared_gradients[REGRESSION_FEATURES];
};

/* The log odds that the example is a positive one. */
float regression_score(const struct regression *regression, const struct example *example);
void regression_learn(struct regression *regression, const struct example *example, bool positive,
                      float weight);
