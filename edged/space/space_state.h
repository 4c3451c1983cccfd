/* What the files of this folder share. It does not change once the space has started. */
#pragma once

#include "common/memory.h"
#include "common/net/member.h"
#include "edged/daemon/counters.h"
#include "edged/space/contacts.h"
#include "edged/space/resolver.h"
#include "edged/space/space.h"

#include <pthread.h>

struct space {
    struct edge *edge;
    struct member *member;     /* NULL without a broker */
    struct resolver *resolver; /* NULL without a name server */
    struct contacts *contacts;

    _Atomic int64_t publish_from; /* until then changes wait, to go out together */
    int64_t publishing_debt;      /* the connection's thread's own */

    pthread_mutex_t hand_off_lock; /* held while take_over runs */
    void (*take_over)(void *context, const char *key);
    void *take_over_context;

    pthread_mutex_t figures_lock;
    uint64_t counted[COUNTER_COUNT]; /* how much of a figure kept elsewhere the metrics hold */
};

/* relay.c: the core's messages, on the connection's thread. */
void space_publish_messages(struct space *space);
bool space_receive_message(void *context, const char *payload, size_t length);

/* commands.c: a purge from the member comes with its mark; otherwise that is NULL. */
bool space_apply(void *context, const struct cluster_command *command,
                 const struct purge_mark *mark, struct error *error);

/* fetch.c: the two ids that an edge may hold an object under: its own, and, if it was the key's
 * first variant there, the bare key's. */
struct copy_request;
void space_find_ids(struct space *space, const struct copy_request *request, uint64_t ids[2]);
