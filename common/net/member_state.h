/* What member.c and member_commands.c share. */
#pragma once

#include "common/list.h"
#include "common/net/member.h"

#include <pthread.h>
#include <stdatomic.h>

struct member {
    struct presence self; /* owns its text */
    char *space;
    char *token;
    struct member_edge edge; /* zeroed unless self.is_edge */
    struct mqtt *mqtt;
    atomic_uint_fast64_t rejected;

    /* The connection's thread's own */
    int64_t last_beat;
    int64_t next_beat;
    bool greeting_due;
    int64_t echo_overdue;
    int64_t troubled_until; /* a lease after an echo that came late */
    int64_t next_complaint;

    pthread_mutex_t lock; /* guards the rest */
    struct census *census;
    atomic_bool connected; /* also read without it */
    bool leaving;
    int64_t contact_until; /* the end of the lease of its last heartbeat that came back */
    int64_t settled_at;    /* from when the census can be taken as whole */
    uint64_t purges_sent;
    uint64_t requests_sent;
    struct list orders; /* commands that await acknowledgements */
    size_t order_count;
};

/* Adds the envelope to `body`, which it takes over, and publishes it under KIND/LAST. */
void member_send(struct member *member, const char *kind, const char *last, json_t *body,
                 bool reliable);

/* These need the lock. The first two return false for a malformed message. */
bool member_hear_command(struct member *member, uint64_t sender, const json_t *body);
bool member_hear_acknowledgement(struct member *member, const struct presence *sender,
                                 const json_t *body);
/* Stops waiting for an edge that has said goodbye. */
void member_excuse(struct member *member, uint64_t boot_id);

/* Without the lock: sends the commands that can go now, and reports on those that have ended. With
 * `now` at INT64_MAX, all end and none is sent. */
void member_advance_orders(struct member *member, int64_t now);
