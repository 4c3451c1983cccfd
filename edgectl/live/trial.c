#include "edgectl/live/trial.h"

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "edgectl/live/call.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/live/series.h"
#include "edgectl/progress.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define POLL_INTERVAL (50 * MILLISECOND)
#define SETTLE_PATIENCE (6 * SECOND)

/* The growth of these in an edge's /stats goes into the result as "stats". */
static const char *const reported[] = {
    "requests",
    "local_hits",
    "peer_hits",
    "origin_misses",
    "errors",
    "origin_fetches",
    "peer_transfers",
    "prefetches",
    "prefetches_used",
    "control_messages_sent",
    "control_messages_received",
    "control_bytes_sent",
    "control_bytes_received",
};

struct measurement {
    const struct trial *trial;
    const struct edges *edges;
    struct replay_options options;
    struct setup setup;
    struct replay *replay;
    struct series series;
    json_t *before; /* each edge's /stats */
    int64_t elapsed;
};

/* The value on which the edges that answered agree, else `mixed`; NULL if none answered. */
static const json_t *common_value(const json_t *stats, const char *name, const json_t *mixed) {
    const json_t *common = NULL;
    for (size_t i = 0; i < json_array_size(stats); i++) {
        const json_t *value = json_object_get(json_array_get(stats, i), name);
        if (value != NULL && common != NULL && !json_equal(value, common)) {
            return mixed;
        }
        common = value != NULL ? value : common;
    }
    return common;
}

static const char *common_text(const json_t *stats, const char *name) {
    const json_t *value = common_value(stats, name, json_null());
    return value == NULL ? "unknown" : json_is_string(value) ? json_string_value(value) : "mixed";
}

static struct setup reported_setup(const json_t *stats) {
    return (struct setup){
        .nodes = json_array_size(stats),
        .capacity = (uint64_t)json_integer_value(common_value(stats, "capacity", NULL)),
        .capacity_in_bytes = strcmp(common_text(stats, "capacity_unit"), "bytes") == 0,
        .policy = common_text(stats, "policy"),
        .scheme = common_text(stats, "scheme"),
        .prefetch = common_text(stats, "prefetch"),
        .admission = common_text(stats, "admission")};
}

static json_t *ask_edges(const struct measurement *measurement) {
    return edges_stats(measurement->edges, measurement->trial->client, NULL);
}

static uint64_t requests_done(const struct measurement *measurement) {
    uint64_t done = 0;
    for (size_t i = 0; i < measurement->edges->count; i++) {
        done += replay_counters(measurement->replay, i).requests;
    }
    return done;
}

static bool follow(struct measurement *measurement, struct error *error) {
    const struct trial *trial = measurement->trial;
    const struct setup *setup = &measurement->setup;
    struct progress progress;
    progress_start(&progress, trace_length(trial->trace), "%zu nodes, %s %s %s", setup->nodes,
                   setup->scheme, setup->policy, setup->prefetch);
    bool sound = true;
    while (sound && !replay_wait(measurement->replay, POLL_INTERVAL)) {
        progress_update(&progress, requests_done(measurement));
        if (series_is_due(&measurement->series)) {
            series_add(&measurement->series, measurement->replay, ask_edges(measurement));
        }
        sound =
            interrupt_check(error) && (trial->family == NULL || family_check(trial->family, error));
    }
    progress_finish(&progress);
    measurement->elapsed = clock_now() - measurement->series.started;
    return sound;
}

static bool is_quiet(const json_t *stats) {
    for (size_t i = 0; i < json_array_size(stats); i++) {
        if (json_integer_value(json_object_get(json_array_get(stats, i), "fills")) > 0) {
            return false;
        }
    }
    return true;
}

/* The last requests may have started prefetches, which belong in the counts. */
static json_t *settled_stats(const struct measurement *measurement) {
    int64_t deadline = clock_now() + SETTLE_PATIENCE;
    while (interrupt_pause(POLL_INTERVAL, NULL) && clock_now() < deadline) {
        json_t *stats = ask_edges(measurement);
        if (is_quiet(stats)) {
            return stats;
        }
        json_decref(stats);
    }
    return ask_edges(measurement);
}

static void add_to(json_t *object, const char *name, json_int_t amount) {
    json_int_t sum = json_integer_value(json_object_get(object, name)) + amount;
    json_object_set_new(object, name, json_integer(sum));
}

/* Responses do not show prefetches, so an edge's own count of its fetches is the better one. */
static void add_reported(const struct measurement *measurement, size_t index,
                         struct result_node *node, json_t *totals) {
    const json_t *before = json_array_get(measurement->before, index);
    const json_t *after = json_array_get(measurement->series.last_stats, index);
    if (!json_is_object(before) || !json_is_object(after)) {
        return;
    }
    json_t *stats = json_object();
    for (size_t i = 0; i < COUNT_OF(reported); i++) {
        json_int_t growth = llround(edges_growth(before, after, reported[i]));
        add_to(stats, reported[i], growth);
        add_to(totals, reported[i], growth);
    }
    node->counters.origin_fetches = (uint64_t)edges_growth(before, after, "origin_fetches");
    node->counters.peer_transfers = (uint64_t)edges_growth(before, after, "peer_transfers");
    node->counters.prefetches = (uint64_t)edges_growth(before, after, "prefetches");
    node->counters.prefetches_used = (uint64_t)edges_growth(before, after, "prefetches_used");
    node->extra = json_pack("{sf sI so}", "cpu_seconds", edges_growth(before, after, "cpu_seconds"),
                            "peak_resident_bytes",
                            (json_int_t)measurement->series.peak_resident[index], "stats", stats);
}

/* The mean of a node, in the shape that the simulator gives. */
static json_t *control_rates(const struct measurement *measurement, const json_t *totals,
                             const char *messages, const char *bytes) {
    double node_seconds = (double)measurement->edges->count * (double)measurement->elapsed / SECOND;
    return json_pack("{sf sf}", "messages_per_second",
                     json_number_value(json_object_get(totals, messages)) / node_seconds,
                     "bytes_per_second",
                     json_number_value(json_object_get(totals, bytes)) / node_seconds);
}

static json_t *run_extra(const struct measurement *measurement, json_t *totals) {
    const struct trial *trial = measurement->trial;
    json_t *extra = json_pack("{so}", "latency", replay_latency(measurement->replay));
    if (measurement->options.settings->rate != 0) {
        json_object_set_new(extra, "rate", json_real(measurement->options.settings->rate));
    }
    if (json_object_size(totals) > 0) {
        json_object_set(extra, "stats", totals);
        json_t *sent =
            control_rates(measurement, totals, "control_messages_sent", "control_bytes_sent");
        json_t *received = control_rates(measurement, totals, "control_messages_received",
                                         "control_bytes_received");
        json_object_set_new(extra, "control_traffic",
                            json_pack("{so so}", "sent", sent, "received", received));
    }
    if (trial->contentd != NULL) {
        json_t *stats = call_get(trial->client, trial->contentd, "/stats", NULL);
        json_object_set(extra, "contentd_requests", json_object_get(stats, "requests"));
        json_decref(stats);
    }
    json_object_set(extra, "series", measurement->series.points);
    return extra;
}

static void add_result(const struct measurement *measurement, struct campaign *campaign) {
    const struct replay_options *options = &measurement->options;
    size_t count = measurement->edges->count;
    struct result_node *nodes = memory_new(count, sizeof(*nodes));
    json_t *totals = json_object();
    for (size_t i = 0; i < count; i++) {
        nodes[i].id = measurement->edges->items[i].id;
        nodes[i].counters = replay_counters(measurement->replay, i);
        add_reported(measurement, i, &nodes[i], totals);
        struct error first;
        if (!replay_check(measurement->replay, i, &first)) {
            log_error("%" PRIu64 " requests to %s failed; the first: %s", nodes[i].counters.errors,
                      nodes[i].id, first.message);
            campaign->errors += nodes[i].counters.errors;
        }
    }
    struct result result = {.live = true,
                            .setup = &measurement->setup,
                            .nodes = nodes,
                            .seed = options->seed,
                            .trace = options->trace,
                            .split = options->split,
                            .elapsed = measurement->elapsed,
                            .extra = run_extra(measurement, totals)};
    results_add(campaign->results, &result);
    campaign->finished++;
    for (size_t i = 0; i < count; i++) {
        json_decref(nodes[i].extra);
    }
    json_decref(result.extra);
    json_decref(totals);
    free(nodes);
}

bool trial_run(const struct trial *trial, struct campaign *campaign, struct error *error) {
    struct measurement measurement = {.trial = trial,
                                      .edges = trial->edges,
                                      .options = {.settings = &campaign->replay,
                                                  .trace = trial->trace,
                                                  .split = campaign->trace.split,
                                                  .seed = (uint64_t)campaign->trace.seed,
                                                  .edges = trial->edges,
                                                  .ca_file = trial->ca_file}};
    measurement.before = ask_edges(&measurement);
    measurement.setup = trial->setup != NULL ? *trial->setup : reported_setup(measurement.before);
    series_start(&measurement.series, measurement.before);
    measurement.replay = replay_start(&measurement.options, error);
    bool finished = measurement.replay != NULL && follow(&measurement, error);
    if (finished) {
        series_add(&measurement.series, measurement.replay, settled_stats(&measurement));
        add_result(&measurement, campaign);
    }
    replay_destroy(measurement.replay);
    series_free(&measurement.series);
    json_decref(measurement.before);
    return finished;
}
