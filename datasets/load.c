#include "datasets/load.h"

#include "common/log.h"
#include "common/memory.h"
#include "datasets/read/read.h"
#include "datasets/sort.h"
#include "datasets/split.h"
#include "datasets/trace_state.h"
#include "datasets/workload.h"

#include <string.h>

static bool check_source(const struct trace_settings *settings, struct error *error) {
    if (settings->file == NULL) {
        return workload_check(settings, error);
    }
    if (settings->workload != NULL) {
        return error_set(error, "give --trace or --workload, not both");
    }
    if (settings->requests != 0) {
        return error_set(error, "--requests is for workloads; cut a trace with --first or --last");
    }
    if (settings->keys != 0 || settings->exponents != NULL || settings->clients != 0 ||
        settings->least_size != 0 || settings->most_size != 0) {
        return error_set(error, "--keys, --zipf, --clients, --min-size and --max-size are for "
                                "workloads, not for --trace");
    }
    return true;
}

bool trace_settings_check(const struct trace_settings *settings, struct error *error) {
    uint64_t max_id = 0;
    if (settings->max_id != NULL && !span_to_integer(span_of(settings->max_id), &max_id)) {
        return error_set(error, "--max-id is a whole number, not \"%s\"", settings->max_id);
    }
    if (strcmp(settings->order, "time") != 0 && strcmp(settings->order, "file") != 0) {
        return error_set(error, "--order is time or file, not \"%s\"", settings->order);
    }
    if (settings->first != 0 && settings->last != 0) {
        return error_set(error, "give --first or --last, not both");
    }
    return check_source(settings, error) && read_check(settings, error) &&
           split_check(settings->split, error);
}

size_t trace_settings_count(const struct trace_settings *settings) {
    size_t count = 1;
    for (const char *at = settings->exponents; at != NULL && *at != '\0'; at++) {
        count += *at == ',';
    }
    return count;
}

enum verdict {
    KEY_KEPT,
    KEY_TOO_HIGH,
    KEY_NOT_NUMERIC,
    VERDICTS
};

static bool keep_ids_up_to(struct trace *trace, const char *limit, struct error *error) {
    uint64_t max_id = 0;
    span_to_integer(span_of(limit), &max_id);
    unsigned char *verdicts = memory_new(trace_key_count(trace), 1);
    for (uint32_t key = 0; key < trace_key_count(trace); key++) {
        uint64_t id = 0;
        if (!span_to_integer(span_of(trace_key(trace, key)), &id)) {
            verdicts[key] = KEY_NOT_NUMERIC;
        } else if (id > max_id) {
            verdicts[key] = KEY_TOO_HIGH;
        }
    }
    size_t counts[VERDICTS] = {0};
    for (size_t i = 0; i < trace->length; i++) {
        trace->rows[counts[KEY_KEPT]] = trace->rows[i];
        counts[verdicts[trace->rows[i].key]]++;
    }
    free(verdicts);
    trace->length = counts[KEY_KEPT];
    if (trace->length == 0) {
        return error_set(error, "%s has no numeric key up to --max-id %s", trace->name, limit);
    }
    if (counts[KEY_NOT_NUMERIC] > 0) {
        log_warning("%s: --max-id left out %zu requests whose keys are not numbers", trace->name,
                    counts[KEY_NOT_NUMERIC]);
    }
    return true;
}

static void keep_rows(struct trace *trace, size_t start, size_t length) {
    if (start > 0) {
        memmove(trace->rows, trace->rows + start, length * sizeof(*trace->rows));
    }
    trace->rows = memory_resize(trace->rows, length, sizeof(*trace->rows));
    trace->length = length;
    trace->capacity = length;
}

static bool select_rows(struct trace *trace, const struct trace_settings *settings,
                        const struct trace_progress *progress, struct error *error) {
    if (settings->max_id != NULL && !keep_ids_up_to(trace, settings->max_id, error)) {
        return false;
    }
    /* Gives back the spare room before the sort asks for as much again. */
    keep_rows(trace, 0, trace->length);
    if (trace->has_times && strcmp(settings->order, "time") == 0) {
        trace->rows = sort_rows_by_time(trace->rows, trace->length, progress);
    }
    size_t wanted = (size_t)(settings->first != 0 ? settings->first : settings->last);
    if (wanted != 0 && wanted < trace->length) {
        keep_rows(trace, settings->first != 0 ? 0 : trace->length - wanted, wanted);
    }
    trace_renumber(trace);
    return true;
}

struct trace *trace_load(const struct trace_settings *settings, size_t index,
                         const struct trace_progress *progress, struct error *error) {
    struct trace *trace = settings->file != NULL
                              ? read_trace(settings, progress, error)
                              : workload_generate(settings, index, progress, error);
    if (trace != NULL && !select_rows(trace, settings, progress, error)) {
        trace_free(trace);
        return NULL;
    }
    return trace;
}
