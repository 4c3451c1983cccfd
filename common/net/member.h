/* A daemon's membership of a space: its heartbeat, the census of the others, and commands to every
 * edge with their acknowledgements, all over one MQTT connection. Where there is a token, messages
 * are signed with it and unsigned ones are ignored.
 *
 * The functions are for any thread and never wait for the network. */
#pragma once

#include "common/census.h"
#include "common/command.h"
#include "common/net/mqtt.h"

struct member;

/* What only an edge has. With it, the member counts as an edge and must obey commands. These run on
 * the connection's thread, perhaps under the member's lock: of the member they may call only
 * member_wake, and `tick` also member_publish. */
struct member_edge {
    const char *const *kinds; /* of further messages to receive, ended by NULL */
    /* False for a malformed one. */
    bool (*received)(void *context, const char *payload, size_t length);
    /* A purge comes with its mark. Also called for this member's own, on the sender's thread. */
    bool (*obey)(void *context, const struct cluster_command *command,
                 const struct purge_mark *mark, struct error *error);
    /* Another edge came alive or died. */
    void (*peer_changed)(void *context, const struct census_entry *peer);
    void (*disconnected)(void *context);
    /* Before each heartbeat, connected or not: adds the marks that it should spread. */
    void (*beating)(void *context, int64_t lease, struct purge_marks *marks);
    /* A heartbeat arrived. This member's own come back too, which proves that it can hear. */
    void (*heard)(void *context, const struct presence *sender, const struct purge_marks *marks);
    /* Several times a second, and soon after member_wake. */
    void (*tick)(void *context);
    void *context;
};

struct member_options {
    const struct mqtt_settings *settings; /* with a broker */
    const char *environment;              /* as for mqtt_create */
    const char *token;                    /* or NULL */
    const char *id;                       /* "nameserver", "contentd" or a node id */
    uint64_t boot_id;                     /* 0 picks a random one */
    const char *url;
    const char *admin;              /* or NULL */
    int64_t lease;                  /* 0 means 5 s */
    const struct member_edge *edge; /* or NULL */
};

/* Copies the options. Before other threads start, as for mqtt_create. */
struct member *member_create(const struct member_options *options, struct error *error);
void member_start(struct member *member);
/* Says goodbye and sends no more heartbeats, but still obeys. */
void member_leave(struct member *member);
/* Says goodbye, and ends the commands under way as failed. Accepts NULL. */
void member_destroy(struct member *member);

/* Sends a purge and waits for nobody. A node that misses it finds out by its number. */
void member_invalidate(struct member *member, const struct purge *purge);
/* Sends a command to every live edge. Calls `done` once, on any thread and 3 s after sending at
 * most, with an HTTP status and a body that it takes over: 200 and {"applied": [ID...], "missing":
 * [], "failed": []} once all have applied it. Otherwise also "error", with 400 if an edge refused
 * ("failed": [{"id", "error"}]), 503 without the broker, or 504 if some are missing. */
void member_command(struct member *member, const struct cluster_command *command,
                    void (*done)(void *context, unsigned status, json_t *outcome), void *context);

/* The other edges as a new array, sorted by id: [{"id", "url", "admin", "boot", "alive",
 * "silent_seconds"}]. The dead stay listed for ten minutes, or until their id comes back. */
json_t *member_edges(struct member *member);

/* Publishes the text of a JSON object on edged/SPACE/KIND/ID. From the edge's `tick`. */
void member_publish(struct member *member, const char *kind, const char *object);
void member_wake(struct member *member);

struct member_figures {
    struct mqtt_figures mqtt;
    uint64_t messages_rejected; /* malformed, of another version or wrongly signed */
};

struct member_figures member_figures(struct member *member);
