#include "edged/cache/policy.h"

const struct policy policy_fifo = {
    .name = "fifo",
    .summary = "first in, first out",
    .insert = policy_push_first_queue,
    .victim = policy_oldest,
};
