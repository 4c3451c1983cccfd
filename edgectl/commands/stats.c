#include "common/clock.h"
#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/edges.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/live/remote.h"
#include "edgectl/table.h"

#include <unistd.h>

#define CLEAR_SCREEN "\033[H\033[2J"

struct stats_settings {
    struct remote_settings remote;
    bool watch;
    int64_t interval;
    bool json;
};

#define FIELD(name) offsetof(struct stats_settings, name)

static const struct setting rows[] = {
    {"watch", NULL, SETTING_SWITCH, FIELD(watch), NULL, 0, 0,
     "refresh until Ctrl-C, and add request rates and CPU use"},
    {"interval", "TIME", SETTING_DURATION, FIELD(interval), "1", 0.1, 3600, "between refreshes"},
    {"json", NULL, SETTING_SWITCH, FIELD(json), NULL, 0, 0,
     "print each edge's /stats and the totals; with --watch, one line a refresh"},
};

static const struct setting_table table = {"Output", rows, COUNT_OF(rows)};

static const struct column columns[] = {
    {"node", "node_id", COLUMN_TEXT, false},
    {"state", "state", COLUMN_TEXT, false},
    {"requests", "requests", COLUMN_COUNT, false},
    {"requests\na second", "requests_a_second", COLUMN_COUNT, false},
    {"local\nhit %", "local_hit_ratio", COLUMN_PERCENT, false},
    {"cluster\nhit %", "cluster_hit_ratio", COLUMN_PERCENT, false},
    {"origin\nfetches", "origin_fetches", COLUMN_COUNT, false},
    {"errors", "errors", COLUMN_COUNT, false},
    {"objects", "objects", COLUMN_COUNT, false},
    {"bytes", "bytes", COLUMN_BYTES, false},
    {"peers", "peers", COLUMN_COUNT, false},
    {"CPU %", "cpu_ratio", COLUMN_PERCENT, false},
    {"memory", "resident_bytes", COLUMN_BYTES, false},
};

static const char *const summed[] = {
    "requests",       "local_hits",     "peer_hits",         "origin_misses",   "errors",
    "origin_fetches", "peer_transfers", "prefetches",        "prefetches_used", "objects",
    "bytes",          "resident_bytes", "requests_a_second", "cpu_ratio",
};

static double figure(const json_t *row, const char *name) {
    return json_number_value(json_object_get(row, name));
}

static void add_ratios(json_t *row) {
    double requests = figure(row, "requests");
    double local = figure(row, "local_hits");
    if (requests > 0) {
        json_object_set_new(row, "local_hit_ratio", json_real(local / requests));
        json_object_set_new(row, "cluster_hit_ratio",
                            json_real((local + figure(row, "peer_hits")) / requests));
    }
}

static void add_rates(json_t *row, const json_t *earlier_rows) {
    size_t index = 0;
    const json_t *earlier = NULL;
    json_array_foreach (earlier_rows, index, earlier) {
        double span = edges_growth(earlier, row, "uptime_seconds");
        if (json_equal(json_object_get(earlier, "node_id"), json_object_get(row, "node_id")) &&
            span > 0) {
            json_object_set_new(row, "requests_a_second",
                                json_real(edges_growth(earlier, row, "requests") / span));
            json_object_set_new(row, "cpu_ratio",
                                json_real(edges_growth(earlier, row, "cpu_seconds") / span));
        }
    }
}

static json_t *total_row(const json_t *nodes) {
    json_t *total = json_object();
    for (size_t i = 0; i < COUNT_OF(summed); i++) {
        double sum = 0;
        const json_t *sample = NULL;
        for (size_t n = 0; n < json_array_size(nodes); n++) {
            const json_t *value = json_object_get(json_array_get(nodes, n), summed[i]);
            sample = value != NULL ? value : sample;
            sum += json_number_value(value);
        }
        if (sample != NULL) {
            json_object_set_new(total, summed[i],
                                json_is_real(sample) ? json_real(sum)
                                                     : json_integer((json_int_t)sum));
        }
    }
    add_ratios(total);
    return total;
}

/* {"v", "nodes": [...], "total"}. `earlier` is the previous one, or NULL. */
static json_t *take_snapshot(struct http_client *client, const char *nameserver,
                             const json_t *earlier, struct error *error) {
    struct edges edges = {0};
    if (!edges_discover(&edges, client, nameserver, true, error)) {
        return NULL;
    }
    json_t *nodes = edges_stats(&edges, client, NULL);
    for (size_t i = 0; i < edges.count; i++) {
        const char *state = "up";
        if (json_is_null(json_array_get(nodes, i))) {
            state = edges.items[i].alive ? "silent" : "dead";
            json_array_set_new(nodes, i, json_object());
        }
        json_t *row = json_array_get(nodes, i);
        json_object_set_new(row, "node_id", json_string(edges.items[i].id));
        json_object_set_new(row, "state", json_string(state));
        add_ratios(row);
        add_rates(row, json_object_get(earlier, "nodes"));
    }
    edges_free(&edges);
    return json_pack("{si so so}", "v", 1, "nodes", nodes, "total", total_row(nodes));
}

static void print_snapshot(const struct stats_settings *settings, const json_t *snapshot) {
    const json_t *nodes = json_object_get(snapshot, "nodes");
    if (settings->json) {
        json_dumpf(snapshot, stdout,
                   (settings->watch ? JSON_COMPACT : JSON_INDENT(1)) | JSON_REAL_PRECISION(12));
        putchar('\n');
    } else if (json_array_size(nodes) == 0) {
        puts("The name server knows no edge.");
    } else {
        json_t *lines = json_deep_copy(nodes);
        json_t *total = json_pack("{ss ss}", "node_id", "total", "state", "");
        json_object_update(total, json_object_get(snapshot, "total"));
        json_array_append_new(lines, total);
        table_print(stdout, columns, COUNT_OF(columns), lines);
        json_decref(lines);
    }
}

static bool wait_for_refresh(int64_t interval) {
    int64_t deadline = clock_now() + interval;
    while (clock_now() < deadline) {
        if (!interrupt_pause(50 * MILLISECOND, NULL)) {
            return false;
        }
    }
    return true;
}

/* Once it has answered, the name server may be away for a while: that is worth watching too. */
static void watch(const struct stats_settings *settings, struct http_client *client,
                  json_t **snapshot) {
    const char *separator = settings->json ? "" : isatty(STDOUT_FILENO) ? CLEAR_SCREEN : "\n";
    while (fflush(stdout) == 0 && wait_for_refresh(settings->interval)) {
        struct error error;
        json_t *next = take_snapshot(client, settings->remote.nameserver, *snapshot, &error);
        if (next == NULL) {
            command_fail("stats", &error);
            continue;
        }
        fputs(separator, stdout);
        print_snapshot(settings, next);
        json_decref(*snapshot);
        *snapshot = next;
    }
}

static bool check(void *context, const struct settings *given, struct error *error) {
    (void)given;
    return remote_check(&((const struct stats_settings *)context)->remote, error);
}

static bool show(void *context, struct error *error) {
    const struct stats_settings *settings = context;
    if (settings->watch) {
        interrupt_hold();
    }
    struct http_client *client = http_client_start(settings->remote.ca_file, error);
    json_t *snapshot =
        client == NULL ? NULL : take_snapshot(client, settings->remote.nameserver, NULL, error);
    bool shown = snapshot != NULL;
    if (shown) {
        print_snapshot(settings, snapshot);
    }
    if (shown && settings->watch) {
        watch(settings, client, &snapshot);
    }
    json_decref(snapshot);
    http_client_stop(client);
    return shown;
}

static int run(int argc, char **argv) {
    struct stats_settings chosen;
    const struct setting_group groups[] = {{&remote_setting_table, &chosen.remote},
                                           {&table, &chosen}};
    const struct settings_program program = {
        .name = "edgectl stats",
        .usage = "--nameserver URL [FLAGS]",
        .description = "Shows the counters of a running cluster, one edge a line.",
        .environment = REMOTE_ENVIRONMENT,
        .groups = groups,
        .group_count = COUNT_OF(groups)};
    return command_perform(&program, &(struct command_steps){check, show, &chosen}, argc, argv);
}

const struct command command_stats = {"show a running cluster's counters", run};
