/* The unused prefetches that may still be made. Each request earns some, and a use pays its own
 * back. The less is left, the surer a prediction has to be. One thread. */
#pragma once

#include <stdbool.h>

struct budget {
    double credit;
    double per_request;
    double least_chance; /* with full credit */
};

/* With nothing for each request, it allows no prefetch at all. */
struct budget budget_create(double per_request, double least_chance);
void budget_count_request(struct budget *budget);
void budget_count_use(struct budget *budget);
/* Pays for one prefetch, if its chance is good enough for what is left. */
bool budget_spend(struct budget *budget, double chance);
