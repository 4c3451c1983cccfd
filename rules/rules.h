/* Association rules with one consequent, formed from frequent sets and ranked. No state. */
#pragma once

#include "rules/itemsets.h"

enum {
    RULE_MAX_ANTECEDENT = 4
};

struct rule {
    uint32_t antecedent[RULE_MAX_ANTECEDENT]; /* ascending items */
    uint32_t length;
    uint32_t consequent;
    uint32_t count;            /* transactions with antecedent and consequent */
    uint32_t antecedent_count; /* transactions with the antecedent */
};

struct rule_filter {
    double min_confidence;
    /* Optional: the position in `set` of the only item that may be its consequent, or a negative
     * number for none. Without it, each item is the consequent of one rule. */
    int (*choose_consequent)(const void *context, struct itemset set);
    const void *context;
};

/* The caller frees `items`. */
struct rule_list {
    struct rule *items;
    size_t count;
};

/* The rules of every kept set of 2 to 5 items: by support, then confidence, then the shorter. The
 * order does not depend on the miner. */
struct rule_list rules_form(const struct itemsets *itemsets, const struct rule_filter *filter);

static inline double rule_confidence(const struct rule *rule) {
    return (double)rule->count / rule->antecedent_count;
}
