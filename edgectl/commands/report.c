#include "common/memory.h"
#include "common/settings.h"
#include "edgectl/command.h"
#include "edgectl/output.h"
#include "edgectl/report/page.h"
#include "edgectl/report/saved.h"

#include <sys/stat.h>

struct report_settings {
    const char *output;
    const char *title;
};

static const struct setting rows[] = {
    {"output", "FILE", SETTING_TEXT, offsetof(struct report_settings, output), "report.html", 0, 0,
     "the page to write; - is standard output"},
    {"title", "TEXT", SETTING_TEXT, offsetof(struct report_settings, title), "Edged results", 0, 0,
     "the page's heading"},
};

static const struct setting_table table = {"Report", rows, COUNT_OF(rows)};

static bool is_same_file(const char *first, const char *second) {
    struct stat one;
    struct stat other;
    return stat(first, &one) == 0 && stat(second, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static bool read_files(const struct settings *settings, const char *output, json_t *files,
                       struct error *error) {
    const char *path = NULL;
    for (size_t i = 0; (path = settings_operand(settings, i)) != NULL; i++) {
        if (is_same_file(path, output)) {
            return error_set(error, "--output would overwrite the results in %s", path);
        }
        json_t *document = saved_results_read(path, error);
        if (document == NULL) {
            return false;
        }
        json_array_append_new(files, document);
    }
    return true;
}

static bool save(const json_t *report, const char *path, struct error *error) {
    FILE *file = output_open(path, error);
    if (file == NULL) {
        return false;
    }
    bool is_named = file != stdout;
    report_page_write(file, report);
    bool saved = output_close(file, path, error);
    if (saved && is_named) {
        fprintf(stderr, "Wrote %s\n", path);
    }
    return saved;
}

static int draw(const struct settings *settings, const struct report_settings *chosen) {
    struct error error;
    json_t *report = json_pack("{ss s[]}", "title", chosen->title, "files");
    if (report == NULL) {
        error_set(&error, "--title is not UTF-8");
        return settings_reject(settings, &error);
    }
    bool saved = read_files(settings, chosen->output, json_object_get(report, "files"), &error) &&
                 save(report, chosen->output, &error);
    json_decref(report);
    return saved ? EXIT_SUCCESS : command_fail("report", &error);
}

static int run(int argc, char **argv) {
    struct report_settings chosen = {0};
    const struct settings_program program = {
        .name = "edgectl report",
        .usage = "RESULTS.json... [--output FILE]",
        .description = "Draws the results that run, replay or sim saved with --output (or printed "
                       "with --json; - is standard input) as one HTML file that needs no network.",
        .groups = &(struct setting_group){&table, &chosen},
        .group_count = 1,
        .least_operands = 1,
        .most_operands = SIZE_MAX};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings != NULL) {
        status = draw(settings, &chosen);
        settings_free(settings);
    }
    return status;
}

const struct command command_report = {"draw saved results as one HTML file with charts", run};
