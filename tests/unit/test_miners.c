/* Both miners and the rules, against brute force and against published counts. */
#include "common/memory.h"
#include "common/random.h"
#include "common/text_decode.h"
#include "rules/fimi.h"
#include "rules/miner.h"
#include "rules/rules.h"
#include "tests/unit/unit.h"

#include <string.h>

enum {
    KEYS = 9,
    SUBSETS = 1 << KEYS,
    PLENTY = 1 << 30
};

static const struct miner *const miners[] = {&miner_fpgrowth, &miner_apriori};

/* A set of keys below KEYS is a bit mask. */
struct sample {
    struct transactions *transactions;
    uint32_t counts[SUBSETS];
};

static void draw_sample(struct sample *sample, struct random *random) {
    *sample = (struct sample){.transactions = transactions_create(0)};
    double densities[KEYS];
    double most = 1.3 * random_unit(random);
    for (int key = 0; key < KEYS; key++) {
        densities[key] = most * (0.5 + 0.5 * random_unit(random));
    }
    for (uint64_t rows = random_below(random, 1 + random_below(random, 200)); rows > 0; rows--) {
        uint64_t keys[2 * KEYS];
        size_t length = 0;
        unsigned mask = 0;
        for (uint64_t i = 0, start = random_below(random, KEYS); i < KEYS; i++) {
            uint64_t key = (start + i) % KEYS;
            if (random_unit(random) < densities[key]) {
                keys[length++] = key;
                keys[length] = key;
                length += random_below(random, 10) == 0;
                mask |= 1U << key;
            }
        }
        transactions_add(sample->transactions, keys, length);
        for (unsigned subset = mask; subset > 0; subset = (subset - 1) & mask) {
            sample->counts[subset]++;
        }
    }
}

static unsigned mask_of(const struct sample *sample, const uint32_t *items, size_t length) {
    unsigned mask = 0;
    for (size_t i = 0; i < length; i++) {
        mask |= 1U << transactions_key(sample->transactions, items[i]);
    }
    return mask;
}

static size_t count_frequent(const struct sample *sample, uint32_t min_count, uint32_t length) {
    size_t count = 0;
    for (unsigned mask = 1; mask < SUBSETS; mask++) {
        count += sample->counts[mask] >= min_count && __builtin_popcount(mask) <= (int)length;
    }
    return count;
}

static bool agrees(const struct sample *sample, const struct itemsets *found) {
    const struct itemset_limits *limits = itemsets_limits(found);
    bool seen[SUBSETS] = {false};
    for (size_t i = 0; i < itemsets_kept(found); i++) {
        struct itemset set = itemsets_at(found, i);
        unsigned mask = mask_of(sample, set.items, set.length);
        if (seen[mask] || set.count != sample->counts[mask] || set.count < limits->min_count ||
            __builtin_popcount(mask) != (int)set.length || set.length > limits->kept_length) {
            return false;
        }
        seen[mask] = true;
    }
    return itemsets_kept(found) == count_frequent(sample, limits->min_count, limits->kept_length) &&
           itemsets_total(found) == count_frequent(sample, limits->min_count, limits->max_length);
}

static void sets_and_budgets_match_brute_force(void) {
    struct random random = {1};
    for (int round = 0; round < 600; round++) {
        struct sample sample;
        draw_sample(&sample, &random);
        struct itemset_limits limits = {
            .min_count = 1 + (uint32_t)random_below(&random, 1 + random_below(&random, 40)),
            .max_length = (uint32_t)random_below(&random, KEYS),
            .kept_length = (uint32_t)random_below(&random, KEYS + 2),
            .budget = random_below(&random, SUBSETS * 2),
            .kept_budget = PLENTY};
        size_t total =
            count_frequent(&sample, limits.min_count, limits.max_length ? limits.max_length : KEYS);
        for (size_t i = 0; i < COUNT_OF(miners); i++) {
            struct itemsets *found = itemsets_create(&limits);
            bool complete = miners[i]->run(sample.transactions, found);
            CU_ASSERT_EQUAL(complete, total <= limits.budget);
            CU_ASSERT_TRUE(!complete || agrees(&sample, found));
            itemsets_destroy(found);
        }
        transactions_destroy(sample.transactions);
    }
}

static size_t count_rules(const struct sample *sample, uint32_t min_count, double confidence) {
    size_t count = 0;
    for (unsigned mask = 1; mask < SUBSETS; mask++) {
        int length = __builtin_popcount(mask);
        if (sample->counts[mask] < min_count || length < 2 || length > RULE_MAX_ANTECEDENT + 1) {
            continue;
        }
        for (unsigned bit = 1; bit < SUBSETS; bit *= 2) {
            count += (mask & bit) &&
                     (double)sample->counts[mask] / sample->counts[mask ^ bit] >= confidence;
        }
    }
    return count;
}

static bool is_right_and_ranked(const struct sample *sample, struct rule_list rules) {
    for (size_t i = 0; i < rules.count; i++) {
        const struct rule *rule = &rules.items[i];
        const struct rule *better = i > 0 ? rule - 1 : rule;
        unsigned antecedent = mask_of(sample, rule->antecedent, rule->length);
        if (rule->antecedent_count != sample->counts[antecedent] ||
            rule->count != sample->counts[antecedent | mask_of(sample, &rule->consequent, 1)] ||
            better->count < rule->count ||
            (better->count == rule->count && rule_confidence(better) < rule_confidence(rule))) {
            return false;
        }
    }
    return true;
}

static void rules_match_brute_force_in_one_order(void) {
    struct random random = {2};
    for (int round = 0; round < 100; round++) {
        struct sample sample;
        draw_sample(&sample, &random);
        struct itemset_limits limits = {1 + (uint32_t)random_below(&random, 10), 0, KEYS, PLENTY,
                                        PLENTY};
        struct rule_filter filter = {.min_confidence = random_unit(&random)};
        struct rule_list lists[COUNT_OF(miners)];
        for (size_t i = 0; i < COUNT_OF(miners); i++) {
            struct itemsets *found = itemsets_create(&limits);
            miners[i]->run(sample.transactions, found);
            lists[i] = rules_form(found, &filter);
            itemsets_destroy(found);
            CU_ASSERT_EQUAL_FATAL(lists[i].count,
                                  count_rules(&sample, limits.min_count, filter.min_confidence));
        }
        CU_ASSERT_TRUE(is_right_and_ranked(&sample, lists[0]));
        CU_ASSERT_TRUE(lists[0].count == 0 || memcmp(lists[0].items, lists[1].items,
                                                     lists[0].count * sizeof(struct rule)) == 0);
        free(lists[0].items);
        free(lists[1].items);
        transactions_destroy(sample.transactions);
    }
}

static void a_long_transaction_spends_the_budget(void) {
    uint64_t keys[300];
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        keys[i] = i;
    }
    struct transactions *transactions = transactions_create(0);
    transactions_add(transactions, keys, COUNT_OF(keys));
    for (size_t i = 0; i < COUNT_OF(miners); i++) {
        struct itemsets *found = itemsets_create(&(struct itemset_limits){1, 0, 5, PLENTY, 5000});
        CU_ASSERT_FALSE(miners[i]->run(transactions, found));
        itemsets_destroy(found);
    }
    transactions_destroy(transactions);
}

static void check_count(const char *file, uint32_t min_count, uint64_t expected) {
    char path[4096];
    if (!unit_data_path(file, path, sizeof(path))) {
        return;
    }
    char *text = text_read_file(path, PLENTY, NULL);
    CU_ASSERT_PTR_NOT_NULL_FATAL(text);
    struct transactions *transactions = fimi_parse(text, NULL);
    /* Apriori is slow on the large answers under a sanitizer; the system tests run those. */
    for (size_t i = 0; i < (expected < 10000 ? COUNT_OF(miners) : 1); i++) {
        struct itemsets *found =
            itemsets_create(&(struct itemset_limits){min_count, 0, 0, PLENTY, 0});
        CU_ASSERT_TRUE(miners[i]->run(transactions, found));
        CU_ASSERT_EQUAL(itemsets_total(found), expected);
        itemsets_destroy(found);
    }
    transactions_destroy(transactions);
    free(text);
}

static void mushroom_and_chess_have_their_known_counts(void) {
    check_count("mushroom.dat", 813, 574431);
    check_count("mushroom.dat", 3250, 565);
    check_count("chess.dat", 1918, 254944);
    check_count("chess.dat", 2877, 622);
}

static void expect_refusal(const char *text, const char *message) {
    struct error error;
    CU_ASSERT_PTR_NULL(fimi_parse(text, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, message));
}

static void fimi_reads_separators_and_names_faults(void) {
    struct transactions *transactions = fimi_parse(" 1 2\t3 \n\n\"2\",9223372036854775807;2", NULL);
    CU_ASSERT_EQUAL(transactions_count(transactions), 2);
    CU_ASSERT_EQUAL(transactions_cells(transactions), 5);
    CU_ASSERT_EQUAL(transactions_support(transactions, 1), 2);
    CU_ASSERT_EQUAL(transactions_key(transactions, 3), INT64_MAX);
    transactions_destroy(transactions);
    expect_refusal("1 2\n\n3 4x 5", "line 3: '4x'");
    expect_refusal("-1", "line 1: '-1'");
    expect_refusal("9223372036854775808", "below 2^63");
    expect_refusal(" \n", "no transactions");
}

UNIT_MAIN(TEST(sets_and_budgets_match_brute_force), TEST(rules_match_brute_force_in_one_order),
          TEST(a_long_transaction_spends_the_budget),
          TEST(mushroom_and_chess_have_their_known_counts),
          TEST(fimi_reads_separators_and_names_faults))
