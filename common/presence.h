/* A daemon's heartbeat, and the census of those whose heartbeats were heard. A broker that crashes
 * sends no wills, so a daemon counts as alive only for the lease that its last heartbeat names.
 * No I/O and no clock. One thread at a time. */
#pragma once

#include "common/purge.h"

#include <jansson.h>

enum {
    HEARTBEATS_PER_LEASE = 5,
    CENSUS_LIMIT = 1024,      /* past it the longest dead goes, or else the newcomer is ignored */
    PRESENCE_TEXT_LIMIT = 512 /* bytes of a URL */
};

/* Its text is borrowed. */
struct presence {
    const char *id;
    uint64_t boot_id;
    bool is_edge;      /* else a name server or an origin, which only send commands */
    const char *url;   /* for clients; may be empty */
    const char *admin; /* for peers; may be empty */
    int64_t lease;     /* 0 in a goodbye */
    int64_t sent;      /* by the sender's own clock, and of meaning only to it */
};

/* The members of a heartbeat, as a new object. */
json_t *presence_json(const struct presence *presence, const struct purge_marks *marks);
/* Fills all but the id and boot id, which every message carries. */
bool presence_read(const json_t *body, struct presence *presence, struct purge_marks *marks);

/* When the heartbeat after this one counts as late. */
int64_t presence_overdue(const struct presence *presence, int64_t heard);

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
