/* Finds where a table's columns are, from the first lines of its file. */
#pragma once

#include "datasets/read/lines.h"

enum column {
    COLUMN_KEY,
    COLUMN_TIME,
    COLUMN_CLIENT,
    COLUMN_SIZE,
    COLUMNS
};

#define COLUMN_ABSENT SIZE_MAX

struct layout {
    const char *separator;
    size_t positions[COLUMNS];
    size_t width;       /* fields in a row */
    size_t header_line; /* 0 without a header */
    size_t title_lines; /* above the header, blank ones aside */
    bool movie_ids;     /* the keys are whole numbers */
    const char *twice;  /* a column that the header names twice, or NULL */
};

/* A header that names the key's column. */
bool layout_from_header(const struct preview *preview, struct layout *layout);
/* Rows of user, movie, rating and time, as in MovieLens 100K and 1M. On false the layout is still
 * the best guess at such rows. */
bool layout_from_ratings(const struct preview *preview, struct layout *layout);
