/* Rows of JSON objects as an aligned table or as CSV. For the main thread. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

enum column_format {
    COLUMN_TEXT,
    COLUMN_COUNT,
    COLUMN_DECIMAL,
    COLUMN_PERCENT, /* of a ratio */
    COLUMN_BYTES,
    COLUMN_CAPACITY, /* with the row's "capacity_unit" */
};

struct column {
    const char *heading; /* a newline starts its second line */
    const char *path;    /* a member, or "latency.all.mean_ms" */
    enum column_format format;
    bool if_varied; /* shown only where the rows differ in it */
};

/* Leaves out a column that no row has. Control characters in text are replaced. */
void table_print(FILE *out, const struct column *columns, size_t count, const json_t *rows);
/* One column for each member that any row has, nested names joined by dots; lists are left out.
 * Text that a spreadsheet would run as a formula gets an apostrophe before it. */
void table_print_csv(FILE *out, const json_t *rows);
