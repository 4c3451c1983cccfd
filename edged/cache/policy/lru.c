#include "edged/cache/policy.h"

const struct policy policy_lru = {
    .name = "lru",
    .summary = "least recently used",
    .hit = policy_push_first_queue,
    .insert = policy_push_first_queue,
    .victim = policy_oldest,
};
