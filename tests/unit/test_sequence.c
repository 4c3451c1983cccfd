/* The sequence prefetcher: what it learns, shares and stops doing. */
#include "common/clock.h"
#include "common/random.h"
#include "edged/prefetch/prefetcher.h"
#include "edged/prefetch/roster.h"
#include "edged/prefetch/successors.h"
#include "tests/unit/unit.h"

#include <math.h>

enum {
    MOST_CANDIDATES = 64
};

struct candidates {
    struct prefetch_candidate items[MOST_CANDIDATES];
    size_t count;
};

static struct prefetcher *create(void) {
    struct prefetch_tuning tuning;
    settings_defaults(&prefetch_settings, &tuning);
    return prefetcher_create(&(struct prefetcher_options){"sequence", &tuning, 50}, NULL);
}

static struct candidates request(struct prefetcher *prefetcher, uint64_t id, uint64_t client) {
    struct candidates candidates = {.count = 0};
    prefetcher_observe(prefetcher, id, client);
    while (prefetcher_next(prefetcher, &candidates.items[candidates.count])) {
        candidates.count++;
    }
    return candidates;
}

/* With a chance of -1 if the id is not among them. */
static struct prefetch_candidate find(struct candidates candidates, uint64_t id) {
    for (size_t i = 0; i < candidates.count; i++) {
        if (candidates.items[i].id == id) {
            return candidates.items[i];
        }
    }
    return (struct prefetch_candidate){.chance = -1};
}

/* Viewers play the titles 100, 200 and 300 in turns, ten segments each. */
static void play(struct prefetcher *prefetcher, uint64_t viewings) {
    for (uint64_t viewing = 0; viewing < viewings; viewing++) {
        for (uint64_t segment = 0; segment < 10; segment++) {
            for (uint64_t title = 1; title <= 3; title++) {
                request(prefetcher, 100 * title + segment, 3 * viewing + title);
            }
        }
    }
}

static void interleaved_clients_are_followed_apart(void) {
    struct prefetcher *prefetcher = create();
    play(prefetcher, 20);
    struct candidates candidates = request(prefetcher, 204, 999);
    CU_ASSERT_TRUE(find(candidates, 205).chance > 0.9);
    CU_ASSERT_DOUBLE_EQUAL(find(candidates, 205).wait, 3, 0.1);
    CU_ASSERT_TRUE(find(candidates, 206).chance < 0.1);
    CU_ASSERT_EQUAL(find(candidates, 304).chance, -1);

    struct prefetch_listing listings[40];
    CU_ASSERT_EQUAL(prefetcher_list(prefetcher, listings, 40), 27);
    CU_ASSERT_EQUAL(prefetcher_list(prefetcher, listings, 5), 5);
    CU_ASSERT_EQUAL(listings[4].rule.consequent, listings[4].rule.antecedent[0] + 1);
    CU_ASSERT_TRUE(listings[4].rule.support == 20 && listings[4].rule.confidence == 1);
    prefetcher_destroy(prefetcher);
}

static void a_prediction_is_taken_back_when_its_client_goes_elsewhere(void) {
    struct prefetcher *prefetcher = create();
    play(prefetcher, 20);
    request(prefetcher, 204, 999);
    CU_ASSERT_EQUAL(find(request(prefetcher, 1, 998), 205).chance, -1);
    struct prefetch_candidate withdrawn = find(request(prefetcher, 1, 999), 205);
    CU_ASSERT_TRUE(withdrawn.chance < 0.1 && withdrawn.client == 999);
    prefetcher_destroy(prefetcher);
}

static void a_slow_origin_makes_it_look_further(void) {
    struct prefetcher *prefetcher = create();
    play(prefetcher, 20);
    prefetcher_set_lead(prefetcher, 9);
    struct candidates candidates = request(prefetcher, 201, 999);
    CU_ASSERT_TRUE(find(candidates, 208).chance > 0.8);
    CU_ASSERT_DOUBLE_EQUAL(find(candidates, 208).wait, 21, 1);
    CU_ASSERT_EQUAL(find(candidates, 209).chance, -1);
    prefetcher_destroy(prefetcher);
}

static void chances_match_how_often_guesses_are_right(void) {
    struct prefetcher *prefetcher = create();
    struct random random = {3};
    uint64_t id = 0;
    double promised = 0;
    double right = 0;
    for (int i = 0; i < 6000; i++) {
        struct prefetch_candidate guess = find(request(prefetcher, id, 0), (id + 1) % 200);
        id = random_unit(&random) < 0.6 ? (id + 1) % 200 : random_below(&random, 200);
        promised += i < 3000 ? 0 : fmax(guess.chance, 0);
        right += i >= 3000 && guess.chance > 0 && guess.id == id;
    }
    CU_ASSERT_TRUE(right > 1600);
    CU_ASSERT_DOUBLE_EQUAL(promised / right, 1, 0.1);
    prefetcher_destroy(prefetcher);
}

static void a_peer_learns_from_published_sightings(void) {
    struct prefetcher *teacher = create();
    struct prefetcher *pupil = create();
    play(teacher, 20);
    struct prefetch_rule rules[PREFETCH_MAX_BATCH];
    size_t count = prefetcher_publish(teacher, 0, 1, rules);
    CU_ASSERT_EQUAL(count, 4 * 27); /* later viewings are no news */
    prefetcher_receive(pupil, "sequence", rules, count);
    struct candidates candidates = request(pupil, 204, 0);
    CU_ASSERT_TRUE(find(candidates, 205).chance > 0.6);
    CU_ASSERT_TRUE(find(candidates, 207).chance > 0); /* the run was pieced together */
    struct prefetch_listing listing;
    CU_ASSERT_TRUE(prefetcher_list(pupil, &listing, 1) == 1 && listing.from_peer);
    CU_ASSERT_EQUAL(prefetcher_publish(pupil, 0, 1, rules), 0);
    prefetcher_destroy(teacher);
    prefetcher_destroy(pupil);
}

/* The sightings published while `count` requests for new keys arrive evenly in `duration`. */
static size_t run_for(struct prefetcher *prefetcher, int64_t *now, int64_t duration, int64_t count,
                      size_t peers) {
    struct prefetch_rule rules[PREFETCH_MAX_BATCH];
    size_t published = 0;
    for (int64_t i = 0; i < count; i++) {
        *now += duration / count;
        prefetcher_observe(prefetcher, (uint64_t)*now, 0);
        published += prefetcher_publish(prefetcher, *now, peers, rules);
    }
    return published;
}

static void a_node_hears_a_bounded_number_however_many_peers_speak(void) {
    for (size_t peers = 1; peers <= 1024; peers *= 4) {
        struct prefetcher *prefetcher = create();
        int64_t now = 0;
        size_t heard = peers * run_for(prefetcher, &now, 10 * SECOND, 8000, peers);
        CU_ASSERT_TRUE(heard >= 4000 && heard <= 2048 * 10 + 17 * peers);
        prefetcher_destroy(prefetcher);
    }
}

static void effort_fades_without_use_and_returns_with_it(void) {
    struct prefetcher *prefetcher = create();
    int64_t now = 0;
    CU_ASSERT_TRUE(run_for(prefetcher, &now, 10000 * SECOND, 10000, 1) > 9000);
    CU_ASSERT_EQUAL(run_for(prefetcher, &now, 800 * SECOND, 800, 1), 100);
    for (int i = 0; i < 16; i++) {
        prefetcher_settle(prefetcher, 1, true);
    }
    CU_ASSERT_EQUAL(run_for(prefetcher, &now, 800 * SECOND, 800, 1), 800);
    prefetcher_destroy(prefetcher);
}

static void a_steady_successor_outlasts_noise_and_yields_to_a_new_one(void) {
    struct successors row = {0};
    struct random random = {4};
    for (uint64_t favourite = 1; favourite <= 2; favourite++) {
        for (int i = 0; i < 20000; i++) {
            bool steady = random_below(&random, 4) == 0;
            successors_add(&row, steady ? favourite : 10 + random_below(&random, 1000),
                           random_below(&random, SUCCESSOR_REACH));
        }
        size_t best = successors_best(&row);
        CU_ASSERT_EQUAL(row.ids[best], favourite);
        CU_ASSERT_DOUBLE_EQUAL((double)row.next[best] / row.followed, 0.25, 0.1);
    }
}

static void a_roster_keeps_its_limit_and_its_records_apart(void) {
    struct roster *roster = roster_create(32, sizeof(uint64_t));
    struct random random = {5};
    int hot_found = 0;
    for (int i = 0; i < 5000; i++) {
        uint64_t id = i % 2 ? 1 : 2 + random_below(&random, 300);
        bool known = roster_find(roster, id) != NULL;
        uint64_t *record = roster_use(roster, id);
        CU_ASSERT_EQUAL_FATAL(*record, known ? id : 0);
        *record = id;
        hot_found += known && id == 1;
    }
    uint64_t id = 0;
    const uint64_t *last = roster_at(roster, 31, &id);
    CU_ASSERT_TRUE(last != NULL && *last == id && roster_at(roster, 32, &id) == NULL);
    CU_ASSERT_TRUE(hot_found > 2450);
    roster_destroy(roster);
}

UNIT_MAIN(TEST(interleaved_clients_are_followed_apart),
          TEST(a_prediction_is_taken_back_when_its_client_goes_elsewhere),
          TEST(a_slow_origin_makes_it_look_further),
          TEST(chances_match_how_often_guesses_are_right),
          TEST(a_peer_learns_from_published_sightings),
          TEST(a_node_hears_a_bounded_number_however_many_peers_speak),
          TEST(effort_fades_without_use_and_returns_with_it),
          TEST(a_steady_successor_outlasts_noise_and_yields_to_a_new_one),
          TEST(a_roster_keeps_its_limit_and_its_records_apart))
