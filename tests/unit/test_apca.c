/* APCA, on request streams worked out by hand. A letter is a request. */
#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/prefetch/apca_job.h"
#include "tests/unit/unit.h"

#include <string.h>

static struct prefetch_tuning every_round(void) {
    struct prefetch_tuning tuning;
    settings_defaults(&prefetch_settings, &tuning);
    tuning.apca_interval = 1;
    return tuning;
}

static struct prefetcher *create(struct prefetch_tuning tuning, uint64_t capacity) {
    return prefetcher_create(&(struct prefetcher_options){"apca", &tuning, capacity}, NULL);
}

/* Returns what the last request predicted. */
static const char *request(struct prefetcher *prefetcher, const char *letters, char predicted[32]) {
    for (; *letters; letters++) {
        prefetcher_observe(prefetcher, (uint64_t)*letters, 0);
        size_t count = 0;
        for (struct prefetch_candidate next; prefetcher_next(prefetcher, &next);) {
            predicted[count++] = (char)next.id;
        }
        predicted[count] = '\0';
    }
    return predicted;
}

#define REQUEST(prefetcher, letters) request(prefetcher, letters, (char[32]){0})

/* The miner that ran, or NULL if no round was due. */
static const struct miner *mine(struct prefetcher *prefetcher, double memory_use, int64_t now) {
    struct mining_job *job = prefetcher_take_job(prefetcher, memory_use, now);
    if (!job) {
        return NULL;
    }
    mining_job_run(job);
    const struct miner *miner = CONTAINER_OF(job, struct apca_job, job)->miner_used;
    prefetcher_finish_job(prefetcher, job, now);
    return miner;
}

/* Such as "a>b ab>c". */
static bool has_rules(const struct prefetcher *prefetcher, const char *expected) {
    struct prefetch_listing listings[16];
    char text[16 * 8] = "";
    size_t length = 0;
    for (size_t i = 0, count = prefetcher_list(prefetcher, listings, 16); i < count; i++) {
        for (uint32_t member = 0; member < listings[i].rule.length; member++) {
            text[length++] = (char)listings[i].rule.antecedent[member];
        }
        text[length++] = '>';
        text[length++] = (char)listings[i].rule.consequent;
        text[length++] = i + 1 < count ? ' ' : '\0';
    }
    return strcmp(text, expected) == 0;
}

static void mining_waits_for_the_square_of_the_distinct_keys(void) {
    struct prefetcher *prefetcher = create(every_round(), 8);
    REQUEST(prefetcher, "abcabcab"); /* 3 distinct among the last 4 */
    CU_ASSERT_PTR_NULL(mine(prefetcher, 0, 0));
    REQUEST(prefetcher, "c");
    CU_ASSERT_PTR_NOT_NULL(mine(prefetcher, 0, 0));
    prefetcher_destroy(prefetcher);
}

static void rules_are_ordered_ranked_and_cut_to_the_top(void) {
    /* Sets: ab 4 times; ac, bc and abc 3 times, with c last twice. */
    const char *stream = "abc1"
                         "cab2"
                         "abc3"
                         "ab45";
    struct prefetch_tuning tuning = every_round();
    tuning.apca_top = 1;
    struct prefetcher *all = create(tuning, 8);
    REQUEST(all, stream);
    mine(all, 0, 0);
    CU_ASSERT_TRUE(has_rules(all, "a>b a>c b>c ab>c"));
    struct prefetch_listing listings[2];
    prefetcher_list(all, listings, 2);
    CU_ASSERT_DOUBLE_EQUAL(listings[0].rule.support, 1, 0);
    CU_ASSERT_DOUBLE_EQUAL(listings[1].rule.confidence, 0.75, 0);
    CU_ASSERT_STRING_EQUAL(REQUEST(all, "xc"), "");
    CU_ASSERT_STRING_EQUAL(REQUEST(all, "xb"), "c");
    CU_ASSERT_STRING_EQUAL(REQUEST(all, "baa"), "bcc"); /* {a}, then {a, b} */
    prefetcher_destroy(all);

    struct prefetcher *top = create(every_round(), 8);
    REQUEST(top, stream);
    mine(top, 0, 0);
    CU_ASSERT_TRUE(has_rules(top, "a>b"));
    prefetcher_destroy(top);
}

static void a_pair_with_no_usual_order_is_no_rule(void) {
    struct prefetcher *prefetcher = create(every_round(), 4);
    REQUEST(prefetcher, "abba");
    CU_ASSERT_PTR_NOT_NULL(mine(prefetcher, 0, 0));
    CU_ASSERT_TRUE(has_rules(prefetcher, ""));
    prefetcher_destroy(prefetcher);
}

static const struct miner *miner_for(const char *name, const char *stream, double memory_use) {
    struct prefetch_tuning tuning = every_round();
    tuning.miner = name;
    struct prefetcher *prefetcher = create(tuning, 6);
    REQUEST(prefetcher, stream);
    const struct miner *miner = mine(prefetcher, memory_use, 0);
    prefetcher_destroy(prefetcher);
    return miner;
}

static void the_miner_follows_sparseness_memory_and_the_flag(void) {
    CU_ASSERT_PTR_EQUAL(miner_for("auto", "abcdefghi", 0.69), &miner_apriori);
    CU_ASSERT_PTR_EQUAL(miner_for("auto", "abcdefghi", 0.7), &miner_fpgrowth);
    CU_ASSERT_PTR_EQUAL(miner_for("auto", "abcdefabc", 0), &miner_fpgrowth); /* just half empty */
    CU_ASSERT_PTR_EQUAL(miner_for("apriori", "abcabcabc", 1), &miner_apriori);
    struct prefetch_tuning tuning = every_round();
    tuning.miner = "eclat";
    CU_ASSERT_PTR_NULL(create(tuning, 6));
}

static void both_miners_give_the_same_rules_at_any_budget(void) {
    static struct prefetch_listing listings[2][PREFETCH_MAX_BATCH];
    size_t total = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        size_t counts[2];
        for (int i = 0; i < 2; i++) {
            struct prefetch_tuning tuning = every_round();
            tuning.miner = i ? "apriori" : "fpgrowth";
            tuning.mining_budget = 16 << seed % 8;
            struct prefetcher *prefetcher = create(tuning, 32);
            struct random random = {seed};
            for (int n = 0; n < 256; n++) {
                prefetcher_observe(prefetcher, random_below(&random, 1 + random_below(&random, 14)),
                                   0);
            }
            mine(prefetcher, 0, 0);
            counts[i] = prefetcher_list(prefetcher, listings[i], PREFETCH_MAX_BATCH);
            prefetcher_destroy(prefetcher);
        }
        CU_ASSERT_EQUAL_FATAL(counts[0], counts[1]);
        for (size_t i = 0; i < counts[0]; i++) {
            CU_ASSERT_EQUAL(listings[0][i].rule.consequent, listings[1][i].rule.consequent);
            CU_ASSERT_EQUAL(antecedent_key(&listings[0][i].rule),
                            antecedent_key(&listings[1][i].rule));
        }
        total += counts[0];
    }
    CU_ASSERT_TRUE(total > 50);
}

static void observe_loop(struct prefetcher *prefetcher, uint64_t requests) {
    for (uint64_t i = 0; i < requests; i++) {
        prefetcher_observe(prefetcher, i % 64, 0);
    }
}

static void a_loop_gets_short_rules_and_a_long_rest(void) {
    struct prefetcher *prefetcher = create(every_round(), 1000);
    observe_loop(prefetcher, 4096);
    CU_ASSERT_PTR_NOT_NULL(mine(prefetcher, 0, 0));
    static struct prefetch_listing listings[PREFETCH_MAX_BATCH];
    /* A tenth of the 2,016 pairs; the triples pass the budget. */
    CU_ASSERT_EQUAL(prefetcher_list(prefetcher, listings, PREFETCH_MAX_BATCH), 202);
    observe_loop(prefetcher, 64);
    CU_ASSERT_PTR_NULL(mine(prefetcher, 0, MILLISECOND));
    int64_t rounds = 1;
    while (rounds < 10 && mine(prefetcher, 0, rounds * SECOND)) {
        observe_loop(prefetcher, 64);
        rounds++;
    }
    CU_ASSERT_EQUAL(rounds, 3); /* time alone earns no more */
    observe_loop(prefetcher, 64000);
    CU_ASSERT_PTR_NOT_NULL(mine(prefetcher, 0, 10 * SECOND));
    prefetcher_destroy(prefetcher);
}

static void a_node_without_history_uses_its_peers_rules(void) {
    struct prefetcher *teacher = create(every_round(), 4);
    struct prefetcher *pupil = create(every_round(), 4);
    REQUEST(teacher, "abab");
    mine(teacher, 0, 0);
    struct prefetch_rule rules[PREFETCH_MAX_BATCH];
    struct prefetch_rule again[PREFETCH_MAX_BATCH];
    size_t count = prefetcher_publish(teacher, 0, 1, rules);
    CU_ASSERT_EQUAL(prefetcher_publish(teacher, 2 * SECOND, 1, again), 0);
    CU_ASSERT_EQUAL(prefetcher_publish(teacher, 10 * SECOND, 1, again), 1);

    prefetcher_receive(pupil, "sequence", rules, count);
    again[0].length = PREFETCH_MAX_ANTECEDENT + 1;
    prefetcher_receive(pupil, "apca", again, 1);
    CU_ASSERT_TRUE(has_rules(pupil, ""));
    prefetcher_receive(pupil, "apca", rules, count);
    prefetcher_receive(pupil, "apca", rules, count);
    CU_ASSERT_STRING_EQUAL(REQUEST(pupil, "a"), "b");
    CU_ASSERT_EQUAL(prefetcher_publish(pupil, 0, 1, again), 0);

    REQUEST(pupil, "xyxy");
    mine(pupil, 0, 0);
    prefetcher_receive(pupil, "apca", rules, count);
    CU_ASSERT_TRUE(has_rules(pupil, "x>y"));
    prefetcher_destroy(teacher);
    prefetcher_destroy(pupil);
}

static void a_rule_keeps_its_record_over_rounds(void) {
    struct prefetcher *prefetcher = create(every_round(), 4);
    REQUEST(prefetcher, "abab");
    mine(prefetcher, 0, 0);
    for (int i = 1; i <= 3; i++) {
        struct prefetch_candidate candidate;
        prefetcher_observe(prefetcher, 'a', 0);
        CU_ASSERT_TRUE_FATAL(prefetcher_next(prefetcher, &candidate));
        prefetcher_start(prefetcher, &candidate);
        prefetcher_settle(prefetcher, 'b', i != 2);
        REQUEST(prefetcher, "babababab");
        CU_ASSERT_PTR_NOT_NULL(mine(prefetcher, 0, i * SECOND));
    }
    struct prefetch_listing listing;
    CU_ASSERT_EQUAL(prefetcher_list(prefetcher, &listing, 1), 1);
    CU_ASSERT_EQUAL(listing.prefetches, 3);
    CU_ASSERT_EQUAL(listing.prefetches_used, 2);
    prefetcher_destroy(prefetcher);
}

static void a_job_from_before_a_reset_is_dropped(void) {
    struct prefetcher *prefetcher = create(every_round(), 4);
    REQUEST(prefetcher, "abab");
    struct mining_job *job = prefetcher_take_job(prefetcher, 0, 0);
    REQUEST(prefetcher, "abab");
    CU_ASSERT_PTR_NULL(prefetcher_take_job(prefetcher, 0, SECOND));
    prefetcher_destroy(prefetcher);
    prefetcher = create(every_round(), 4);
    mining_job_run(job);
    prefetcher_finish_job(prefetcher, job, 0);
    CU_ASSERT_TRUE(has_rules(prefetcher, ""));
    prefetcher_destroy(prefetcher);
}

UNIT_MAIN(TEST(mining_waits_for_the_square_of_the_distinct_keys),
          TEST(rules_are_ordered_ranked_and_cut_to_the_top),
          TEST(a_pair_with_no_usual_order_is_no_rule),
          TEST(the_miner_follows_sparseness_memory_and_the_flag),
          TEST(both_miners_give_the_same_rules_at_any_budget),
          TEST(a_loop_gets_short_rules_and_a_long_rest),
          TEST(a_node_without_history_uses_its_peers_rules),
          TEST(a_rule_keeps_its_record_over_rounds), TEST(a_job_from_before_a_reset_is_dropped))
