/* Stable sorts of a trace's rows in linear time. They need a second copy of the rows meanwhile. */
#pragma once

#include "datasets/progress.h"
#include "datasets/trace.h"

struct row_order {
    uint64_t (*rank)(const void *context, const struct trace_row *row);
    const void *context;
};

/* Both take over `rows`, which came from memory.h, and return the sorted array. */
struct trace_row *sort_rows(struct trace_row *rows, size_t length, struct row_order order,
                            const struct trace_progress *progress);
struct trace_row *sort_rows_by_time(struct trace_row *rows, size_t length,
                                    const struct trace_progress *progress);
