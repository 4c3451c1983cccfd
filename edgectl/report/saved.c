#include "edgectl/report/saved.h"

#include "common/memory.h"
#include "common/text_decode.h"
#include "edgectl/result.h"

#include <string.h>

enum {
    MOST_FILE_BYTES = 256 << 20
};

static bool has_numbers(const json_t *run, const char *const *names, size_t count,
                        struct error *error) {
    for (size_t i = 0; i < count; i++) {
        if (!json_is_number(json_object_get(run, names[i]))) {
            return error_set(error, "\"%s\" is missing or not a number", names[i]);
        }
    }
    return true;
}

static bool check_run(const json_t *run, struct error *error) {
    static const char *const cluster[] = {
        "nodes",         "requests",       "local_hits",       "peer_hits",
        "origin_misses", "origin_fetches", "modelled_delay_ms"};
    static const char *const mobile[] = {"nodes", "requests", "hit_ratio"};
    const char *workload = json_string_value(json_object_get(run, "workload"));
    return workload != NULL && strcmp(workload, "saccs") == 0
               ? has_numbers(run, mobile, COUNT_OF(mobile), error)
               : has_numbers(run, cluster, COUNT_OF(cluster), error);
}

static bool check_document(json_t *document, struct error *error) {
    json_int_t version = json_integer_value(json_object_get(document, "v"));
    if (version > RESULT_FORMAT_VERSION) {
        return error_set(error, "results of format %lld need a newer edgectl", version);
    }
    json_t *runs = json_object_get(document, "runs");
    if (json_array_size(runs) == 0) {
        return error_set(error, "no \"runs\": this is not the JSON of run, replay or sim");
    }
    size_t index = 0;
    json_t *run = NULL;
    json_array_foreach (runs, index, run) {
        if (!check_run(run, error)) {
            return error_wrap(error, "run %zu", index + 1);
        }
        json_object_del(run, "per_node");
    }
    return true;
}

static json_t *parse(const char *text, struct error *error) {
    json_error_t fault;
    json_t *document = json_loads(text, 0, &fault);
    if (document == NULL) {
        error_set(error, "line %d: not JSON (%s); save results with --output FILE.json", fault.line,
                  fault.text);
    } else if (!check_document(document, error)) {
        json_decref(document);
        document = NULL;
    }
    return document;
}

json_t *saved_results_read(const char *path, struct error *error) {
    bool piped = strcmp(path, "-") == 0;
    char *text = text_read_file(piped ? "/dev/stdin" : path, MOST_FILE_BYTES, error);
    if (text == NULL) {
        return NULL;
    }
    json_t *document = parse(text, error);
    free(text);
    const char *name = piped ? "standard input" : path;
    if (document == NULL) {
        error_wrap(error, "%s", name);
        return NULL;
    }
    /* A name that is not UTF-8 is left out, and the page numbers the file instead. */
    json_object_set_new(document, "file", json_string(name));
    return document;
}
