/* Merges what the edges report into the view of the whole space. No I/O. */
#pragma once

#include <jansson.h>

enum {
    SUMMARY_ROWS = 20 /* of objects, and of rules */
};

/* `reports` has one object a node: "node", its row of /nodes; where it was asked, "stats" or
 * "error"; and its answers "peers", "rules", "cache" and "choices", of which any may be absent or
 * malformed. Returns a new object with "nodes", "totals", "transfers", "objects", "rules" and
 * "choices". */
json_t *summary_of(const json_t *reports);
