#include "datasets/read/read.h"

#include "common/memory.h"
#include "datasets/read/format.h"
#include "datasets/read/time_column.h"

#include <string.h>

/* In the order in which they are tried. The last takes anything. */
static const struct format *const formats[] = {&format_oracle,    &format_log, &format_csv,
                                               &format_movielens, &format_lis, &format_plain};

static const struct {
    const char *alias;
    const struct format *format;
} aliases[] = {{"oracleGeneral", &format_oracle}, {"common", &format_log}, {"clf", &format_log},
               {"combined", &format_log},         {"arc", &format_lis},    {"tsv", &format_csv}};

static const struct format *find_format(const char *name) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (span_is(span_of(name), formats[i]->name)) {
            return formats[i];
        }
    }
    for (size_t i = 0; i < COUNT_OF(aliases); i++) {
        if (span_is(span_of(name), aliases[i].alias)) {
            return aliases[i].format;
        }
    }
    return NULL;
}

bool read_check(const struct trace_settings *settings, struct error *error) {
    if (strcmp(settings->format, "auto") != 0 && find_format(settings->format) == NULL) {
        return error_set(error,
                         "--format is auto, csv, movielens, plain, log, lis or oracle, not \"%s\"",
                         settings->format);
    }
    enum date_order order = DATE_ORDER_UNKNOWN;
    return date_order_parse(settings->date_order, &order, error);
}

static const struct format *choose_format(struct reading *reading) {
    reading->detected = strcmp(reading->settings->format, "auto") == 0;
    if (!reading->detected) {
        return find_format(reading->settings->format);
    }
    size_t index = 0;
    while (formats[index] != &format_plain && !formats[index]->recognise(reading)) {
        index++;
    }
    return formats[index];
}

static bool read_source(struct reading *reading, struct error *error) {
    reading->lines = lines_open(reading->source);
    lines_preview(reading->lines, &reading->preview);
    const struct format *format = choose_format(reading);
    reading->trace->origin.format = format->name;
    if (!format->read(reading, error)) {
        return false;
    }
    reading->line = 0;
    if (reading->trace->length == 0) {
        return error_set(error, "the trace is empty: it holds no requests");
    }
    return source_checksum(reading->source, reading->trace->checksum, error);
}

/* A message quotes the file, which must not be able to steer the terminal. */
static void hide_control_characters(char *message) {
    for (; *message != '\0'; message++) {
        if ((unsigned char)*message < ' ') {
            *message = *message == '\t' ? ' ' : '?';
        }
    }
}

struct trace *read_trace(const struct trace_settings *settings,
                         const struct trace_progress *progress, struct error *error) {
    const char *name = strcmp(settings->file, "-") == 0 ? "standard input" : settings->file;
    struct reading reading = {.settings = settings, .trace = trace_create(name)};
    struct error cause;
    reading.source = source_open(settings->file, progress, &cause);
    bool read = reading.source != NULL && read_source(&reading, &cause);
    lines_close(reading.lines);
    source_close(reading.source);
    names_free(&reading.clients);
    if (read) {
        return reading.trace;
    }
    trace_free(reading.trace);
    hide_control_characters(cause.message);
    if (reading.line > 0) {
        error_set(error, "%s, line %zu: %s", name, reading.line, cause.message);
    } else {
        error_set(error, "%s: %s", name, cause.message);
    }
    return NULL;
}
