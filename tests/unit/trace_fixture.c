#include "tests/unit/trace_fixture.h"

#include "common/buffer.h"
#include "common/memory.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct trace_settings fixture_settings(void) {
    struct trace_settings settings = {0};
    settings_defaults(&trace_setting_table, &settings);
    return settings;
}

struct trace *fixture_load(struct trace_settings settings, const void *bytes, size_t length,
                           struct error *error) {
    int file = memfd_create("trace", MFD_CLOEXEC);
    CU_ASSERT_EQUAL(write(file, bytes, length), (ssize_t)length);
    char path[32];
    snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
    settings.file = path;
    struct trace *trace =
        trace_settings_check(&settings, error) ? trace_load(&settings, 0, NULL, error) : NULL;
    close(file);
    return trace;
}

char *fixture_describe(const struct trace *trace) {
    struct buffer text = {0};
    for (size_t i = 0; i < trace_length(trace); i++) {
        const struct trace_row *row = &trace_rows(trace)[i];
        buffer_format(&text, "%s%s", i > 0 ? " " : "", trace_key(trace, row->key));
        if (trace_client_count(trace) > 0) {
            buffer_format(&text, "@%" PRIu32, row->client);
        }
        if (trace_has_sizes(trace)) {
            buffer_format(&text, ":%" PRIu64, trace_size(trace, row->key));
        }
    }
    return buffer_take(&text);
}

static void expect(struct trace_settings settings, const char *text, bool loads,
                   const char *expected) {
    struct error error;
    struct trace *trace = fixture_load(settings, text, strlen(text), &error);
    char *outcome = trace != NULL ? fixture_describe(trace) : memory_copy_text(error.message);
    bool met = loads ? trace != NULL && strcmp(outcome, expected) == 0
                     : trace == NULL && strstr(outcome, expected) != NULL;
    if (!met) {
        fprintf(stderr, "%.200s\n  gave:     %.200s\n  expected: %s\n", text, outcome, expected);
    }
    CU_ASSERT(met);
    free(outcome);
    trace_free(trace);
}

void fixture_expect(struct trace_settings settings, const char *text, const char *expected) {
    expect(settings, text, true, expected);
}

void fixture_expect_failure(struct trace_settings settings, const char *text,
                            const char *expected) {
    expect(settings, text, false, expected);
}
