/* A daemon's heartbeat. A broker that crashes sends no wills, so a daemon counts as alive only for
 * the lease that its last heartbeat names. */
#pragma once

#include "common/purge.h"

#include <jansson.h>

enum {
    HEARTBEATS_PER_LEASE = 5,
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
