#include "edgectl/live/series.h"

#include "common/clock.h"
#include "common/memory.h"

#include <math.h>

enum {
    POINTS_A_DOUBLING = 240
};

void series_start(struct series *series, json_t *stats) {
    int64_t now = clock_now();
    *series = (struct series){.points = json_array(),
                              .last_stats = json_incref(stats),
                              .peak_resident = memory_new(json_array_size(stats), sizeof(double)),
                              .started = now,
                              .last_time = now,
                              .interval = SECOND / 2};
}

bool series_is_due(const struct series *series) {
    return clock_now() >= series->last_time + series->interval;
}

static void add_counts(struct series *series, struct replay *replay, json_t *point) {
    struct result_counters total = {0};
    for (size_t i = 0; i < json_array_size(series->last_stats); i++) {
        struct result_counters counters = replay_counters(replay, i);
        result_counters_add(&total, &counters);
    }
#define ADD_COUNT(name)               \
    json_object_set_new(point, #name, \
                        json_integer((json_int_t)(total.name - series->last_counters.name)))
    ADD_COUNT(requests);
    ADD_COUNT(local_hits);
    ADD_COUNT(peer_hits);
    ADD_COUNT(origin_misses);
    ADD_COUNT(errors);
#undef ADD_COUNT
    series->last_counters = total;

    json_t *latency = replay_recent_latency(replay);
    if (json_integer_value(json_object_get(latency, "count")) > 0) {
        json_object_set(point, "latency_mean_ms", json_object_get(latency, "mean_ms"));
        json_object_set(point, "latency_p50_ms", json_object_get(latency, "p50_ms"));
        json_object_set(point, "latency_p99_ms", json_object_get(latency, "p99_ms"));
    }
    json_decref(latency);
}

/* Means over the edges that answered at both ends of the interval. */
static void add_usage(struct series *series, const json_t *stats, int64_t span, json_t *point) {
    double cpu = 0;
    double resident = 0;
    double answered = 0;
    for (size_t i = 0; i < json_array_size(stats); i++) {
        const json_t *before = json_array_get(series->last_stats, i);
        const json_t *after = json_array_get(stats, i);
        double bytes = json_number_value(json_object_get(after, "resident_bytes"));
        series->peak_resident[i] = fmax(series->peak_resident[i], bytes);
        if (json_is_object(before) && json_is_object(after)) {
            cpu += edges_growth(before, after, "cpu_seconds");
            resident += bytes;
            answered++;
        }
    }
    if (answered > 0 && span > 0) {
        json_object_set_new(point, "cpu_percent",
                            json_real(round(1000 * cpu * SECOND / (double)span / answered) / 10));
        json_object_set_new(point, "resident_bytes", json_integer(llround(resident / answered)));
    }
}

void series_add(struct series *series, struct replay *replay, json_t *stats) {
    int64_t now = clock_now();
    int64_t milliseconds = (now - series->started) / MILLISECOND;
    json_t *point = json_pack("{sf}", "seconds", (double)milliseconds / 1000);
    add_counts(series, replay, point);
    add_usage(series, stats, now - series->last_time, point);
    json_array_append_new(series->points, point);
    json_decref(series->last_stats);
    series->last_stats = stats;
    series->last_time = now;
    if (json_array_size(series->points) % POINTS_A_DOUBLING == 0) {
        series->interval *= 2;
    }
}

void series_free(struct series *series) {
    json_decref(series->points);
    json_decref(series->last_stats);
    free(series->peak_resident);
}
