/* SACCS: which of a node's entries are still valid. No I/O and no clock.
 *
 * An entry keeps the ticket that was taken when the fetch that last confirmed it *began*. It is
 * valid while that ticket is not below the horizon and its lifetime lasts, so raising the horizon
 * makes every entry uncertain at once. A purge makes entries ID-only: the owner drops the bodies
 * (node_invalidate), and this module keeps fetches that were under way from bringing them back.
 *
 * One thread at a time, except where a function says otherwise. */
#pragma once

#include "common/clock.h"
#include "common/purge.h"

enum {
    CONSISTENCY_LOG_LIMIT = 4096,    /* purges that a fetch can outlast and still be stored */
    CONSISTENCY_SENDER_LIMIT = 1024, /* past it the least recently heard is forgotten */
};

/* How long a purge that a heartbeat mentions may take to arrive before it counts as lost. */
#define CONSISTENCY_GRACE (500 * MILLISECOND)
/* How long a purge's mark travels in heartbeats and peer requests. */
#define CONSISTENCY_MARK_LIFETIME (300 * SECOND)

struct consistency;

/* With `strict`, every entry is uncertain while the node is out of contact, as it is at first. */
struct consistency *consistency_create(bool strict);
void consistency_destroy(struct consistency *consistency);

/* Serving */

struct horizon {
    uint64_t ticket;       /* lower tickets are in doubt */
    int64_t trusted_until; /* from then on every ticket is */
};

enum entry_state {
    ENTRY_VALID,
    ENTRY_UNCERTAIN
};

/* Any thread, without a lock. */
struct horizon consistency_horizon(const struct consistency *consistency);

/* Whether a purge may have been missed since the ticket. Such an entry must not be served stale
 * either, whatever its headers allow. */
static inline bool horizon_doubts(struct horizon horizon, uint64_t ticket, int64_t now) {
    return ticket < horizon.ticket || now >= horizon.trusted_until;
}

static inline enum entry_state consistency_state(uint64_t ticket, struct horizon horizon,
                                                 int64_t lifetime_end, int64_t now) {
    return now >= lifetime_end || horizon_doubts(horizon, ticket, now) ? ENTRY_UNCERTAIN
                                                                       : ENTRY_VALID;
}

/* Fetching */

/* Take it before a fetch, revalidation, peer transfer or prefetch sends anything. Any thread,
 * without a lock. */
uint64_t consistency_ticket(const struct consistency *consistency);
/* The in-flight guard: whether what was fetched with this ticket must not be stored, nor given to
 * a client that came later. Also true once the log has overflowed. Ask and store under one lock. */
bool consistency_purged_since(const struct consistency *consistency, const char *name,
                              uint64_t ticket);

/* Purges */

/* Arms the guard. The owner drops the matching bodies under the same lock. */
void consistency_purge(struct consistency *consistency, const struct purge *purge);
/* Notes a numbered purge, and doubts if it shows a gap. Returns false for a repeat; otherwise the
 * owner applies it, under the same lock. */
bool consistency_receive(struct consistency *consistency, struct purge_mark mark, int64_t now);
/* Makes every valid entry uncertain. */
void consistency_doubt(struct consistency *consistency);
uint64_t consistency_doubt_count(const struct consistency *consistency);

/* Heartbeats */

/* Before each heartbeat, sent or not: adds the marks that it should spread. A node that then stalls
 * for longer than `lease` may be taken for dead, and so doubts everything until it is in contact
 * again, or for another lease. */
void consistency_beat(struct consistency *consistency, int64_t lease, struct purge_marks *marks,
                      int64_t now);
/* Notes the marks in anyone's heartbeat. */
void consistency_hear(struct consistency *consistency, const struct purge_marks *marks,
                      int64_t now);
/* The node's own heartbeat came back, so it is in contact until that heartbeat's lease ends. If it
 * was not before, it doubts. */
void consistency_confirm(struct consistency *consistency, int64_t lease_end, int64_t now);
void consistency_disconnect(struct consistency *consistency);
bool consistency_in_contact(const struct consistency *consistency, int64_t now);
/* Doubts if a purge that was heard of has not arrived in time. Call it several times a second. */
void consistency_tick(struct consistency *consistency, int64_t now);

/* Peer transfers */

/* The marks that a request to a peer must carry. False if no peer may be asked. */
bool consistency_demand(const struct consistency *consistency, struct purge_marks *marks,
                        int64_t now);
/* Whether this node's valid entries are good for a peer that demands these marks. Read the entry
 * and the horizon afterwards. */
bool consistency_satisfies(const struct consistency *consistency, const struct purge_marks *marks,
                           int64_t now);
