#include "datasets/read/time_column.h"

#include "common/clock.h"
#include "common/memory.h"
#include "datasets/read/date.h"
#include "datasets/read/number.h"

#include <string.h>

/* The year 5138. A number that would lie beyond it counts something smaller than was thought. */
static const uint64_t latest_time = UINT64_C(100000000000) * SECOND;

struct time_column {
    struct reading *reading;
    bool has_numbers;
    bool has_dates;
    uint64_t unit; /* of a number, in microseconds */
    enum date_order order;
    /* While the order is unknown, rows are read with the day first. From the first row where that
     * matters, these are their times with the month first. */
    int64_t *alternatives;
    size_t alternative_count;
    size_t alternative_capacity;
    size_t doubtful_line;
    char *doubtful_text;
};

bool date_order_parse(const char *text, enum date_order *order, struct error *error) {
    static const char *const names[] = {"auto", "dmy", "mdy"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(text, names[i]) == 0) {
            *order = (enum date_order)i;
            return true;
        }
    }
    return error_set(error, "--date-order is auto, dmy or mdy, not \"%s\"", text);
}

struct time_column *time_column_create(struct reading *reading) {
    struct time_column *column = memory_new(1, sizeof(*column));
    column->reading = reading;
    column->unit = SECOND;
    date_order_parse(reading->settings->date_order, &column->order, NULL);
    return column;
}

void time_column_free(struct time_column *column) {
    free(column->alternatives);
    free(column->doubtful_text);
    free(column);
}

static bool read_number(struct time_column *column, struct span text, const struct number *number,
                        int64_t *time, struct error *error) {
    if (number->doubtful_mark == ',') {
        return error_set(error,
                         "the comma in the timestamp \"%.*s\" is ambiguous; write it without",
                         SPAN_SHOWN(text));
    }
    if (number->whole >= INT64_MAX) {
        return error_set(error, "the timestamp \"%.*s\" is too large", SPAN_SHOWN(text));
    }
    struct trace *trace = column->reading->trace;
    while (column->unit > 1 && number->whole >= latest_time / column->unit) {
        column->unit /= 1000;
        for (size_t i = 0; i < trace->length; i++) {
            trace->rows[i].time /= 1000;
        }
    }
    *time = (int64_t)(number->whole * column->unit + number->millionths * column->unit / SECOND);
    *time = number->negative ? -*time : *time;
    return true;
}

static struct trace_row *doubtful_rows(const struct time_column *column) {
    struct trace *trace = column->reading->trace;
    return trace->rows + trace->length - column->alternative_count;
}

static void learn_order(struct time_column *column, struct span text, struct date date) {
    if (date.month_first == DATE_IMPOSSIBLE) {
        column->order = DATE_ORDER_DAY_FIRST;
    } else if (date.day_first == DATE_IMPOSSIBLE) {
        column->order = DATE_ORDER_MONTH_FIRST;
        for (size_t i = 0; i < column->alternative_count; i++) {
            doubtful_rows(column)[i].time = column->alternatives[i];
        }
    } else if (column->alternative_count > 0 || date.day_first != date.month_first) {
        if (column->alternative_count == 0) {
            column->doubtful_line = column->reading->line;
            column->doubtful_text = memory_copy(text.start, text.length);
        }
        column->alternatives =
            memory_reserve(column->alternatives, &column->alternative_capacity,
                           column->alternative_count + 1, sizeof(*column->alternatives));
        column->alternatives[column->alternative_count++] = date.month_first;
    }
}

static bool read_date(struct time_column *column, struct span text, struct date date, int64_t *time,
                      struct error *error) {
    if (column->order == DATE_ORDER_UNKNOWN) {
        learn_order(column, text, date);
    }
    bool month_first = column->order == DATE_ORDER_MONTH_FIRST;
    *time = month_first ? date.month_first : date.day_first;
    return *time != DATE_IMPOSSIBLE ||
           error_set(error, "\"%.*s\" is no date with the %s first, as this trace's dates are read",
                     SPAN_SHOWN(text), month_first ? "month" : "day");
}

bool time_column_read(struct time_column *column, struct span text, int64_t *time,
                      struct error *error) {
    struct number number;
    struct date date;
    if (!column->has_dates && number_parse(text, &number)) {
        column->has_numbers = true;
        return read_number(column, text, &number, time, error);
    }
    if (!column->has_numbers && date_parse(text, &date)) {
        column->has_dates = true;
        return read_date(column, text, date, time, error);
    }
    const char *expected = column->has_numbers ? "a number, as those above are"
                           : column->has_dates ? "a date, as those above are"
                                               : "a number or a date such as 2005-04-02 23:53:47";
    return error_set(error, "the timestamp \"%.*s\" is not %s", SPAN_SHOWN(text), expected);
}

/* So it is when all rows are of one day. */
static bool both_orders_agree(const struct time_column *column) {
    const struct trace_row *rows = doubtful_rows(column);
    for (size_t i = 0; i < column->alternative_count; i++) {
        if (column->alternatives[i] - rows[i].time != column->alternatives[0] - rows[0].time) {
            return false;
        }
    }
    return column->alternative_count == column->reading->trace->length;
}

bool time_column_finish(struct time_column *column, struct error *error) {
    if (column->order != DATE_ORDER_UNKNOWN || column->alternative_count == 0 ||
        both_orders_agree(column) || strcmp(column->reading->settings->order, "file") == 0) {
        return true;
    }
    column->reading->line = column->doubtful_line;
    return error_set(
        error, "the date \"%s\" is ambiguous: day or month first? Give --date-order dmy or mdy",
        column->doubtful_text);
}
