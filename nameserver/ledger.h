/* The ledger's SQLite file: records in a chain, added at one end and dropped at the other. One
 * thread at a time, and one writing process a file. */
#pragma once

#include "common/error.h"
#include "nameserver/record.h"

#include <jansson.h>

/* What has been committed. It holds the records from `first` to `last`; none if `last` is 0. */
struct ledger_span {
    uint64_t first;
    uint64_t last;
    struct digest head; /* the hash of the last */
    uint64_t bytes;
};

struct ledger;

/* Creates the file if need be. `path` is NULL for a ledger in memory. */
struct ledger *ledger_open(const char *path, struct error *error);
/* Also while another process writes. It sees the ledger as it was at this call. */
struct ledger *ledger_open_to_read(const char *path, struct error *error);
/* Accepts NULL. */
void ledger_close(struct ledger *ledger);

struct ledger_span ledger_span(const struct ledger *ledger);
/* {"records", "first", "last", "head", "bytes"} as a new object. */
json_t *ledger_span_json(const struct ledger_span *span);

/* Visits the oldest `limit` records in order, until `visit` fails. It checks no hash. A record
 * lives for the call alone. */
bool ledger_read(struct ledger *ledger, uint64_t limit,
                 bool (*visit)(void *context, const struct record *record, struct error *error),
                 void *context, struct error *error);

/* A change is a run of appends and drops, then a commit, which also reports their failures. */

/* Fills in the record's number, time, previous and hash. */
void ledger_append(struct ledger *ledger, struct record *record);
/* Drops all records up to the one with this number and hash, and appends a checkpoint. */
void ledger_drop_through(struct ledger *ledger, uint64_t number, const struct digest *hash);
/* On success the change is on the disk. Otherwise nothing of it remains. */
bool ledger_commit(struct ledger *ledger, struct error *error);
