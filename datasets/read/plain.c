/* One key a line. Any text could pass for that, so a file that was not forced into this format is
 * first checked for signs of being something else. */
#include "common/log.h"
#include "datasets/read/fields.h"
#include "datasets/read/format.h"
#include "datasets/read/number.h"

#include <string.h>

static bool has(struct span line, const char *text) {
    return span_find(line, text) < line.length;
}

static bool is_number(struct span text) {
    struct number number;
    return number_parse(span_trim(text), &number);
}

static bool is_quoted(struct span line, struct fields *fields) {
    return line.start[0] == '"' && fields_split(fields, line, ",") == FIELDS_WHOLE &&
           fields->count == 1;
}

/* A URL may hold separators, but then its first part is no row's first field. */
static bool has_columns(struct span line) {
    line = span_trim(line);
    struct span rest = line;
    struct span first = span_take_word(&rest);
    if (has(line, "\t") || (is_number(first) && is_number(span_take_word(&rest)))) {
        return true;
    }
    if (line.start[0] == '"') {
        return has(line, "\",") || has(line, "\";");
    }
    bool is_url = line.start[0] == '/' || span_starts_with(line, "http");
    return !is_url && (has(line, ",") || has(line, ";"));
}

static bool check_is_plain(struct reading *reading, struct error *error) {
    const struct preview *preview = &reading->preview;
    if (preview->count == 0) {
        return true;
    }
    struct span first = span_trim(preview->lines[0]);
    reading->line = preview->numbers[0];
    if (memchr(first.start, '\0', first.length) != NULL) {
        return error_set(error, "binary data in no known trace format");
    }
    if (span_starts_with(first, "```") || span_starts_with(first, "<!") ||
        span_starts_with(first, "<?xml") || span_starts_with(first, "<html") ||
        span_starts_with(first, "{\"") || span_is(first, "{") || span_is(first, "[")) {
        return error_set(error,
                         "\"%.*s\" starts markup or JSON, not a trace; --format plain reads each "
                         "line as a key",
                         SPAN_SHOWN(first));
    }
    if (reading_mostly(reading, has_columns)) {
        return error_set(error,
                         "the file has columns, but no header names one key, movieId or url: "
                         "\"%.*s\"; add one, or read whole lines as keys with --format plain",
                         SPAN_SHOWN(first));
    }
    return true;
}

/* How many of the preview's lines are a title: words above a blank line, or comments, where no key
 * below has a space. */
static size_t count_title_lines(const struct preview *preview) {
    size_t count = 0;
    while (count < preview->count && has(span_trim(preview->lines[count]), " ")) {
        count++;
    }
    if (count == 0 || count == preview->count) {
        return 0;
    }
    for (size_t i = count; i < preview->count; i++) {
        if (has(span_trim(preview->lines[i]), " ")) {
            return 0;
        }
    }
    bool stands_apart = preview->numbers[count] > preview->numbers[count - 1] + 1;
    return stands_apart || preview->lines[count - 1].start[0] == '#' ? count : 0;
}

static size_t skip_title(const struct reading *reading) {
    const struct preview *preview = &reading->preview;
    size_t count = count_title_lines(preview);
    if (count > 0) {
        log_warning("%s: skipped a title; the keys start at line %zu", reading->trace->name,
                    preview->numbers[count]);
        return count;
    }
    bool numbers_follow = preview->count > 2;
    for (size_t i = 1; i < preview->count; i++) {
        numbers_follow &= is_number(preview->lines[i]);
    }
    if (numbers_follow && !is_number(preview->lines[0])) {
        log_warning("%s, line %zu: \"%.*s\" is read as a key; if it is a header, name it key",
                    reading->trace->name, preview->numbers[0], SPAN_SHOWN(preview->lines[0]));
    }
    return 0;
}

static bool read_keys(struct reading *reading, struct error *error) {
    if (reading->detected && !check_is_plain(reading, error)) {
        return false;
    }
    size_t title_lines = reading->detected ? skip_title(reading) : 0;
    struct fields fields = {0};
    struct span line;
    bool read = true;
    for (size_t i = 0; read && reading_next_line(reading, &line); i++) {
        struct trace_request request = {.key = span_trim(line)};
        if (is_quoted(request.key, &fields)) {
            request.key = fields.values[0];
        }
        read = i < title_lines || trace_add(reading->trace, &request, error);
    }
    fields_free(&fields);
    return read && reading_ended_well(reading, error);
}

const struct format format_plain = {"plain", NULL, read_keys};
