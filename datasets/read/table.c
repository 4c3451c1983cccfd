/* Tables: CSV with named columns, and MovieLens with or without its header. */
#include "common/log.h"
#include "datasets/read/fields.h"
#include "datasets/read/layout.h"
#include "datasets/read/number.h"
#include "datasets/read/time_column.h"

#include <string.h>

struct table {
    struct reading *reading;
    struct layout layout;
    struct fields fields;
    struct buffer joined; /* a row of several lines */
    struct buffer header;
    struct time_column *times;
    size_t totals_line; /* of the last row, if it starts with the word Total */
};

static bool ends_quote(struct span line) {
    size_t quotes = 0;
    for (size_t i = 0; i < line.length; i++) {
        quotes += line.start[i] == '"';
    }
    return quotes % 2 == 1;
}

/* Splits the row that starts with `line`, reading on while a quoted field is open. */
static bool split_row(struct table *table, struct span line, struct error *error) {
    enum fields_status status = fields_split(&table->fields, line, table->layout.separator);
    if (status == FIELDS_OPEN_QUOTE) {
        struct buffer *joined = &table->joined;
        buffer_clear(joined);
        buffer_add(joined, line.start, line.length);
        do {
            if (joined->length > LINES_MOST_BYTES || !lines_next(table->reading->lines, &line)) {
                return reading_ended_well(table->reading, error) &&
                       error_set(error, "a quote is opened and not closed");
            }
            buffer_add_text(joined, "\n");
            buffer_add(joined, line.start, line.length);
        } while (!ends_quote(line));
        status = fields_split(&table->fields, (struct span){joined->data, joined->length},
                              table->layout.separator);
    }
    return status == FIELDS_WHOLE ||
           error_set(error, "text follows a closing quote; a quote inside quotes is written twice");
}

static bool has_column(const struct table *table, enum column column) {
    return table->layout.positions[column] != COLUMN_ABSENT;
}

static struct span cell(const struct table *table, enum column column) {
    return table->fields.values[table->layout.positions[column]];
}

static bool read_whole_number(struct span text, const char *label, uint64_t *value,
                              struct error *error) {
    struct number number;
    bool parsed = number_parse(text, &number);
    if (parsed && number.doubtful_mark == '.') {
        return error_set(error, "the point in the %s \"%.*s\" is ambiguous; write digits alone",
                         label, SPAN_SHOWN(text));
    }
    if (!parsed || number.negative || number.millionths != 0) {
        return error_set(error, "the %s \"%.*s\" is not a whole number", label, SPAN_SHOWN(text));
    }
    *value = number.whole;
    return true;
}

static bool read_size(struct span text, uint64_t *size, struct error *error) {
    return text.length == 0 || span_is(text, "-") || read_whole_number(text, "size", size, error);
}

static bool add_row(struct table *table, struct error *error) {
    struct trace_request request = {.key = cell(table, COLUMN_KEY)};
    if ((has_column(table, COLUMN_TIME) &&
         !time_column_read(table->times, cell(table, COLUMN_TIME), &request.time, error)) ||
        (has_column(table, COLUMN_SIZE) &&
         !read_size(cell(table, COLUMN_SIZE), &request.size, error)) ||
        (has_column(table, COLUMN_CLIENT) &&
         !reading_set_client(table->reading, &request, cell(table, COLUMN_CLIENT), error))) {
        return false;
    }
    if (!table->layout.movie_ids) {
        return trace_add(table->reading->trace, &request, error);
    }
    uint64_t movie = 0;
    return read_whole_number(request.key, "movieId", &movie, error) &&
           reading_add_numbered(table->reading, request, movie, error);
}

static bool refuse_totals(struct error *error) {
    return error_set(error, "the row looks like totals, not like a request; remove it");
}

static bool read_row(struct table *table, struct span line, struct error *error) {
    size_t width = table->layout.width;
    /* Files that were joined repeat their header. */
    if (width > 1 &&
        span_equal(line, (struct span){buffer_text(&table->header), table->header.length})) {
        return true;
    }
    if (!split_row(table, line, error)) {
        return false;
    }
    size_t used = fields_used(&table->fields);
    if (used == 0) {
        return true;
    }
    if (table->fields.count < width || used > width) {
        return error_set(error, "expected %zu fields but found %zu, starting with \"%.*s\"", width,
                         table->fields.count, SPAN_SHOWN(table->fields.values[0]));
    }
    bool is_totals = width > 1 && span_is(table->fields.values[0], "Total");
    table->totals_line = is_totals ? table->reading->line : 0;
    return add_row(table, error) || (is_totals && refuse_totals(error));
}

/* A time column under another name would otherwise leave the rows unsorted without a word. */
static void warn_of_unused_times(const struct table *table) {
    const char *header = buffer_text(&table->header);
    if (!has_column(table, COLUMN_TIME) &&
        (strcasestr(header, "time") != NULL || strcasestr(header, "date") != NULL)) {
        log_warning("%s: no column is named timestamp, so the rows stay in the file's order",
                    table->reading->trace->name);
    }
}

static bool read_rows(struct table *table, struct error *error) {
    struct reading *reading = table->reading;
    struct span line;
    while (reading_next_line(reading, &line)) {
        if (reading->line == table->layout.header_line) {
            buffer_add(&table->header, line.start, line.length);
            warn_of_unused_times(table);
        } else if (reading->line > table->layout.header_line && !read_row(table, line, error)) {
            return false;
        }
    }
    if (!reading_ended_well(reading, error)) {
        return false;
    }
    if (table->totals_line != 0) {
        reading->line = table->totals_line;
        return refuse_totals(error);
    }
    return time_column_finish(table->times, error);
}

static bool read_table(struct reading *reading, const struct layout *layout, struct error *error) {
    if (layout->twice != NULL) {
        reading->line = layout->header_line;
        return error_set(error, "two columns could be the %s; give only one of them the name %s",
                         layout->twice, layout->twice);
    }
    if (layout->title_lines > 0) {
        log_warning("%s: skipped what stands above the header in line %zu", reading->trace->name,
                    layout->header_line);
    }
    struct table table = {
        .reading = reading, .layout = *layout, .times = time_column_create(reading)};
    reading->trace->has_times = has_column(&table, COLUMN_TIME);
    if (layout->movie_ids) {
        reading->trace->origin.format = format_movielens.name;
    }
    bool read = read_rows(&table, error);
    time_column_free(table.times);
    fields_free(&table.fields);
    buffer_free(&table.joined);
    buffer_free(&table.header);
    return read;
}

static bool recognise_csv(const struct reading *reading) {
    struct layout layout;
    return layout_from_header(&reading->preview, &layout);
}

static bool read_csv(struct reading *reading, struct error *error) {
    struct layout layout;
    if (!layout_from_header(&reading->preview, &layout)) {
        reading->line = reading->preview.count > 0 ? reading->preview.numbers[0] : 0;
        return error_set(error, "no header names a column key, movieId or url");
    }
    return read_table(reading, &layout, error);
}

static bool recognise_movielens(const struct reading *reading) {
    struct layout layout;
    return layout_from_ratings(&reading->preview, &layout);
}

static bool read_movielens(struct reading *reading, struct error *error) {
    struct layout layout;
    if (!layout_from_header(&reading->preview, &layout)) {
        layout_from_ratings(&reading->preview, &layout);
    }
    return read_table(reading, &layout, error);
}

const struct format format_csv = {"csv", recognise_csv, read_csv};
const struct format format_movielens = {"movielens", recognise_movielens, read_movielens};
