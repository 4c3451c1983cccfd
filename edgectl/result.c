#include "edgectl/result.h"

#include "common/buffer.h"
#include "common/clock.h"
#include "common/memory.h"
#include "edgectl/output.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FIELD(name) offsetof(struct result_settings, name)

static const struct setting rows[] = {
    {"peer-delay", "MS", SETTING_NUMBER, FIELD(peer_delay_ms), "5", 0, 60000,
     "milliseconds that a peer hit counts in the modelled delay"},
    {"origin-delay", "MS", SETTING_NUMBER, FIELD(origin_delay_ms), "50", 0, 60000,
     "milliseconds that an origin miss counts in the modelled delay"},
    {"json", NULL, SETTING_SWITCH, FIELD(json), NULL, 0, 0, "print JSON instead of a table"},
    {"csv", NULL, SETTING_SWITCH, FIELD(csv), NULL, 0, 0, "print CSV, one line a run"},
    {"output", "FILE", SETTING_TEXT, FIELD(output), NULL, 0, 0,
     "also save the JSON, which 'edgectl report' draws; CSV for a name that ends in .csv; - prints "
     "it in place of the table"},
};

const struct setting_table result_setting_table = {"Results", rows, COUNT_OF(rows)};

static const struct column columns[] = {
    {"trace", "trace.name", COLUMN_TEXT, true},
    {"zipf", "trace.zipf", COLUMN_DECIMAL, true},
    {"seed", "seed", COLUMN_COUNT, true},
    {"mode", "mode", COLUMN_TEXT, true},
    {"nodes", "nodes", COLUMN_COUNT, false},
    {"capacity", "capacity", COLUMN_CAPACITY, false},
    {"scheme", "scheme", COLUMN_TEXT, false},
    {"policy", "policy", COLUMN_TEXT, false},
    {"prefetch", "prefetch", COLUMN_TEXT, false},
    {"admission", "admission", COLUMN_TEXT, true},
    {"requests", "requests", COLUMN_COUNT, false},
    {"local\nhit %", "local_hit_ratio", COLUMN_PERCENT, false},
    {"cluster\nhit %", "cluster_hit_ratio", COLUMN_PERCENT, false},
    {"origin\nfetches", "origin_fetches", COLUMN_COUNT, false},
    {"byte\nhit %", "byte_hit_ratio", COLUMN_PERCENT, false},
    {"opt\nhit %", "opt_hit_ratio", COLUMN_PERCENT, false},
    {"modelled\ndelay ms", "modelled_delay_ms", COLUMN_DECIMAL, false},
    {"measured\nmean ms", "latency.all.mean_ms", COLUMN_DECIMAL, false},
    {"us a\nrequest", "time_per_request_us", COLUMN_DECIMAL, false},
    {"errors", "errors", COLUMN_COUNT, false},
};

struct results {
    const struct result_settings *settings;
    json_t *document;
    const struct column *columns;
    size_t column_count;
};

bool result_settings_check(const struct result_settings *settings, struct error *error) {
    return !(settings->json && settings->csv) ||
           error_set(error, "--json and --csv exclude each other; --output saves a second format");
}

void result_counters_add(struct result_counters *total, const struct result_counters *part) {
#define COUNTER(name) total->name += part->name;
    RESULT_COUNTERS(COUNTER)
#undef COUNTER
}

/* JSON holds only UTF-8, and a file's name need not be. */
static json_t *any_text(const char *text) {
    json_t *string = json_string(text);
    if (string == NULL) {
        struct buffer encoded = {0};
        buffer_add_url_encoded(&encoded, text, strlen(text));
        string = json_string(buffer_text(&encoded));
        buffer_free(&encoded);
    }
    return string;
}

static json_t *command_line(int argc, char **argv) {
    struct buffer line = {0};
    buffer_add_text(&line, "edgectl");
    for (int i = 0; i < argc; i++) {
        buffer_add_shell_word(&line, argv[i]);
    }
    json_t *text = any_text(buffer_text(&line));
    buffer_free(&line);
    return text;
}

/* Asks without opening the file, so that a run that fails leaves earlier results alone. */
static bool check_writable(const char *path, struct error *error) {
    if (strcmp(path, "-") == 0) {
        return true;
    }
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && S_ISDIR(status.st_mode)) {
        return error_set(error, "cannot write %s: %s", path, strerror(EISDIR));
    }
    char *copy = memory_copy_text(path);
    bool writable = access(exists ? path : dirname(copy), W_OK) == 0 ||
                    error_set(error, "cannot write %s: %s", path, strerror(errno));
    free(copy);
    return writable;
}

struct results *results_create(const struct result_settings *settings, int argc, char **argv,
                               struct error *error) {
    if (settings->output != NULL && !check_writable(settings->output, error)) {
        return NULL;
    }
    struct results *results = memory_new(1, sizeof(*results));
    results->settings = settings;
    results_set_columns(results, columns, COUNT_OF(columns));
    results->document = json_pack("{si ss so s[]}", "v", RESULT_FORMAT_VERSION, "edged_version",
                                  EDGED_VERSION, "command", command_line(argc, argv), "runs");
    return results;
}

static void set_count(json_t *object, const char *name, uint64_t count) {
    json_object_set_new(object, name, json_integer((json_int_t)count));
}

static void set_ratio(json_t *object, const char *name, double part, uint64_t whole) {
    json_object_set_new(object, name, json_real(whole == 0 ? 0 : part / (double)whole));
}

static void set_counters(json_t *object, const struct result_counters *counters,
                         const struct result_settings *settings) {
#define COUNTER(name) set_count(object, #name, counters->name);
    RESULT_COUNTERS(COUNTER)
#undef COUNTER
    uint64_t requests = counters->requests;
    set_ratio(object, "local_hit_ratio", (double)counters->local_hits, requests);
    set_ratio(object, "cluster_hit_ratio", (double)(counters->local_hits + counters->peer_hits),
              requests);
    set_ratio(object, "byte_hit_ratio", (double)counters->bytes_hit, counters->bytes_requested);
    set_ratio(object, "modelled_delay_ms",
              settings->peer_delay_ms * (double)counters->peer_hits +
                  settings->origin_delay_ms * (double)counters->origin_misses,
              requests);
}

static json_t *setup_json(const struct result *result) {
    const struct setup *setup = result->setup;
    return json_pack("{ss sI sI ss ss ss ss ss}", "mode", result->live ? "live" : "sim", "nodes",
                     (json_int_t)setup->nodes, "capacity", (json_int_t)setup->capacity,
                     "capacity_unit", setup->capacity_in_bytes ? "bytes" : "objects", "scheme",
                     setup->scheme, "policy", setup->policy, "prefetch", setup->prefetch,
                     "admission", setup->admission);
}

static json_t *trace_json(const struct trace *trace) {
    const struct trace_origin *origin = trace_origin(trace);
    json_t *object =
        json_pack("{so ss? sb ss}", "name", any_text(origin->name), "format", origin->format,
                  "synthetic", origin->format == NULL, "sha256", origin->checksum);
    set_count(object, "requests", trace_length(trace));
    set_count(object, "keys", trace_key_count(trace));
    if (origin->shape != NULL) {
        json_object_set_new(object, "shape", json_string(origin->shape));
    }
    if (!isnan(origin->exponent)) {
        json_object_set_new(object, "zipf", json_real(origin->exponent));
    }
    return object;
}

void results_add(struct results *results, const struct result *result) {
    const struct result_settings *settings = results->settings;
    struct result_counters total = {0};
    json_t *per_node = json_array();
    for (size_t i = 0; i < result->setup->nodes; i++) {
        const struct result_node *node = &result->nodes[i];
        result_counters_add(&total, &node->counters);
        json_t *entry = json_pack("{so}", "node_id", any_text(node->id));
        set_counters(entry, &node->counters, settings);
        json_object_update(entry, node->extra);
        json_array_append_new(per_node, entry);
    }

    json_t *run = setup_json(result);
    set_counters(run, &total, settings);
    json_object_set_new(run, "peer_delay_ms", json_real(settings->peer_delay_ms));
    json_object_set_new(run, "origin_delay_ms", json_real(settings->origin_delay_ms));
    json_object_set_new(run, "elapsed_seconds", json_real((double)result->elapsed / SECOND));
    if (!result->live) {
        set_ratio(run, "time_per_request_us", (double)result->elapsed, total.requests);
    }
    set_count(run, "seed", result->seed);
    json_object_set_new(run, "split", json_string(result->split));
    json_object_set_new(run, "trace", trace_json(result->trace));
    json_object_update(run, result->extra);
    json_object_set_new(run, "per_node", per_node);
    results_add_run(results, run);
}

void results_add_run(struct results *results, json_t *run) {
    json_array_append_new(json_object_get(results->document, "runs"), run);
}

void results_set_columns(struct results *results, const struct column *own, size_t count) {
    results->columns = own;
    results->column_count = count;
}

static void print_json(FILE *out, const struct results *results) {
    json_dumpf(results->document, out, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    fputc('\n', out);
}

static bool save(const struct results *results, const char *path, struct error *error) {
    FILE *file = output_open(path, error);
    if (file == NULL) {
        return false;
    }
    const char *extension = strrchr(path, '.');
    if (extension != NULL && strcasecmp(extension, ".csv") == 0) {
        table_print_csv(file, json_object_get(results->document, "runs"));
    } else {
        print_json(file, results);
    }
    return output_close(file, path, error);
}

bool results_print(const struct results *results, struct error *error) {
    const struct result_settings *settings = results->settings;
    const json_t *runs = json_object_get(results->document, "runs");
    /* Saved first, as a reader of standard output may leave early. */
    bool saved = settings->output == NULL || save(results, settings->output, error);
    if (settings->output != NULL && strcmp(settings->output, "-") == 0) {
        return saved;
    }
    if (settings->json) {
        print_json(stdout, results);
    } else if (settings->csv) {
        table_print_csv(stdout, runs);
    } else {
        table_print(stdout, results->columns, results->column_count, runs);
    }
    return saved;
}

void results_destroy(struct results *results) {
    if (results != NULL) {
        json_decref(results->document);
        free(results);
    }
}
