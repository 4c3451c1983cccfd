#include "common/metrics.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/process.h"

#include <inttypes.h>
#include <math.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

enum {
    SHARDS = 8, /* processors share a shard beyond this many */
    CELLS_A_LINE = 8,
    /* A histogram cuts each doubling of microseconds into eight steps, so a percentile is within
     * 12.5% at worst. The last bucket takes everything past two minutes. */
    STEP_BITS = 3,
    STEPS = 1 << STEP_BITS,
    BUCKETS = STEPS * 25 + 1,
    HISTOGRAM_CELLS = 1 + BUCKETS, /* the sum comes first */
};

struct metrics {
    const char *program;
    const struct metric *table;
    size_t count;
    size_t *first_cell; /* of each metric, within a shard */
    size_t shard_cells;
    _Atomic int64_t *cells;
    int64_t started;
};

struct histogram {
    int64_t buckets[BUCKETS];
    int64_t count;
    int64_t sum;
};

struct metrics *metrics_create(const char *program, const struct metric *table, size_t count) {
    struct metrics *metrics = memory_new(1, sizeof(*metrics));
    *metrics = (struct metrics){
        .program = program, .table = table, .count = count, .started = clock_now()};
    metrics->first_cell = memory_new(count + 1, sizeof(size_t));
    for (size_t i = 0; i < count; i++) {
        size_t cells = table[i].kind == METRIC_LATENCY ? HISTOGRAM_CELLS : 1;
        metrics->first_cell[i + 1] = metrics->first_cell[i] + cells;
    }
    metrics->shard_cells = metrics->first_cell[count] + CELLS_A_LINE;
    metrics->cells = memory_new(SHARDS * metrics->shard_cells, sizeof(*metrics->cells));
    return metrics;
}

void metrics_destroy(struct metrics *metrics) {
    if (metrics != NULL) {
        free((void *)metrics->cells);
        free(metrics->first_cell);
        free(metrics);
    }
}

static _Atomic int64_t *cells_of(const struct metrics *metrics, size_t shard, size_t index) {
    return metrics->cells + shard * metrics->shard_cells + metrics->first_cell[index];
}

static _Atomic int64_t *own_cells(const struct metrics *metrics, size_t index) {
    return cells_of(metrics, (unsigned)sched_getcpu() % SHARDS, index);
}

void metrics_add(struct metrics *metrics, size_t index, int64_t amount) {
    atomic_fetch_add_explicit(own_cells(metrics, index), amount, memory_order_relaxed);
}

void metrics_set(struct metrics *metrics, size_t index, int64_t value) {
    atomic_store_explicit(cells_of(metrics, 0, index), value, memory_order_relaxed);
}

/* The longest duration that a bucket holds. */
static int64_t bucket_limit(size_t bucket) {
    if (bucket < STEPS) {
        return (int64_t)bucket + 1;
    }
    return (int64_t)(STEPS + bucket % STEPS + 1) << (bucket / STEPS - 1);
}

static size_t bucket_of(int64_t duration) {
    uint64_t below = duration > 0 ? (uint64_t)duration - 1 : 0;
    if (below < STEPS) {
        return below;
    }
    size_t shift = (size_t)(63 - __builtin_clzll(below)) - STEP_BITS;
    size_t bucket = shift * STEPS + (below >> shift);
    return bucket < BUCKETS ? bucket : BUCKETS - 1;
}

void metrics_observe(struct metrics *metrics, size_t index, int64_t duration) {
    _Atomic int64_t *cells = own_cells(metrics, index);
    atomic_fetch_add_explicit(&cells[0], duration > 0 ? duration : 0, memory_order_relaxed);
    atomic_fetch_add_explicit(&cells[1 + bucket_of(duration)], 1, memory_order_relaxed);
}

static int64_t total(const struct metrics *metrics, size_t index, size_t cell) {
    int64_t sum = 0;
    for (size_t shard = 0; shard < SHARDS; shard++) {
        sum += atomic_load_explicit(&cells_of(metrics, shard, index)[cell], memory_order_relaxed);
    }
    return sum;
}

static struct histogram histogram_of(const struct metrics *metrics, size_t index) {
    struct histogram histogram = {.sum = total(metrics, index, 0)};
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        histogram.buckets[bucket] = total(metrics, index, 1 + bucket);
        histogram.count += histogram.buckets[bucket];
    }
    return histogram;
}

int64_t metrics_get(const struct metrics *metrics, size_t index) {
    return metrics->table[index].kind == METRIC_LATENCY ? histogram_of(metrics, index).count
                                                        : total(metrics, index, 0);
}

void metrics_reset(struct metrics *metrics) {
    for (size_t index = 0; index < metrics->count; index++) {
        if (metrics->table[index].kind == METRIC_GAUGE) {
            continue;
        }
        size_t cells = metrics->first_cell[index + 1] - metrics->first_cell[index];
        for (size_t shard = 0; shard < SHARDS; shard++) {
            for (size_t cell = 0; cell < cells; cell++) {
                atomic_store_explicit(&cells_of(metrics, shard, index)[cell], 0,
                                      memory_order_relaxed);
            }
        }
    }
}

/* In microseconds, taking the durations to be spread evenly over their bucket. */
static double percentile(const struct histogram *histogram, double share) {
    double rank = share * (double)histogram->count;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        double held = (double)histogram->buckets[bucket];
        if (held > 0 && rank <= held) {
            double low = bucket > 0 ? (double)bucket_limit(bucket - 1) : 0;
            return low + ((double)bucket_limit(bucket) - low) * rank / held;
        }
        rank -= held;
    }
    return 0;
}

static json_t *histogram_json(const struct metrics *metrics, size_t index) {
    struct histogram histogram = histogram_of(metrics, index);
    double mean = histogram.count > 0 ? (double)histogram.sum / (double)histogram.count : 0;
    return json_pack("{sI sf sf sf sf}", "count", (json_int_t)histogram.count, "mean_ms",
                     mean / MILLISECOND, "p50_ms", ceil(percentile(&histogram, 0.5)) / MILLISECOND,
                     "p90_ms", ceil(percentile(&histogram, 0.9)) / MILLISECOND, "p99_ms",
                     ceil(percentile(&histogram, 0.99)) / MILLISECOND);
}

json_t *metrics_json(const struct metrics *metrics) {
    json_t *all = json_object();
    for (size_t index = 0; index < metrics->count; index++) {
        const struct metric *metric = &metrics->table[index];
        json_t *value = metric->kind == METRIC_LATENCY ? histogram_json(metrics, index)
                                                       : json_integer(total(metrics, index, 0));
        if (metric->label == NULL) {
            json_object_set_new(all, metric->name, value);
            continue;
        }
        if (json_object_get(all, metric->name) == NULL) {
            json_object_set_new(all, metric->name, json_object());
        }
        json_object_set_new(json_object_get(all, metric->name), metric->label_value, value);
    }
    json_object_set_new(all, "cpu_seconds", json_real((double)process_cpu_time() / SECOND));
    json_object_set_new(all, "resident_bytes", json_integer((json_int_t)process_resident_bytes()));
    json_object_set_new(all, "uptime_seconds",
                        json_real((double)(clock_now() - metrics->started) / SECOND));
    return all;
}

static void add_heading(struct buffer *text, const char *name, const char *type, const char *help) {
    buffer_format(text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

/* Starts a line, up to its value. `limit` is a bucket's "le", or NULL. */
static void add_series(struct buffer *text, const char *name, const char *suffix,
                       const struct metric *metric, const char *limit) {
    buffer_format(text, "%s%s", name, suffix);
    if (metric->label != NULL) {
        buffer_format(text, "{%s=\"%s\"", metric->label, metric->label_value);
    }
    if (limit != NULL) {
        buffer_format(text, "%sle=\"%s\"", metric->label != NULL ? "," : "{", limit);
    }
    buffer_add_text(text, metric->label != NULL || limit != NULL ? "} " : " ");
}

static void add_histogram(struct buffer *text, const char *name, const struct metric *metric,
                          const struct histogram *histogram) {
    int64_t so_far = 0;
    for (size_t bucket = 0; bucket < BUCKETS - 1; bucket++) {
        so_far += histogram->buckets[bucket];
        if (bucket % STEPS == STEPS - 1) {
            char limit[32];
            snprintf(limit, sizeof(limit), "%.6f", (double)bucket_limit(bucket) / SECOND);
            add_series(text, name, "_bucket", metric, limit);
            buffer_format(text, "%" PRId64 "\n", so_far);
        }
    }
    add_series(text, name, "_bucket", metric, "+Inf");
    buffer_format(text, "%" PRId64 "\n", histogram->count);
    add_series(text, name, "_sum", metric, NULL);
    buffer_format(text, "%.6f\n", (double)histogram->sum / SECOND);
    add_series(text, name, "_count", metric, NULL);
    buffer_format(text, "%" PRId64 "\n", histogram->count);
}

static void add_process(const struct metrics *metrics, struct buffer *text) {
    int64_t start = clock_wall() - (clock_now() - metrics->started);
    add_heading(text, "process_cpu_seconds_total", "counter", "User and system CPU time.");
    buffer_format(text, "process_cpu_seconds_total %.6f\n", (double)process_cpu_time() / SECOND);
    add_heading(text, "process_resident_memory_bytes", "gauge", "Resident memory.");
    buffer_format(text, "process_resident_memory_bytes %" PRIu64 "\n", process_resident_bytes());
    add_heading(text, "process_start_time_seconds", "gauge", "Start time, in seconds since 1970.");
    buffer_format(text, "process_start_time_seconds %" PRId64 "\n", start / SECOND);
}

void metrics_prometheus(const struct metrics *metrics, struct buffer *text) {
    static const struct {
        const char *suffix;
        const char *type;
    } kinds[] = {
        [METRIC_COUNTER] = {"_total", "counter"},
        [METRIC_GAUGE] = {"", "gauge"},
        [METRIC_LATENCY] = {"_seconds", "histogram"},
    };
    for (size_t index = 0; index < metrics->count; index++) {
        const struct metric *metric = &metrics->table[index];
        char *name =
            memory_format("%s_%s%s", metrics->program, metric->name, kinds[metric->kind].suffix);
        if (index == 0 || strcmp(metric->name, metrics->table[index - 1].name) != 0) {
            add_heading(text, name, kinds[metric->kind].type, metric->help);
        }
        if (metric->kind == METRIC_LATENCY) {
            struct histogram histogram = histogram_of(metrics, index);
            add_histogram(text, name, metric, &histogram);
        } else {
            add_series(text, name, "", metric, NULL);
            buffer_format(text, "%" PRId64 "\n", total(metrics, index, 0));
        }
        free(name);
    }
    add_process(metrics, text);
}
