#include "edged/cache/policy.h"

const struct policy policy_mru = {
    .name = "mru",
    .summary = "most recently used",
    .hit = policy_push_first_queue,
    .insert = policy_push_first_queue,
    .victim = policy_newest,
};
