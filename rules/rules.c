#include "rules/rules.h"

#include "common/memory.h"
#include "common/random.h"

#include <string.h>

/* The count of each set that can be an antecedent. */
struct antecedent {
    uint32_t items[RULE_MAX_ANTECEDENT]; /* ascending, then zeros */
    uint32_t length;                     /* 0 in a free slot */
    uint32_t count;
};

struct antecedents {
    struct antecedent *slots;
    size_t mask;
};

/* `omitted` may be past the end. */
static struct antecedent antecedent_of(struct itemset set, uint32_t omitted) {
    struct antecedent antecedent = {.count = set.count};
    for (uint32_t i = 0; i < set.length; i++) {
        if (i == omitted) {
            continue;
        }
        uint32_t at = antecedent.length++;
        for (; at > 0 && antecedent.items[at - 1] > set.items[i]; at--) {
            antecedent.items[at] = antecedent.items[at - 1];
        }
        antecedent.items[at] = set.items[i];
    }
    return antecedent;
}

static struct antecedent *find_slot(const struct antecedents *table,
                                    const struct antecedent *wanted) {
    uint64_t hash = 0;
    for (uint32_t i = 0; i < wanted->length; i++) {
        hash = random_mix(hash + wanted->items[i] + 1);
    }
    for (;; hash++) {
        struct antecedent *slot = &table->slots[hash & table->mask];
        if (slot->length == 0 || (slot->length == wanted->length &&
                                  memcmp(slot->items, wanted->items, sizeof(slot->items)) == 0)) {
            return slot;
        }
    }
}

static struct antecedents index_antecedents(const struct itemsets *itemsets) {
    size_t kept = itemsets_kept(itemsets);
    size_t size = 2;
    while (size <= kept + kept / 2) {
        size *= 2;
    }
    struct antecedents table = {memory_new(size, sizeof(struct antecedent)), size - 1};
    for (size_t i = 0; i < kept; i++) {
        struct itemset set = itemsets_at(itemsets, i);
        if (set.length <= RULE_MAX_ANTECEDENT) {
            struct antecedent antecedent = antecedent_of(set, set.length);
            *find_slot(&table, &antecedent) = antecedent;
        }
    }
    return table;
}

static struct rule rule_of(const struct antecedents *table, struct itemset set, uint32_t position) {
    struct antecedent antecedent = antecedent_of(set, position);
    struct rule rule = {.length = antecedent.length,
                        .consequent = set.items[position],
                        .count = set.count,
                        .antecedent_count = find_slot(table, &antecedent)->count};
    memcpy(rule.antecedent, antecedent.items, sizeof(rule.antecedent));
    return rule;
}

static int ascending(uint32_t first, uint32_t second) {
    return (first > second) - (first < second);
}

static int better_first(const void *left, const void *right) {
    const struct rule *first = left;
    const struct rule *second = right;
    int order = ascending(second->count, first->count);
    order = order ? order : ascending(first->antecedent_count, second->antecedent_count);
    order = order ? order : ascending(first->length, second->length);
    for (uint32_t i = 0; !order && i < first->length; i++) {
        order = ascending(first->antecedent[i], second->antecedent[i]);
    }
    return order ? order : ascending(first->consequent, second->consequent);
}

struct rule_list rules_form(const struct itemsets *itemsets, const struct rule_filter *filter) {
    struct antecedents table = index_antecedents(itemsets);
    struct rule_list rules = {0};
    size_t capacity = 0;
    for (size_t i = 0; i < itemsets_kept(itemsets); i++) {
        struct itemset set = itemsets_at(itemsets, i);
        if (set.length < 2 || set.length > RULE_MAX_ANTECEDENT + 1) {
            continue;
        }
        int chosen =
            filter->choose_consequent ? filter->choose_consequent(filter->context, set) : 0;
        for (uint32_t position = 0; position < set.length; position++) {
            if (filter->choose_consequent && (int)position != chosen) {
                continue;
            }
            struct rule rule = rule_of(&table, set, position);
            if (rule_confidence(&rule) >= filter->min_confidence) {
                rules.items = memory_reserve(rules.items, &capacity, rules.count + 1, sizeof(rule));
                rules.items[rules.count++] = rule;
            }
        }
    }
    free(table.slots);
    if (rules.count > 1) {
        qsort(rules.items, rules.count, sizeof(struct rule), better_first);
    }
    return rules;
}
