#include "tests/unit/schedule.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    SCHEDULES = 10000,
    SABOTAGED_SCHEDULES = 200
};

static void no_answer_is_stale_beyond_the_bound_and_directories_converge(void) {
    struct schedule_tally tally = {0};
    uint64_t seed = 0;
    while (seed < SCHEDULES && tally.stale_beyond_bound + tally.diverged_directories == 0) {
        schedule_run(++seed, (struct schedule_sabotage){0}, &tally);
    }
    printf("\n    up to seed %" PRIu64 ": %" PRIu64 " local hits, %" PRIu64 " peer hits, %" PRIu64
           " origin fetches, %" PRIu64 " guarded fetches, %" PRIu64 " restarts, %" PRIu64
           " stale within the bound\n",
           seed, tally.local_hits, tally.peer_hits, tally.origin_fetches, tally.guarded_fetches,
           tally.restarts, tally.stale_within_bound);
    CU_ASSERT_EQUAL(tally.stale_beyond_bound, 0);
    CU_ASSERT_EQUAL(tally.diverged_directories, 0);
    /* A cache that never hit would pass the above too. */
    CU_ASSERT(tally.local_hits > 10 * seed);
    CU_ASSERT(tally.peer_hits > seed);
    CU_ASSERT(tally.guarded_fetches > seed);
    CU_ASSERT(tally.restarts > seed / 2);
}

static void expect_failure(struct schedule_sabotage sabotage) {
    unsigned failures = 0;
    for (uint64_t seed = 1; seed <= SABOTAGED_SCHEDULES; seed++) {
        struct schedule_tally tally = {0};
        schedule_run(seed, sabotage, &tally);
        failures += tally.stale_beyond_bound > 0;
    }
    printf("\n    %u of %d schedules fail\n", failures, SABOTAGED_SCHEDULES);
    CU_ASSERT(failures > 0);
}

static void schedules_fail_without_the_in_flight_guard(void) {
    expect_failure((struct schedule_sabotage){.no_guard = true});
}

static void schedules_fail_without_marks_in_peer_requests(void) {
    expect_failure((struct schedule_sabotage){.no_marks = true});
}

static void schedules_fail_without_marks_in_heartbeats(void) {
    expect_failure((struct schedule_sabotage){.no_gossip = true});
}

UNIT_MAIN(TEST(no_answer_is_stale_beyond_the_bound_and_directories_converge),
          TEST(schedules_fail_without_the_in_flight_guard),
          TEST(schedules_fail_without_marks_in_peer_requests),
          TEST(schedules_fail_without_marks_in_heartbeats))
