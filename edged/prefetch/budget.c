#include "edged/prefetch/budget.h"

#include <math.h>

#define FIRST_CREDIT 16.0
#define MOST_CREDIT 64.0
/* A little over its cost, so that a stream of good prefetches can afford the few that fail. */
#define CREDIT_PER_USE 1.1
#define LEAST_CHANCE_WHEN_SPENT 0.6

struct budget budget_create(double per_request, double least_chance) {
    return (struct budget){per_request > 0 ? FIRST_CREDIT : 0, per_request, least_chance};
}

static void earn(struct budget *budget, double credit) {
    budget->credit = budget->credit + credit < MOST_CREDIT ? budget->credit + credit : MOST_CREDIT;
}

void budget_count_request(struct budget *budget) {
    earn(budget, budget->per_request);
}

void budget_count_use(struct budget *budget) {
    earn(budget, CREDIT_PER_USE);
}

bool budget_spend(struct budget *budget, double chance) {
    double spent = 1 - budget->credit / MOST_CREDIT;
    double least = budget->least_chance;
    if (budget->credit < 1 || chance < least * pow(LEAST_CHANCE_WHEN_SPENT / least, spent)) {
        return false;
    }
    budget->credit--;
    return true;
}
