#include "common/buffer.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/settings.h"
#include "common/text_decode.h"
#include "edgectl/command.h"
#include "edgectl/output.h"
#include "edgectl/table.h"
#include "rules/fimi.h"
#include "rules/miner.h"
#include "rules/rules.h"

#include <inttypes.h>
#include <string.h>

#define MOST_FILE_BYTES ((size_t)2 << 30)

struct mine_settings {
    int64_t min_count;
    const char *miner;
    int64_t max_length;
    int64_t max_itemsets;
    double min_confidence;
    int64_t rules;
    const char *output;
    bool json;
};

#define FIELD(name) offsetof(struct mine_settings, name)

static const struct setting rows[] = {
    {"min-count", "N", SETTING_INTEGER, FIELD(min_count), NULL, 1, UINT32_MAX,
     "transactions that make a set frequent (required)"},
    {"miner", "NAME", SETTING_TEXT, FIELD(miner), "fpgrowth", 0, 0, "fpgrowth or apriori"},
    {"max-length", "N", SETTING_INTEGER, FIELD(max_length), NULL, 1, ITEMSET_MAX_LENGTH,
     "look only for sets of up to N items"},
    {"max-itemsets", "N", SETTING_INTEGER, FIELD(max_itemsets), "100000000", 1, 1e18,
     "give up past this many frequent sets"},
    {"min-confidence", "SHARE", SETTING_NUMBER, FIELD(min_confidence), "0.8", 0, 1,
     "least confidence of a rule"},
    {"rules", "N", SETTING_INTEGER, FIELD(rules), "20", 0, 1e6,
     "how many of the best rules to show; 0 forms none"},
    {"output", "FILE", SETTING_TEXT, FIELD(output), NULL, 0, 0,
     "write every frequent set there, a line each: its items, then (its count)"},
    {"json", NULL, SETTING_SWITCH, FIELD(json), NULL, 0, 0, "print JSON"},
};

static const struct setting_table table = {"Mining", rows, COUNT_OF(rows)};

enum {
    MOST_KEPT_SETS = 20000000 /* about 1 GB */
};

static int ascending(const void *left, const void *right) {
    uint64_t first = *(const uint64_t *)left;
    uint64_t second = *(const uint64_t *)right;
    return (first > second) - (first < second);
}

static void sorted_keys(const struct transactions *transactions, const uint32_t *items,
                        size_t count, uint64_t *keys) {
    for (size_t i = 0; i < count; i++) {
        keys[i] = transactions_key(transactions, items[i]);
    }
    qsort(keys, count, sizeof(*keys), ascending);
}

static bool write_itemsets(const char *path, const struct transactions *transactions,
                           const struct itemsets *found, struct error *error) {
    FILE *file = output_open(path, error);
    if (!file) {
        return false;
    }
    for (size_t index = 0; index < itemsets_kept(found); index++) {
        struct itemset set = itemsets_at(found, index);
        uint64_t keys[ITEMSET_MAX_LENGTH];
        sorted_keys(transactions, set.items, set.length, keys);
        for (size_t i = 0; i < set.length; i++) {
            fprintf(file, "%" PRIu64 " ", keys[i]);
        }
        fprintf(file, "(%" PRIu32 ")\n", set.count);
    }
    return output_close(file, path, error);
}

static json_t *describe_rule(const struct transactions *transactions, const struct rule *rule) {
    uint64_t keys[RULE_MAX_ANTECEDENT];
    sorted_keys(transactions, rule->antecedent, rule->length, keys);
    uint64_t consequent = transactions_key(transactions, rule->consequent);
    json_t *antecedent = json_array();
    struct buffer text = {0};
    for (size_t i = 0; i < rule->length; i++) {
        json_array_append_new(antecedent, json_integer((json_int_t)keys[i]));
        buffer_format(&text, "%" PRIu64 " ", keys[i]);
    }
    buffer_format(&text, "-> %" PRIu64, consequent);
    json_t *row = json_pack("{s:s, s:o, s:I, s:I, s:f, s:f}", "rule", buffer_text(&text),
                            "antecedent", antecedent, "consequent", (json_int_t)consequent, "count",
                            (json_int_t)rule->count, "support",
                            rule->count / (double)transactions_count(transactions), "confidence",
                            rule_confidence(rule));
    buffer_free(&text);
    return row;
}

static void add_rules(json_t *report, const struct mine_settings *settings,
                      const struct transactions *transactions, const struct itemsets *found) {
    struct rule_list rules =
        rules_form(found, &(struct rule_filter){.min_confidence = settings->min_confidence});
    json_t *best = json_array();
    for (size_t i = 0; i < rules.count && i < (size_t)settings->rules; i++) {
        json_array_append_new(best, describe_rule(transactions, &rules.items[i]));
    }
    json_object_set_new(report, "rule_count", json_integer((json_int_t)rules.count));
    json_object_set_new(report, "rules", best);
    free(rules.items);
}

static void print_report(json_t *report, bool as_json) {
    static const struct column summary[] = {
        {"miner", "miner", COLUMN_TEXT, false},
        {"transactions", "transactions", COLUMN_COUNT, false},
        {"items", "items", COLUMN_COUNT, false},
        {"min count", "min_count", COLUMN_COUNT, false},
        {"itemsets", "itemsets", COLUMN_COUNT, false},
        {"rules", "rule_count", COLUMN_COUNT, false},
        {"mining ms", "mining_ms", COLUMN_DECIMAL, false},
    };
    static const struct column rule_columns[] = {
        {"rule", "rule", COLUMN_TEXT, false},
        {"count", "count", COLUMN_COUNT, false},
        {"support %", "support", COLUMN_PERCENT, false},
        {"confidence %", "confidence", COLUMN_PERCENT, false},
    };
    if (as_json) {
        json_dumpf(report, stdout, JSON_REAL_PRECISION(9));
        putchar('\n');
        return;
    }
    json_t *one_row = json_pack("[O]", report);
    table_print(stdout, summary, COUNT_OF(summary), one_row);
    json_decref(one_row);
    const json_t *rules = json_object_get(report, "rules");
    if (json_array_size(rules) > 0) {
        putchar('\n');
        table_print(stdout, rule_columns, COUNT_OF(rule_columns), rules);
    }
}

static struct itemset_limits limits_of(const struct mine_settings *settings) {
    uint32_t for_rules = settings->rules > 0 ? RULE_MAX_ANTECEDENT + 1 : 0;
    return (struct itemset_limits){.min_count = (uint32_t)settings->min_count,
                                   .max_length = (uint32_t)settings->max_length,
                                   .kept_length = settings->output ? ITEMSET_MAX_LENGTH : for_rules,
                                   .budget = (uint64_t)settings->max_itemsets,
                                   .kept_budget = MOST_KEPT_SETS};
}

static bool explain_refusal(const struct itemsets *found, struct error *error) {
    const struct itemset_limits *limits = itemsets_limits(found);
    if (itemsets_total(found) > limits->budget) {
        return error_set(error,
                         "more than %" PRIu64 " frequent sets: raise --min-count or "
                         "--max-itemsets, or set --max-length",
                         limits->budget);
    }
    return error_set(error,
                     "more than %d frequent sets to keep in memory: raise --min-count, set "
                     "--max-length, or only count them with --rules 0 and no --output",
                     MOST_KEPT_SETS);
}

static bool mine(const struct mine_settings *settings, const struct miner *miner,
                 const struct transactions *transactions, struct error *error) {
    struct itemset_limits limits = limits_of(settings);
    struct itemsets *found = itemsets_create(&limits);
    int64_t start = clock_now();
    bool good = miner->run(transactions, found) || explain_refusal(found, error);
    double milliseconds = (double)(clock_now() - start) / MILLISECOND;
    if (good && settings->output) {
        good = write_itemsets(settings->output, transactions, found, error);
    }
    if (good) {
        json_t *report = json_pack("{s:s, s:I, s:I, s:I, s:I, s:f}", "miner", miner->name,
                                   "transactions", (json_int_t)transactions_count(transactions),
                                   "items", (json_int_t)transactions_item_count(transactions),
                                   "min_count", (json_int_t)settings->min_count, "itemsets",
                                   (json_int_t)itemsets_total(found), "mining_ms", milliseconds);
        if (settings->rules > 0) {
            add_rules(report, settings, transactions, found);
        }
        print_report(report, settings->json);
        json_decref(report);
    }
    itemsets_destroy(found);
    return good;
}

struct job {
    struct mine_settings settings;
    const char *path;
    const struct miner *miner;
};

static bool check(void *context, const struct settings *given, struct error *error) {
    struct job *job = context;
    job->path = settings_operand(given, 0);
    job->miner = miner_named(job->settings.miner, error);
    return job->miner &&
           (job->settings.min_count > 0 || error_set(error, "--min-count is required"));
}

static bool mine_file(void *context, struct error *error) {
    const struct job *job = context;
    const char *path = job->path;
    char *text =
        text_read_file(strcmp(path, "-") == 0 ? "/dev/stdin" : path, MOST_FILE_BYTES, error);
    if (!text) {
        return false;
    }
    struct transactions *transactions = fimi_parse(text, error);
    free(text);
    if (!transactions) {
        return error_wrap(error, "%s", path);
    }
    bool good = mine(&job->settings, job->miner, transactions, error);
    transactions_destroy(transactions);
    return good;
}

static int run(int argc, char **argv) {
    struct job job = {0};
    const struct settings_program program = {
        .name = "edgectl mine",
        .usage = "FILE --min-count N [FLAGS]",
        .description = "Finds the frequent itemsets of a FIMI file (a transaction a line, as whole "
                       "numbers; - for standard input), and its best rules with 1 to 4 items in "
                       "the antecedent, by support and then confidence.",
        .groups = &(struct setting_group){&table, &job.settings},
        .group_count = 1,
        .least_operands = 1,
        .most_operands = 1};
    return command_perform(&program, &(struct command_steps){check, mine_file, &job}, argc, argv);
}

const struct command command_mine = {"find the frequent itemsets and rules of a FIMI file", run};
