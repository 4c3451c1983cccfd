#include "common/clock.h"
#include "common/memory.h"
#include "common/metrics.h"
#include "tests/unit/unit.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

enum {
    HITS,
    OBJECTS,
    LOCAL,
    PEER
};

static const struct metric table[] = {
    [HITS] = METRIC_COUNTER_ROW("hits", "Hits."),
    [OBJECTS] = METRIC_GAUGE_ROW("objects", "Objects."),
    [LOCAL] = {"latency", METRIC_LATENCY, "Time.", "source", "local"},
    [PEER] = {"latency", METRIC_LATENCY, "Time.", "source", "peer"},
};

static double latency(const struct metrics *metrics, const char *source, const char *figure) {
    json_t *all = metrics_json(metrics);
    double value = NAN;
    json_unpack(all, "{s{s{sF}}}", "latency", source, figure, &value);
    json_decref(all);
    return value;
}

static void *count_up(void *metrics) {
    for (int64_t i = 1; i <= 10000; i++) {
        metrics_add(metrics, HITS, 1);
        metrics_observe(metrics, LOCAL, i);
    }
    return NULL;
}

static void threads_lose_no_update(void) {
    struct metrics *metrics = metrics_create("test", table, COUNT_OF(table));
    pthread_t other;
    pthread_create(&other, NULL, count_up, metrics);
    count_up(metrics);
    pthread_join(other, NULL);
    CU_ASSERT_EQUAL(metrics_get(metrics, HITS), 20000);
    CU_ASSERT_DOUBLE_EQUAL(latency(metrics, "local", "mean_ms"), 5.0005, 1e-9);
    CU_ASSERT_DOUBLE_EQUAL(latency(metrics, "local", "p50_ms"), 5, 0.01);
    CU_ASSERT_DOUBLE_EQUAL(latency(metrics, "local", "p90_ms"), 9, 0.01);
    CU_ASSERT_DOUBLE_EQUAL(latency(metrics, "peer", "p99_ms"), 0, 0);
    metrics_destroy(metrics);
}

static void a_percentile_is_within_an_eighth_at_every_scale(void) {
    struct metrics *metrics = metrics_create("test", table, COUNT_OF(table));
    for (int64_t duration = 1; duration < 120 * SECOND; duration += 1 + duration / 7) {
        metrics_reset(metrics);
        metrics_observe(metrics, PEER, duration);
        CU_ASSERT_DOUBLE_EQUAL(latency(metrics, "peer", "p99_ms") * MILLISECOND, (double)duration,
                               (double)duration / 8);
    }
    metrics_destroy(metrics);
}

static void reset_keeps_gauges(void) {
    struct metrics *metrics = metrics_create("test", table, COUNT_OF(table));
    metrics_add(metrics, HITS, 3);
    metrics_set(metrics, OBJECTS, 5);
    metrics_reset(metrics);
    CU_ASSERT_EQUAL(metrics_get(metrics, HITS), 0);
    CU_ASSERT_EQUAL(metrics_get(metrics, OBJECTS), 5);
    metrics_destroy(metrics);
}

static void prometheus_buckets_are_cumulative_and_include_their_limit(void) {
    static const char *const lines[] = {
        "# TYPE test_hits_total counter\ntest_hits_total 0\n",
        "test_latency_seconds_bucket{source=\"peer\",le=\"0.000512\"} 0\n",
        "test_latency_seconds_bucket{source=\"peer\",le=\"0.001024\"} 1\n",
        "test_latency_seconds_bucket{source=\"peer\",le=\"0.002048\"} 2\n",
        "test_latency_seconds_bucket{source=\"peer\",le=\"134.217728\"} 2\n",
        "test_latency_seconds_bucket{source=\"peer\",le=\"+Inf\"} 3\n",
        "test_latency_seconds_sum{source=\"peer\"} 1000.002049\n",
    };
    struct metrics *metrics = metrics_create("test", table, COUNT_OF(table));
    metrics_observe(metrics, PEER, 1024);
    metrics_observe(metrics, PEER, 1025);
    metrics_observe(metrics, PEER, 1000 * SECOND);
    struct buffer text = {0};
    metrics_prometheus(metrics, &text);
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        CU_ASSERT_PTR_NOT_NULL(strstr(buffer_text(&text), lines[i]));
    }
    buffer_free(&text);
    metrics_destroy(metrics);
}

UNIT_MAIN(TEST(threads_lose_no_update), TEST(a_percentile_is_within_an_eighth_at_every_scale),
          TEST(reset_keeps_gauges), TEST(prometheus_buckets_are_cumulative_and_include_their_limit))
