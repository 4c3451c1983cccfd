#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/cluster/demand.h"
#include "edged/cluster/summary.h"
#include "tests/unit/cores.h"
#include "tests/unit/unit.h"

static void start(struct cores *cores, size_t count, uint64_t capacity) {
    *cores = (struct cores){.count = count, .options = {.capacity = capacity, .scheme = "value"}};
    cores_start(cores);
}

static size_t copies_of(const struct cores *cores, uint64_t id) {
    size_t copies = 0;
    for (size_t i = 0; i < cores->count; i++) {
        copies += cores_holds(cores, i, id);
    }
    return copies;
}

static void hot_objects_replicate_and_warm_ones_live_once(void) {
    enum {
        NODES = 3,
        HOT = 1000,
        WARM = 150
    };
    struct random random = {1};
    struct cores cores;
    start(&cores, NODES, 40);
    for (size_t i = 0; i < 9000; i++) {
        uint64_t id = random_below(&random, 2) == 0 ? HOT : random_below(&random, WARM);
        cores_request(&cores, i % NODES, id);
        cores_exchange(&cores, 10 * MILLISECOND);
    }
    CU_ASSERT_EQUAL(copies_of(&cores, HOT), NODES);
    size_t distinct = 0;
    for (uint64_t id = 0; id < WARM; id++) {
        distinct += copies_of(&cores, id) > 0;
    }
    CU_ASSERT(distinct >= 115); /* of 117 places */
    cores_stop(&cores);
}

/* Both hold every old object. Then, without hearing from each other, both meet new ones that are
 * half as popular: dearer than a spare copy, and cheaper than a last one. */
static void one_of_two_holders_keeps_its_copy_while_messages_lag(void) {
    enum {
        OLD = 20
    };
    struct cores cores;
    start(&cores, 2, OLD);
    for (uint64_t i = 0; i < 2 * OLD * 8; i++) {
        cores_request(&cores, i % 2, i / 2 % OLD);
        cores_exchange(&cores, SECOND);
    }
    for (uint64_t i = 0; i < 2 * OLD * 4; i++) {
        cores_request(&cores, i % 2, i / 2 % OLD);
        cores_request(&cores, i % 2, OLD + i % (4 * OLD));
    }
    size_t spares_left = 0;
    for (uint64_t id = 0; id < OLD; id++) {
        CU_ASSERT(copies_of(&cores, id) >= 1);
        spares_left += copies_of(&cores, id) == 2;
    }
    CU_ASSERT(spares_left < OLD / 2);
    cores_stop(&cores);
}

static size_t objects_kept_with_one_busy_node(int64_t hand_off_rate) {
    struct node_tuning tuning;
    node_tuning_defaults(&tuning);
    tuning.cluster.hand_off_rate = hand_off_rate;
    struct random random = {1};
    struct cores cores = {.count = 3,
                          .options = {.capacity = 20, .scheme = "value", .tuning = &tuning}};
    cores_start(&cores);
    for (int i = 0; i < 2000; i++) {
        cores_request(&cores, 0, random_below(&random, 50));
        cores_exchange(&cores, 10 * MILLISECOND);
    }
    size_t kept = 0;
    for (uint64_t id = 0; id < 50; id++) {
        kept += copies_of(&cores, id) > 0;
    }
    cores_stop(&cores);
    return kept;
}

static void a_busy_node_uses_the_room_of_idle_peers(void) {
    CU_ASSERT_EQUAL(objects_kept_with_one_busy_node(0), 20);
    CU_ASSERT_EQUAL(objects_kept_with_one_busy_node(200), 50);
}

static void of_equally_popular_objects_the_small_ones_are_kept(void) {
    struct cores cores = {
        .count = 1, .options = {.capacity = 1000, .capacity_in_bytes = true, .scheme = "value"}};
    cores_start(&cores);
    for (uint64_t i = 0; i < 2000; i++) {
        uint64_t id = i % 40;
        struct node_offer offer = {
            .id = id, .size = id < 20 ? 400 : 25, .body = &cores, .source = SOURCE_ORIGIN};
        if (node_request(cores.nodes[0], &(struct node_request){.id = id}) == NULL) {
            cores.bodies += node_offer(cores.nodes[0], &offer);
        }
    }
    for (uint64_t id = 20; id < 40; id++) {
        CU_ASSERT(cores_holds(&cores, 0, id));
    }
    cores_stop(&cores);
}

static struct demand_forecast forecast(const struct demand *demand, uint64_t id) {
    return demand_forecast(demand, demand_find(demand, id));
}

static void steady_rates_are_forecast_within_a_factor_of_two(void) {
    struct random random = {1};
    struct demand *demand = demand_create(1, (struct demand_scale){100, 1000});
    for (int i = 0; i < 30000; i++) {
        uint64_t id = random_below(&random, random_below(&random, 5) == 0 ? 10 : 400);
        bool own = id == 0 || (id != 1 && random_below(&random, 4) == 0);
        demand_observe(demand, id, own);
    }
    /* Each of the first ten draws 2.2% of the requests, and this node a quarter of all. */
    for (uint64_t id = 0; id < 10; id++) {
        CU_ASSERT(forecast(demand, id).space > 0.011 && forecast(demand, id).space < 0.044);
    }
    CU_ASSERT(forecast(demand, 0).own > 2 * forecast(demand, 2).own);
    CU_ASSERT(forecast(demand, 1).own < forecast(demand, 2).own / 2);
    CU_ASSERT(forecast(demand, 5000).space == 0);
    demand_destroy(demand);
}

/* The forecast for an object just asked for 3 times, over that for one asked for 30 times a while
 * ago, after a workload whose popular objects change every `period` requests. */
static double newcomer_over_veteran(uint64_t period) {
    enum {
        VETERAN = 1000000,
        NEWCOMER
    };
    struct random random = {1};
    struct demand *demand = demand_create(1, (struct demand_scale){50, 1000});
    for (uint64_t i = 0; i < 20000; i++) {
        uint64_t rank = random_below(&random, 1 + random_below(&random, 100));
        uint64_t id = i >= 18000 && i < 19500 && i % 50 == 0 ? VETERAN : i / period * 100 + rank;
        demand_observe(demand, i >= 19985 && i % 5 == 0 ? NEWCOMER : id, true);
    }
    double ratio = forecast(demand, NEWCOMER).space / forecast(demand, VETERAN).space;
    demand_destroy(demand);
    return ratio;
}

static void the_forecast_learns_whether_recency_or_frequency_matters(void) {
    CU_ASSERT(newcomer_over_veteran(UINT64_MAX) < 1);
    CU_ASSERT(newcomer_over_veteran(200) > 3);
}

static void records_stay_bounded_and_pinned_ones_survive(void) {
    struct demand *demand = demand_create(1, (struct demand_scale){10, 200});
    const struct demand_record *pinned = demand_pin(demand, 0);
    for (uint64_t id = 1; id < 5000; id++) {
        demand_observe(demand, id, true);
    }
    CU_ASSERT_EQUAL(demand_records(demand), 200);
    demand_rescale(demand, (struct demand_scale){10, 50});
    for (uint64_t id = 5000; id < 5200; id++) {
        demand_observe(demand, id, true);
    }
    CU_ASSERT_EQUAL(demand_records(demand), 50);
    CU_ASSERT_PTR_EQUAL(demand_find(demand, 0), pinned);
    demand_destroy(demand);
}

static void a_summary_waits_for_enough_requests_and_samples_too_many(void) {
    struct summary *summary = memory_new(1, sizeof(*summary));
    struct summary_pace pace = {.requests = 10, .ids_per_second = 1000};
    struct demand_message message;
    summary_add(summary, 7);
    CU_ASSERT_FALSE(summary_take(summary, pace, 0, SECOND / 2, &message));
    CU_ASSERT_FATAL(summary_take(summary, pace, 0, SECOND, &message));
    CU_ASSERT(message.requested.count == 1 && message.requested.ids[0] == 7);
    free(message.requested.ids);

    for (uint64_t id = 0; id < 100000; id++) {
        summary_add(summary, id);
    }
    CU_ASSERT_FALSE(summary_take(summary, pace, 0, SECOND + MILLISECOND, &message));
    CU_ASSERT_FATAL(summary_take(summary, pace, 0, SECOND + 200 * MILLISECOND, &message));
    CU_ASSERT(message.requests == 100000 && message.requested.count == 200);
    int early = 0;
    for (size_t i = 0; i < message.requested.count; i++) {
        early += message.requested.ids[i] < 50000;
    }
    CU_ASSERT(early > 75 && early < 125);
    free(message.requested.ids);
    free(summary);
}

UNIT_MAIN(TEST(hot_objects_replicate_and_warm_ones_live_once),
          TEST(one_of_two_holders_keeps_its_copy_while_messages_lag),
          TEST(a_busy_node_uses_the_room_of_idle_peers),
          TEST(of_equally_popular_objects_the_small_ones_are_kept),
          TEST(steady_rates_are_forecast_within_a_factor_of_two),
          TEST(the_forecast_learns_whether_recency_or_frequency_matters),
          TEST(records_stay_bounded_and_pinned_ones_survive),
          TEST(a_summary_waits_for_enough_requests_and_samples_too_many))
