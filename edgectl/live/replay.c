#include "edgectl/live/replay.h"

#include "common/clock.h"
#include "common/list.h"
#include "common/metrics.h"
#include "common/monitor.h"
#include "common/random.h"
#include "datasets/split.h"
#include "edgectl/live/probe.h"

#include <string.h>
#include <sys/param.h>

/* The default pace keeps close to the trace's order, as the simulator does, and leaves a holding
 * time to reach the peers; a busy machine makes the run longer rather than its counts worse. A
 * request waits for any earlier one that has its key or its edge, or is a window behind it. A slow
 * origin widens the window by its own delay, and lets one edge's requests overlap. */
#define SLOW_ORIGIN (3 * MILLISECOND)
/* After an origin miss, the time that the new holding is given to reach the other edges. Without
 * it a request that waited for that very answer would always come too soon. */
#define SETTLING (5 * MILLISECOND)
/* An edge that has been silent this much longer than the origin takes is not waited for. */
#define EDGE_PATIENCE SECOND
/* Lost time beyond this is not made up, which would take a burst. */
#define MOST_BACKLOG (20 * MILLISECOND)

#define FIELD(name) offsetof(struct replay_settings, name)

enum {
    LEAST_WINDOW = 4,
    MOST_IN_FLIGHT = 1000,
    LATENCY_ALL = SOURCE_ORIGIN + 1
};

static const struct setting rows[] = {
    {"rate", "R", SETTING_NUMBER, FIELD(rate), NULL, 0.001, 1e6,
     "mean Poisson arrivals per node and second, which do not wait for answers (default: in "
     "order, up to 1,000 a second in all)"},
    {"timeout", "TIME", SETTING_DURATION, FIELD(timeout), "10", 0.01, 3600,
     "how long an edge may be silent before a request counts as an error"},
    {"paths", NULL, SETTING_SWITCH, FIELD(paths), NULL, 0, 0,
     "request each key as a path, for an origin other than contentd"},
};

const struct setting_table replay_setting_table = {"Replay", rows, COUNT_OF(rows)};

static const struct metric latency_table[] = {
    [SOURCE_LOCAL] = {"latency", METRIC_LATENCY, "", "source", "local"},
    [SOURCE_PEER] = {"latency", METRIC_LATENCY, "", "source", "peer"},
    [SOURCE_ORIGIN] = {"latency", METRIC_LATENCY, "", "source", "origin"},
    [LATENCY_ALL] = {"latency", METRIC_LATENCY, "", "source", "all"},
};
static const struct metric recent_table[] = {{"latency", METRIC_LATENCY, "", NULL, NULL}};

struct edge_state {
    struct result_counters counters;
    char *first_error;
    size_t in_flight;
    int64_t silent_since; /* with a request in flight */
};

/* With --paths, the body that last came with a key's strong ETag. */
struct witness {
    uint64_t etag_hash;
    uint64_t body_hash;
};

struct flight {
    struct list link;
    struct replay *replay;
    size_t edge;
    uint32_t key;
    int64_t number;
    int64_t started;
    int64_t settled;
    bool first_of_key;
};

struct replay {
    struct replay_options options;
    struct http_client *client;
    pthread_t sender;
    struct split *split; /* the sender's */
    struct metrics *latency;

    struct monitor monitor; /* guards the rest */
    struct monitor ending;  /* guards `ended` alone, so that answers wake only the sender */
    struct metrics *recent;
    struct edge_state *edges;
    struct witness *witnesses;
    bool *requested; /* by key */
    struct list flights;
    struct list settling; /* landed origin misses, the oldest first */
    size_t in_flight;
    int64_t sent;
    int64_t
        origin_delay; /* the least of any origin miss, which load does not inflate; 0 at first */
    bool stopping;
    bool ended;
};

static bool contradicts(struct witness *witness, const struct probe_answer *answer) {
    if (witness->etag_hash != answer->etag_hash) {
        *witness = (struct witness){answer->etag_hash, answer->body_hash};
    }
    return witness->body_hash != answer->body_hash;
}

static void count_failure(struct edge_state *edge, const char *cause) {
    edge->counters.errors++;
    if (edge->first_error == NULL) {
        edge->first_error = memory_copy_text(cause);
    }
}

static void count_answer(struct replay *replay, struct edge_state *edge,
                         const struct probe_answer *answer) {
    struct result_counters *counters = &edge->counters;
    result_counters_answer(counters, answer->source, answer->size);
    counters->peer_transfers += answer->source == SOURCE_PEER && !answer->collapsed;
    counters->origin_fetches += answer->source == SOURCE_ORIGIN && !answer->collapsed;
    edge->silent_since = clock_now();
    metrics_observe(replay->latency, answer->source, answer->latency);
    metrics_observe(replay->latency, LATENCY_ALL, answer->latency);
    metrics_observe(replay->recent, 0, answer->latency);
}

static void land(void *context, const struct probe_answer *answer) {
    struct flight *flight = context;
    struct replay *replay = flight->replay;
    struct edge_state *edge = &replay->edges[flight->edge];
    monitor_lock(&replay->monitor);
    edge->counters.requests++;
    if (answer->failed) {
        count_failure(edge, answer->error.message);
    } else if (answer->etag_hash != 0 && contradicts(&replay->witnesses[flight->key], answer)) {
        struct error error;
        error_set(&error, "%.200s: wrong body: another came with the same ETag",
                  trace_key(replay->options.trace, flight->key));
        count_failure(edge, error.message);
    } else {
        count_answer(replay, edge, answer);
    }
    edge->in_flight--;
    replay->in_flight--;
    list_remove(&flight->link);
    if (!answer->failed && answer->source == SOURCE_ORIGIN) {
        /* A later request may have joined a prefetch near its end. */
        if (flight->first_of_key &&
            (replay->origin_delay == 0 || answer->latency < replay->origin_delay)) {
            replay->origin_delay = answer->latency;
        }
        flight->settled = clock_now() + SETTLING;
        list_append(&replay->settling, &flight->link);
    } else {
        free(flight);
    }
    monitor_notify(&replay->monitor);
    monitor_unlock(&replay->monitor);
}

static void forget_settled(struct replay *replay, int64_t now) {
    LIST_FOR_EACH (link, &replay->settling) {
        struct flight *flight = CONTAINER_OF(link, struct flight, link);
        if (flight->settled > now) {
            return;
        }
        list_remove(link);
        free(flight);
    }
}

/* When the requests in flight allow this one to start, unless one of them lands before. */
static int64_t clear_at(struct replay *replay, const struct split_request *request) {
    if (replay->in_flight >= MOST_IN_FLIGHT) {
        return MONITOR_FOREVER;
    }
    int64_t clear = 0;
    if (replay->options.settings->rate != 0) {
        return clear;
    }
    LIST_FOR_EACH (link, &replay->settling) {
        const struct flight *flight = CONTAINER_OF(link, struct flight, link);
        if (flight->key == request->row->key && flight->edge != request->node) {
            clear = flight->settled;
        }
    }
    int64_t window = LEAST_WINDOW + replay->origin_delay / EXPERIMENT_GAP;
    LIST_FOR_EACH (link, &replay->flights) {
        const struct flight *flight = CONTAINER_OF(link, struct flight, link);
        if (flight->key == request->row->key || replay->sent - flight->number >= window ||
            (flight->edge == request->node && replay->origin_delay < SLOW_ORIGIN)) {
            int64_t silent_since = replay->edges[flight->edge].silent_since;
            clear = MAX(clear, silent_since + replay->origin_delay + EDGE_PATIENCE);
        }
    }
    return clear;
}

/* Returns NULL when the replay is stopping. */
static struct flight *await_turn(struct replay *replay, const struct split_request *request,
                                 int64_t due) {
    struct flight *flight = NULL;
    monitor_lock(&replay->monitor);
    while (flight == NULL && !replay->stopping) {
        int64_t now = clock_now();
        forget_settled(replay, now);
        int64_t clear = clear_at(replay, request);
        if (now < due || now < clear) {
            monitor_wait(&replay->monitor, MAX(due, clear));
            continue;
        }
        flight = memory_new(1, sizeof(*flight));
        *flight = (struct flight){.replay = replay,
                                  .edge = request->node,
                                  .key = request->row->key,
                                  .number = replay->sent++,
                                  .started = now};
        flight->first_of_key = !replay->requested[flight->key];
        replay->requested[flight->key] = true;
        list_append(&replay->flights, &flight->link);
        replay->in_flight++;
        if (replay->edges[request->node].in_flight++ == 0) {
            replay->edges[request->node].silent_since = now;
        }
    }
    monitor_unlock(&replay->monitor);
    return flight;
}

static void send_request(struct replay *replay, const struct split_request *request,
                         struct flight *flight) {
    const struct replay_options *options = &replay->options;
    bool has_clients = trace_client_count(options->trace) > 0;
    struct probe_request probe = {.edge_url = options->edges->items[request->node].url,
                                  .key = trace_key(options->trace, request->row->key),
                                  .size = trace_size(options->trace, request->row->key),
                                  .client = has_clients ? (uint64_t)request->row->client + 1 : 0,
                                  .key_is_path = options->settings->paths,
                                  .timeout = options->settings->timeout};
    probe_send(replay->client, &probe, land, flight);
}

static bool next_request(struct replay *replay, struct split_request *request) {
    const struct replay_options *options = &replay->options;
    if (split_next(replay->split, request)) {
        return true;
    }
    if (!options->repeat) {
        return false;
    }
    split_free(replay->split);
    replay->split = split_create(options->trace, options->split, options->edges->count, NULL);
    return split_next(replay->split, request);
}

static void *send_all(void *context) {
    struct replay *replay = context;
    double rate = replay->options.settings->rate * (double)replay->options.edges->count;
    struct random random = {replay->options.seed};
    double due = (double)clock_now();
    struct split_request request;
    while (next_request(replay, &request)) {
        struct flight *flight = await_turn(replay, &request, (int64_t)due);
        if (flight == NULL) {
            break;
        }
        due = fmax(due, (double)(flight->started - (rate == 0 ? MOST_BACKLOG : SECOND)));
        due += rate == 0 ? EXPERIMENT_GAP : random_exponential(&random, SECOND / rate);
        send_request(replay, &request, flight);
    }
    monitor_lock(&replay->monitor);
    while (replay->in_flight > 0 && !replay->stopping) {
        monitor_wait(&replay->monitor, MONITOR_FOREVER);
    }
    monitor_unlock(&replay->monitor);

    monitor_lock(&replay->ending);
    replay->ended = true;
    monitor_notify(&replay->ending);
    monitor_unlock(&replay->ending);
    return NULL;
}

static void release(struct replay *replay) {
    http_client_stop(replay->client);
    forget_settled(replay, INT64_MAX);
    for (size_t i = 0; i < replay->options.edges->count; i++) {
        free(replay->edges[i].first_error);
    }
    free(replay->edges);
    free(replay->witnesses);
    free(replay->requested);
    metrics_destroy(replay->latency);
    metrics_destroy(replay->recent);
    monitor_destroy(&replay->monitor);
    monitor_destroy(&replay->ending);
    split_free(replay->split);
    free(replay);
}

struct replay *replay_start(const struct replay_options *options, struct error *error) {
    struct split *split =
        split_create(options->trace, options->split, options->edges->count, error);
    if (split == NULL) {
        return NULL;
    }
    struct replay *replay = memory_new(1, sizeof(*replay));
    replay->options = *options;
    replay->split = split;
    replay->latency = metrics_create("replay", latency_table, COUNT_OF(latency_table));
    replay->recent = metrics_create("replay", recent_table, COUNT_OF(recent_table));
    replay->edges = memory_new(options->edges->count, sizeof(*replay->edges));
    replay->requested = memory_new(trace_key_count(options->trace), sizeof(bool));
    if (options->settings->paths) {
        replay->witnesses = memory_new(trace_key_count(options->trace), sizeof(struct witness));
    }
    list_init(&replay->flights);
    list_init(&replay->settling);
    monitor_init(&replay->monitor);
    monitor_init(&replay->ending);
    replay->client = http_client_start(options->ca_file, error);
    if (replay->client != NULL) {
        int problem = pthread_create(&replay->sender, NULL, send_all, replay);
        if (problem == 0) {
            return replay;
        }
        error_set(error, "cannot start a thread: %s", strerror(problem));
    }
    release(replay);
    return NULL;
}

void replay_destroy(struct replay *replay) {
    if (replay == NULL) {
        return;
    }
    monitor_stop(&replay->monitor, &replay->stopping, replay->sender);
    release(replay);
}

bool replay_wait(struct replay *replay, int64_t timeout) {
    int64_t deadline = clock_now() + timeout;
    monitor_lock(&replay->ending);
    while (!replay->ended && clock_now() < deadline) {
        monitor_wait(&replay->ending, deadline);
    }
    bool ended = replay->ended;
    monitor_unlock(&replay->ending);
    return ended;
}

struct result_counters replay_counters(struct replay *replay, size_t edge) {
    monitor_lock(&replay->monitor);
    struct result_counters counters = replay->edges[edge].counters;
    monitor_unlock(&replay->monitor);
    return counters;
}

bool replay_check(struct replay *replay, size_t edge, struct error *error) {
    monitor_lock(&replay->monitor);
    const char *cause = replay->edges[edge].first_error;
    monitor_unlock(&replay->monitor);
    return cause == NULL || error_set(error, "%s", cause);
}

static json_t *latency_json(const struct metrics *metrics) {
    json_t *all = metrics_json(metrics);
    json_t *latency = json_incref(json_object_get(all, "latency"));
    json_decref(all);
    return latency;
}

json_t *replay_latency(struct replay *replay) {
    return latency_json(replay->latency);
}

json_t *replay_recent_latency(struct replay *replay) {
    monitor_lock(&replay->monitor);
    json_t *latency = latency_json(replay->recent);
    metrics_reset(replay->recent);
    monitor_unlock(&replay->monitor);
    return latency;
}
