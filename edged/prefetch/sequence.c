#include "edged/prefetch/predictor.h"

const struct predictor predictor_sequence = {.name = "sequence"};
