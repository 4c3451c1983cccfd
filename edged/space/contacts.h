/* Where the live peers are and how far away: keeps the core's list of peers, and probes their round
 * trips. Any thread, without the store's lock. */
#pragma once

#include "common/census.h"
#include "edged/daemon/edge.h"

struct contacts;

struct contacts *contacts_create(struct edge *edge);
/* Once no probe is under way. */
void contacts_destroy(struct contacts *contacts);

/* These three are for one thread. */

/* A peer came alive or died. Of two with one id, the later is the one that is asked. */
void contacts_change(struct contacts *contacts, const struct census_entry *peer);
/* A live edge's heartbeat, which shows whether two have one id. */
void contacts_hear(struct contacts *contacts, const struct presence *peer);
/* Sends the probes that are due. */
void contacts_probe(struct contacts *contacts, int64_t now);

/* The URL of a route on a peer's admin listener, which the caller frees; NULL if it has gone. */
char *contacts_url(struct contacts *contacts, const char *id, const char *route);
void contacts_count_transfer(struct contacts *contacts, const char *id);
/* Has the core skip a peer until it answers a probe. */
void contacts_fail(struct contacts *contacts, const char *id, const char *cause);
void contacts_reset_counts(struct contacts *contacts);
/* A new array, for /peers. */
json_t *contacts_json(struct contacts *contacts);
