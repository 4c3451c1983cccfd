#include "edged/cache/policy.h"

const struct policy policy_lifo = {
    .name = "lifo",
    .summary = "last in, first out",
    .insert = policy_push_first_queue,
    .victim = policy_newest,
};
