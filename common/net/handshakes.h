/* Suspends TLS connections while their handshakes wait for the client. libmicrohttpd 0.9.75 would
 * try each again without a pause, which takes a whole core for every round trip. */
#pragma once

#include "common/error.h"

#include <microhttpd.h>

struct handshakes;
struct handshake;

/* For one daemon, which must allow suspending. A handshake that takes longer than `patience` is cut
 * off. Starts a thread. */
struct handshakes *handshakes_create(int64_t patience, struct error *error);
/* Before the daemon stops: resumes every connection, and suspends no more. Accepts NULL. */
void handshakes_stop(struct handshakes *handshakes);
/* After the daemon has stopped. Accepts NULL. */
void handshakes_destroy(struct handshakes *handshakes);

/* When the daemon reports a new connection. The caller frees the result when it reports the
 * connection closed. NULL if `handshakes` is. */
struct handshake *handshake_begin(struct handshakes *handshakes, struct MHD_Connection *connection);
