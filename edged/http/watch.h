/* Ends connections by their sockets where libmicrohttpd would not: its timeout starts anew with
 * each byte, so a client that dribbles could hold its place for ever, and its close is always
 * orderly, so a cut body could look whole. Any thread. */
#pragma once

#include "common/list.h"

#include <stdatomic.h>
#include <stdint.h>

struct watch;

/* Part of a connection. */
struct watched {
    struct list link;
    int socket;
    atomic_int_fast64_t since; /* the watch's own */
};

/* A head may take `patience`, counted from the connection's start or its last answer. */
struct watch *watch_create(int64_t patience);
void watch_destroy(struct watch *watch);

/* Remove it before its socket is closed. */
void watch_add(struct watch *watch, struct watched *watched, int socket);
void watch_remove(struct watch *watch, struct watched *watched);
/* These two take no lock and read no clock. */
void watched_has_head(struct watched *watched);
void watched_awaits_head(struct watched *watched);
/* Ends it with a TCP reset. The socket stays open. */
void watched_reset(const struct watched *watched);
/* Whether any close, that of a dying process too, resets it and drops what is unsent. */
void watched_reset_on_exit(const struct watched *watched, bool resets);

/* From one thread, about once a second: shuts down the sockets that are overdue. */
void watch_tick(struct watch *watch, int64_t now);
/* Resets every connection that has a request under way. */
void watch_reset_busy(struct watch *watch);
