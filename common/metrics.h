/* Counters, gauges and latency histograms, each declared once in a table that gives both /stats and
 * /metrics. A metric is named by its index in that table. Any thread: an update takes no lock, and
 * threads on different processors write to different cache lines. */
#pragma once

#include "common/buffer.h"

#include <jansson.h>
#include <stdint.h>

enum metric_kind {
    METRIC_COUNTER, /* "name": 3, and PROGRAM_name_total */
    METRIC_GAUGE,   /* "name": 3, and PROGRAM_name */
    /* "name": {"count", "mean_ms", "p50_ms", "p90_ms", "p99_ms"}, and the histogram
     * PROGRAM_name_seconds */
    METRIC_LATENCY,
};

struct metric {
    const char *name;
    enum metric_kind kind;
    const char *help;
    /* Optional. Adjacent rows of one name with the label "source" and the values "local" and "peer"
     * give "name": {"local": ..., "peer": ...}, and PROGRAM_name{source="local"}. */
    const char *label;
    const char *label_value;
};

#define METRIC_COUNTER_ROW(name, help) \
    { name, METRIC_COUNTER, help, NULL, NULL }
#define METRIC_GAUGE_ROW(name, help) \
    { name, METRIC_GAUGE, help, NULL, NULL }

struct metrics;

/* Keeps `program` and `table`, which must outlive it. */
struct metrics *metrics_create(const char *program, const struct metric *table, size_t count);
void metrics_destroy(struct metrics *metrics);

/* For a counter or a gauge. */
void metrics_add(struct metrics *metrics, size_t index, int64_t amount);
/* For a figure that is kept elsewhere and copied in before a report; do not also add to it. */
void metrics_set(struct metrics *metrics, size_t index, int64_t value);
void metrics_observe(struct metrics *metrics, size_t index, int64_t duration);
/* A counter's or gauge's value, or a histogram's count. */
int64_t metrics_get(const struct metrics *metrics, size_t index);
/* Zeroes counters and histograms. */
void metrics_reset(struct metrics *metrics);

/* A new object with every metric, and "cpu_seconds", "resident_bytes" and "uptime_seconds". */
json_t *metrics_json(const struct metrics *metrics);
/* The same in Prometheus's text format. */
void metrics_prometheus(const struct metrics *metrics, struct buffer *text);
