/* The names in memory with the ledger behind them. A change shows at once and is acknowledged when
 * it is on the disk; a thread of its own commits all that are waiting together. Any thread. */
#pragma once

#include "common/metrics.h"
#include "nameserver/ledger.h"

enum {
    REGISTRY_QUEUE_LIMIT = 16384 /* with this many records waiting, further names are refused */
};

struct registry;

/* Verifies the ledger while it loads the names. The ledger is kept to twice `name_limit` records.
 * `path` is NULL for a ledger in memory. Keeps `metrics`, a table of nameserver_metrics. */
struct registry *registry_open(const char *path, size_t name_limit, struct metrics *metrics,
                               struct error *error);
/* Commits what is waiting and ends the thread; submit nothing afterwards. Accepts NULL. */
void registry_stop(struct registry *registry);
/* After registry_stop. Accepts NULL. */
void registry_close(struct registry *registry);

bool registry_resolve(struct registry *registry, const char *name, struct digest *digest);

struct registry_outcome {
    size_t recorded;             /* a pair that was known already needs no record */
    const struct error *failure; /* or NULL */
};

typedef void registry_done(void *context, const struct registry_outcome *outcome);

/* Copies the kind, name and digest of each record: all names, or all purges. Calls `done` once, on
 * the registry's thread with no lock held, unless it returns false because too much is waiting. */
bool registry_submit(struct registry *registry, const struct record *records, size_t count,
                     registry_done *done, void *context);

/* A new object: ledger_span_json, and "names", "durable" and, while writes fail, "error". */
json_t *registry_json(struct registry *registry);
