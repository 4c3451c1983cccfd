/* The clients' listener: libmicrohttpd's epoll threads, their connections, and the drain. For the
 * main thread. */
#pragma once

#include "edged/daemon/edge.h"

struct server;

/* Binds the address. Clients wait until server_start. */
struct server *server_create(struct edge *edge, struct error *error);
bool server_start(struct server *server, struct error *error);
const struct listener *server_listener(const struct server *server);
/* The memory that open connections take. */
uint64_t server_connection_bytes(const struct server *server);
/* Housekeeping; call it several times a second. */
void server_tick(struct server *server);
/* Takes no more connections, and waits up to --drain-timeout for the requests under way. */
void server_drain(struct server *server);
/* Cancels every request of the edge's HTTP client, and stops. Accepts NULL. */
void server_destroy(struct server *server);
