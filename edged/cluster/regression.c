#include "edged/cluster/regression.h"

#include <math.h>

/* AdaGrad, with a leak so that the steps never shrink to nothing. */
#define STEP 0.05f
#define LEAK 0.9995f

float regression_score(const struct regression *regression, const struct example *example) {
    float score = example->prior;
    for (int i = 0; i < REGRESSION_FEATURES; i++) {
        score += regression->weights[i] * example->features[i];
    }
    return score;
}

void regression_learn(struct regression *regression, const struct example *example, bool positive,
                      float weight) {
    float chance = 1 / (1 + expf(-regression_score(regression, example)));
    float surprise = weight * ((float)positive - chance);
    for (int i = 0; i < REGRESSION_FEATURES; i++) {
        float gradient = surprise * example->features[i];
        float *squares = &regression->squared_gradients[i];
        *squares = *squares * LEAK + gradient * gradient;
        regression->weights[i] += STEP * gradient / sqrtf(*squares + 1);
    }
}
