/* The traces of the ARC paper: first block, block count and two fields to ignore. Each block is one
 * request. */
#include "datasets/read/format.h"

#include <inttypes.h>

enum {
    FIELDS = 4,
    MOST_BLOCKS = 1 << 16
};

static bool parse(struct span line, uint64_t fields[FIELDS]) {
    for (size_t i = 0; i < FIELDS; i++) {
        if (!span_to_integer(span_take_word(&line), &fields[i])) {
            return false;
        }
    }
    return span_trim(line).length == 0;
}

static bool is_row(struct span line) {
    uint64_t fields[FIELDS];
    return parse(line, fields);
}

static bool recognise(const struct reading *reading) {
    return reading_mostly(reading, is_row);
}

static bool read_row(struct reading *reading, struct span line, struct error *error) {
    uint64_t fields[FIELDS];
    if (!parse(line, fields)) {
        return error_set(error, "a .lis row is four whole numbers, not \"%.*s\"", SPAN_SHOWN(line));
    }
    uint64_t first = fields[0];
    uint64_t count = fields[1];
    if (count == 0 || count > MOST_BLOCKS || first > UINT64_MAX - count) {
        return error_set(error,
                         "a .lis row has 1 to %d blocks, not %" PRIu64 " from block %" PRIu64,
                         MOST_BLOCKS, count, first);
    }
    for (uint64_t block = first; block < first + count; block++) {
        if (!reading_add_numbered(reading, (struct trace_request){0}, block, error)) {
            return false;
        }
    }
    return true;
}

static bool read_rows(struct reading *reading, struct error *error) {
    struct span line;
    while (reading_next_line(reading, &line)) {
        if (!read_row(reading, line, error)) {
            return false;
        }
    }
    return reading_ended_well(reading, error);
}

const struct format format_lis = {"lis", recognise, read_rows};
