#include "datasets/sort.h"

#include "common/clock.h"
#include "common/memory.h"

/* A radix sort. Three passes cover 270 years of whole seconds. */
enum {
    DIGIT_BITS = 11,
    DIGIT_VALUES = 1 << DIGIT_BITS,
    DIGITS = (64 + DIGIT_BITS - 1) / DIGIT_BITS
};

struct census {
    size_t counts[DIGITS][DIGIT_VALUES];
    uint64_t varying_bits;
    bool sorted;
};

static size_t digit_of(uint64_t rank, unsigned place) {
    return (rank >> (place * DIGIT_BITS)) % DIGIT_VALUES;
}

static struct census *take_census(const struct trace_row *rows, size_t length,
                                  struct row_order order) {
    struct census *census = memory_new(1, sizeof(*census));
    census->sorted = true;
    uint64_t previous = length > 0 ? order.rank(order.context, rows) : 0;
    for (size_t i = 0; i < length; i++) {
        uint64_t rank = order.rank(order.context, &rows[i]);
        for (unsigned place = 0; place < DIGITS; place++) {
            census->counts[place][digit_of(rank, place)]++;
        }
        census->varying_bits |= rank ^ previous;
        census->sorted &= rank >= previous;
        previous = rank;
    }
    return census;
}

static void counts_to_positions(size_t counts[DIGIT_VALUES]) {
    size_t position = 0;
    for (size_t digit = 0; digit < DIGIT_VALUES; digit++) {
        size_t count = counts[digit];
        counts[digit] = position;
        position += count;
    }
}

struct trace_row *sort_rows(struct trace_row *rows, size_t length, struct row_order order,
                            const struct trace_progress *progress) {
    struct census *census = take_census(rows, length, order);
    struct trace_row *spare = census->sorted ? NULL : memory_new(length, sizeof(*spare));
    for (unsigned place = 0; place < DIGITS && spare != NULL; place++) {
        trace_progress_report(progress, "sorting", place, DIGITS);
        if (digit_of(census->varying_bits, place) == 0) {
            continue;
        }
        size_t *positions = census->counts[place];
        counts_to_positions(positions);
        for (size_t i = 0; i < length; i++) {
            spare[positions[digit_of(order.rank(order.context, &rows[i]), place)]++] = rows[i];
        }
        struct trace_row *sorted = spare;
        spare = rows;
        rows = sorted;
    }
    free(spare);
    free(census);
    return rows;
}

static uint64_t microseconds_since(const void *earliest, const struct trace_row *row) {
    return (uint64_t)row->time - (uint64_t)(*(const int64_t *)earliest);
}

static uint64_t seconds_since(const void *earliest, const struct trace_row *row) {
    return microseconds_since(earliest, row) / SECOND;
}

struct trace_row *sort_rows_by_time(struct trace_row *rows, size_t length,
                                    const struct trace_progress *progress) {
    int64_t earliest = INT64_MAX;
    bool whole_seconds = true;
    for (size_t i = 0; i < length; i++) {
        earliest = rows[i].time < earliest ? rows[i].time : earliest;
        whole_seconds &= rows[i].time % SECOND == 0;
    }
    struct row_order order = {whole_seconds ? seconds_since : microseconds_since, &earliest};
    return sort_rows(rows, length, order, progress);
}
