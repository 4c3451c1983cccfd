#include "common/memory.h"
#include "datasets/load.h"
#include "datasets/write.h"
#include "edgectl/command.h"
#include "edgectl/output.h"
#include "edgectl/progress.h"

#include <inttypes.h>

struct gen_settings {
    const char *format;
    const char *output;
};

static const struct setting rows[] = {
    {"format", "NAME", SETTING_TEXT, offsetof(struct gen_settings, format), "csv", 0, 0,
     "csv, plain (keys alone) or movielens (as MovieLens 20M: by user and movie)"},
    {"output", "FILE", SETTING_TEXT, offsetof(struct gen_settings, output), NULL, 0, 0,
     "write there instead of to standard output"},
};

static const struct setting_table table = {"Output", rows, COUNT_OF(rows)};

static void show_progress(void *progress, const char *stage, uint64_t done, uint64_t total) {
    (void)stage;
    (void)total;
    progress_update(progress, done);
}

static bool save(const struct trace *trace, const struct trace_writer *writer, const char *path,
                 struct error *error) {
    FILE *file = output_open(path, error);
    if (file == NULL) {
        return false;
    }
    bool is_named = file != stdout;
    struct progress progress;
    progress_start(&progress, trace_length(trace), "writing");
    struct trace_progress reporter = {show_progress, &progress};
    /* A bar would run into the rows on a terminal. */
    trace_writer_write(writer, trace, file, is_named ? &reporter : NULL);
    progress_finish(&progress);
    if (!output_close(file, path, error)) {
        return false;
    }
    if (is_named) {
        fprintf(stderr, "Wrote %zu synthetic requests for %" PRIu32 " keys to %s\n",
                trace_length(trace), trace_key_count(trace), path);
    }
    return true;
}

static int generate(const struct settings *settings, const struct trace_settings *workload,
                    const struct gen_settings *chosen) {
    struct error error;
    const struct trace_writer *writer = trace_writer_named(chosen->format, &error);
    if (writer == NULL || !trace_settings_check(workload, &error)) {
        return settings_reject(settings, &error);
    }
    if (trace_settings_count(workload) > 1) {
        error_set(&error, "a file holds one workload, so --zipf takes one exponent here");
        return settings_reject(settings, &error);
    }
    int status = EXIT_SUCCESS;
    struct trace *trace = progress_load_trace(workload, 0, &error);
    if (trace != NULL && !trace_writer_check(writer, trace, &error)) {
        status = settings_reject(settings, &error);
    } else if (trace == NULL || !save(trace, writer, chosen->output, &error)) {
        status = command_fail("gen", &error);
    }
    trace_free(trace);
    return status;
}

static int run(int argc, char **argv) {
    struct trace_settings workload = {0};
    struct gen_settings chosen = {0};
    settings_defaults(&trace_setting_table, &workload);
    const struct setting_group groups[] = {{&workload_setting_table, &workload}, {&table, &chosen}};
    const struct settings_program program = {
        .name = "edgectl gen",
        .usage = "[--workload NAME] [--requests N] [--output FILE] [FLAGS]",
        .description = "Writes a synthetic workload as a trace file. Read back with --trace, it "
                       "gives the same requests as the workload itself.",
        .groups = groups,
        .group_count = COUNT_OF(groups)};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings != NULL) {
        status = generate(settings, &workload, &chosen);
        settings_free(settings);
    }
    return status;
}

const struct command command_gen = {"write a synthetic workload as a trace file", run};
