#include "edged/http/server.h"

#include "common/log.h"
#include "common/net/handshakes.h"
#include "common/process.h"
#include "edged/daemon/counters.h"
#include "edged/daemon/recorder.h"
#include "edged/http/access_log.h"
#include "edged/http/connection_memory.h"
#include "edged/http/exchange.h"
#include "edged/http/reply_cache.h"

#include <inttypes.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    /* Connections past --max-connections that are still taken, to be told 503. */
    REFUSED_CONNECTIONS = 256,
    SPARE_FILES = 512,
    /* The kernel would otherwise queue megabytes for each client of a large body. */
    UNSENT_BYTES = 128 << 10,
};

struct server {
    struct service service;
    struct edge *edge;
    struct listener *listener;
    int socket;
    struct MHD_Daemon *daemon;
    struct handshakes *handshakes; /* NULL without TLS */
    struct lane *lanes;
    size_t lane_count;
    size_t max_connections;
    atomic_size_t connections;
    struct watch *watch;
    int64_t next_sweep;
};

/* Connections */

static size_t claim_lane(struct server *server) {
    uintptr_t self = (uintptr_t)pthread_self();
    size_t number = 0;
    for (; number + 1 < server->lane_count; number++) {
        uintptr_t owner = 0;
        if (atomic_compare_exchange_strong(&server->lanes[number].thread, &owner, self) ||
            owner == self) {
            break;
        }
    }
    return number;
}

static void format_address(struct MHD_Connection *connection, char *text, socklen_t size) {
    const struct sockaddr *address =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    if (address->sa_family == AF_INET) {
        inet_ntop(AF_INET, &((const struct sockaddr_in *)(const void *)address)->sin_addr, text,
                  size);
        return;
    }
    const struct in6_addr *six = &((const struct sockaddr_in6 *)(const void *)address)->sin6_addr;
    bool mapped = IN6_IS_ADDR_V4MAPPED(six);
    inet_ntop(mapped ? AF_INET : AF_INET6, six->s6_addr + (mapped ? 12 : 0), text, size);
}

static struct exchange *open_exchange(struct server *server, struct MHD_Connection *connection) {
    struct exchange *exchange = memory_new(1, sizeof(*exchange));
    exchange->service = &server->service;
    exchange->asker.lane = claim_lane(server);
    exchange->lane = &server->lanes[exchange->asker.lane];
    exchange->connection = connection;
    exchange->handshake = handshake_begin(server->handshakes, connection);
    format_address(connection, exchange->address, sizeof(exchange->address));
    exchange->address_id = store_id(server->edge->store, exchange->address);
    exchange->over_limit = atomic_fetch_add(&server->connections, 1) >= server->max_connections;
    exchange_init(exchange);
    watch_add(server->watch, &exchange->watched,
              MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    return exchange;
}

static void close_exchange(struct server *server, struct exchange *exchange) {
    exchange_end(exchange);
    watch_remove(server->watch, &exchange->watched);
    request_free(&exchange->request);
    free(exchange->handshake);
    free(exchange);
    atomic_fetch_sub(&server->connections, 1);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **held,
                          enum MHD_ConnectionNotificationCode code) {
    struct server *server = context;
    bool opens = code == MHD_CONNECTION_NOTIFY_STARTED;
    if (opens) {
        *held = open_exchange(server, connection);
    } else {
        close_exchange(server, *held);
    }
    metrics_add(server->edge->metrics, COUNTER_CONNECTIONS, opens ? 1 : -1);
}

/* The one callback that sees the target before it is decoded. */
static void *on_target(void *context, const char *target, struct MHD_Connection *connection) {
    (void)context;
    struct exchange *exchange =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    memory_warm(exchange, sizeof(*exchange));
    exchange_end(exchange);
    exchange_begin(exchange, target != NULL ? target : "");
    /* Otherwise the query would be parsed into a list that nobody reads, and that can overflow the
     * connection's memory. The text lies in that connection's read buffer. */
    char *query = target != NULL ? strchr(target, '?') : NULL;
    if (query != NULL) {
        query[1] = '\0';
    }
    return exchange;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **held) {
    (void)context;
    (void)connection;
    (void)url;
    return exchange_serve(*held, method, version, upload, upload_size);
}

static void on_completed(void *context, struct MHD_Connection *connection, void **held,
                         enum MHD_RequestTerminationCode code) {
    (void)context;
    (void)connection;
    if (*held != NULL) {
        exchange_complete(*held, code == MHD_REQUEST_TERMINATED_COMPLETED_OK);
    }
}

static size_t leave_escaped(void *context, struct MHD_Connection *connection, char *text) {
    (void)context;
    (void)connection;
    return strlen(text);
}

/* Starting and stopping */

uint64_t server_connection_bytes(const struct server *server) {
    size_t each = connection_memory_size(server->edge->config) + 2 * sizeof(struct exchange);
    return atomic_load(&server->connections) * each;
}

static size_t affordable_connections(const struct config *config) {
    uint64_t wanted = (uint64_t)config->max_connections;
    uint64_t files = process_file_limit();
    uint64_t others = (uint64_t)config->max_fills + REFUSED_CONNECTIONS + SPARE_FILES;
    uint64_t affordable = files > 2 * others ? files - others : files / 2;
    if (affordable >= wanted) {
        return wanted;
    }
    log_info("the limit of %" PRIu64 " open files allows %" PRIu64 " connections", files,
             affordable);
    return affordable;
}

struct server *server_create(struct edge *edge, struct error *error) {
    const struct config *config = edge->config;
    struct server *server = memory_new(1, sizeof(*server));
    server->edge = edge;
    server->max_connections = affordable_connections(config);
    server->watch = watch_create(config->idle_timeout);
    server->lane_count = (size_t)config->threads;
    server->lanes = memory_new(server->lane_count, sizeof(*server->lanes));
    for (size_t i = 0; i < server->lane_count; i++) {
        server->lanes[i].replies = reply_cache_create();
    }
    struct service *service = &server->service;
    server->listener = listener_open(config->listen, &config->tls, error);
    bool ready = server->listener != NULL;
    if (ready && config->access_log != NULL) {
        service->access_log = access_log_open(config->access_log, error);
        ready = service->access_log != NULL;
    }
    service->proxy = ready ? proxy_create(edge, server->lane_count, error) : NULL;
    if (service->proxy == NULL) {
        server_destroy(server);
        return NULL;
    }
    return server;
}

const struct listener *server_listener(const struct server *server) {
    return server->listener;
}

bool server_start(struct server *server, struct error *error) {
    const struct config *config = server->edge->config;
    char *certificate = (char *)listener_certificate(server->listener);
    struct MHD_OptionItem options[4] = {0};
    struct MHD_OptionItem *option = options;
    if (certificate != NULL) {
        server->handshakes = handshakes_create(config->idle_timeout, error);
        if (server->handshakes == NULL) {
            return false;
        }
        *option++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_CERT, 0, certificate};
        *option++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_KEY, 0,
                                            (char *)listener_key(server->listener)};
    }
    if (server->lane_count > 1) {
        *option = (struct MHD_OptionItem){MHD_OPTION_THREAD_POOL_SIZE, config->threads, NULL};
    }
    /* The limit is divided among the threads, and any one may get all the connections. */
    size_t connections = (server->max_connections + REFUSED_CONNECTIONS) * server->lane_count;
    /* No turbo mode: it closes without TLS's closing alert, and gains nothing on an open
     * connection. */
    unsigned flags = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME |
                     (certificate != NULL ? MHD_USE_TLS : 0);
    server->socket = listener_take_socket(server->listener);
    int unsent = UNSENT_BYTES;
    setsockopt(server->socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent, sizeof(unsent));
    server->daemon = MHD_start_daemon(
        flags, 0, NULL, NULL, on_request, server,                                                //
        MHD_OPTION_LISTEN_SOCKET, server->socket,                                                //
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)connections,                                      //
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)((config->idle_timeout + SECOND - 1) / SECOND), //
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, connection_memory_size(config),                      //
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,                                     //
        MHD_OPTION_URI_LOG_CALLBACK, on_target, server,                                          //
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,                                       //
        MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, server,                                     //
        MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    return server->daemon != NULL ||
           error_set(error, "cannot serve on %s%s", config->listen,
                     certificate != NULL ? ": check --tls-cert and --tls-key" : "");
}

void server_tick(struct server *server) {
    recorder_flush(server->service.proxy->recorder);
    if (server->service.access_log != NULL) {
        access_log_flush(server->service.access_log);
    }
    int64_t now = clock_now();
    if (now >= server->next_sweep) {
        server->next_sweep = now + SECOND;
        watch_tick(server->watch, now);
        for (size_t i = 0; i < server->lane_count; i++) {
            reply_cache_sweep(server->lanes[i].replies, now);
        }
    }
}

static size_t requests_under_way(const struct server *server) {
    size_t requests = 0;
    for (size_t i = 0; i < server->lane_count; i++) {
        requests += atomic_load(&server->lanes[i].requests);
    }
    return requests;
}

/* MHD_quiesce_daemon can abort the process when it races with a pool's threads. Putting an inert
 * file in the socket's place closes the port and takes it out of every epoll set. */
static void stop_listening(struct server *server) {
    int inert = eventfd(0, EFD_CLOEXEC);
    if (inert >= 0) {
        dup2(inert, server->socket);
        close(inert);
    }
}

void server_drain(struct server *server) {
    atomic_store(&server->service.draining, true);
    stop_listening(server);
    int64_t deadline = clock_now() + server->edge->config->drain_timeout;
    do {
        clock_sleep(10 * MILLISECOND);
        server_tick(server);
    } while (requests_under_way(server) > 0 && clock_now() < deadline);
    if (requests_under_way(server) > 0) {
        log_warning("cutting %zu requests that outlasted --drain-timeout",
                    requests_under_way(server));
    }
}

void server_destroy(struct server *server) {
    if (server == NULL) {
        return;
    }
    handshakes_stop(server->handshakes);
    if (server->daemon != NULL) {
        atomic_store(&server->service.stopping, true);
        http_client_cancel_all(server->edge->client);
        while (atomic_load(&server->service.waiting) > 0) {
            clock_sleep(MILLISECOND);
        }
        watch_reset_busy(server->watch);
        MHD_stop_daemon(server->daemon);
        /* Once more, for the fetches that the last requests began. */
        http_client_cancel_all(server->edge->client);
    }
    handshakes_destroy(server->handshakes);
    proxy_destroy(server->service.proxy);
    access_log_close(server->service.access_log);
    for (size_t i = 0; i < server->lane_count; i++) {
        reply_cache_destroy(server->lanes[i].replies);
        head_free(&server->lanes[i].head);
    }
    if (server->listener != NULL) {
        listener_close(server->listener);
    }
    watch_destroy(server->watch);
    free(server->lanes);
    free(server);
}
