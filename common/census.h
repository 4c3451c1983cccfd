/* The daemons whose heartbeats were heard. No I/O and no clock. One thread at a time. */
#pragma once

#include "common/presence.h"

enum {
    CENSUS_LIMIT = 1024 /* past it the longest dead goes, or else the newcomer is ignored */
};

struct census_entry {
    struct presence presence;
    bool alive;
    int64_t heard;
};

struct census;

/* `changed` hears of each daemon that comes alive or dies. It must not change the census. */
struct census *census_create(void (*changed)(void *context, const struct census_entry *entry),
                             void *context);
void census_destroy(struct census *census);

void census_hear(struct census *census, const struct presence *presence, int64_t now);
/* Ends the leases that have run out, and forgets the dead after a while or once their id is back.
 */
void census_expire(struct census *census, int64_t now);
/* Starts every live daemon's lease afresh, for a listener that could not hear for a time. */
void census_renew(struct census *census, int64_t now);

/* Entries are by boot id, so two live daemons may share an id. NULL past the last. Valid until the
 * next change. */
const struct census_entry *census_at(const struct census *census, size_t index);
/* A new array of the edges, sorted by id. */
json_t *census_edges_json(const struct census *census, int64_t now);
