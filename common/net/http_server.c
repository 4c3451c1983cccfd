#include "common/net/http_server.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/handshakes.h"
#include "common/net/http_exchange.h"
#include "common/token.h"

#include <stdatomic.h>
#include <string.h>

enum {
    DEFAULT_BODY_LIMIT = 64 * 1024,
    CONNECTION_LIMIT = 16384,
    /* Holds a request's line and headers. More would be slower: it is zeroed after each request. */
    CONNECTION_MEMORY = 32 * 1024,
    IDLE_SECONDS = 120,
};

struct mounted_route {
    const struct http_route *route;
    void *context;
};

struct http_server {
    struct listener *listener;
    struct MHD_Daemon *daemon;
    struct handshakes *handshakes; /* NULL without TLS */
    const char *token;
    size_t body_limit;
    struct mounted_route *routes;
    size_t route_count;
    size_t route_capacity;

    atomic_bool draining;
    atomic_int running_handlers;
    atomic_int unfinished; /* exchanges that were handled and are not yet sent */
};

static void answer_health(void *context, struct http_exchange *exchange) {
    (void)context;
    http_answer_json(exchange, MHD_HTTP_OK, json_pack("{ss}", "status", "ok"));
}

struct http_server *http_server_create(const struct http_server_options *options,
                                       struct error *error) {
    struct listener *listener = listener_open(options->address, options->tls, error);
    if (listener == NULL) {
        return NULL;
    }
    struct http_server *server = memory_new(1, sizeof(*server));
    server->listener = listener;
    server->token = options->token;
    server->body_limit = options->body_limit > 0 ? options->body_limit : DEFAULT_BODY_LIMIT;
    static const struct http_route health = {"GET", "/healthz", answer_health, false};
    http_server_add(server, &health, 1, NULL);
    return server;
}

void http_server_add(struct http_server *server, const struct http_route *routes, size_t count,
                     void *context) {
    server->routes = memory_reserve(server->routes, &server->route_capacity,
                                    server->route_count + count, sizeof(*server->routes));
    for (size_t i = 0; i < count; i++) {
        server->routes[server->route_count++] = (struct mounted_route){&routes[i], context};
    }
}

const struct listener *http_server_listener(const struct http_server *server) {
    return server->listener;
}

static bool path_matches(const char *pattern, const char *target) {
    size_t length = strlen(pattern);
    if (pattern[length - 1] == '*') {
        return strncmp(pattern, target, length - 1) == 0;
    }
    return strcspn(target, "?") == length && strncmp(pattern, target, length) == 0;
}

static bool find_route(const struct http_server *server, struct http_exchange *exchange,
                       const char *method) {
    const char *wanted = strcmp(method, "HEAD") == 0 ? "GET" : method;
    struct buffer allowed = {0};
    for (size_t i = 0; i < server->route_count && exchange->route == NULL; i++) {
        const struct http_route *route = server->routes[i].route;
        if (!path_matches(route->path, exchange->target)) {
            continue;
        }
        if (strcmp(route->method, wanted) == 0) {
            exchange->route = route;
            exchange->context = server->routes[i].context;
        } else if (strstr(buffer_text(&allowed), route->method) == NULL) {
            buffer_format(&allowed, "%s%s", allowed.length > 0 ? ", " : "", route->method);
        }
    }
    if (exchange->route == NULL && allowed.length > 0) {
        http_answer_header(exchange, MHD_HTTP_HEADER_ALLOW, allowed.data);
        http_answer_error(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "this path takes %s, not %s",
                          allowed.data, method);
    } else if (exchange->route == NULL) {
        http_answer_error(exchange, MHD_HTTP_NOT_FOUND, "no such route: %s", exchange->path);
    }
    buffer_free(&allowed);
    return exchange->route != NULL;
}

/* A page on any site can make a browser post to loopback, where no token may be set. */
static bool comes_from_another_site(const struct http_exchange *exchange) {
    const char *origin = http_exchange_header(exchange, "Origin");
    if (origin == NULL) {
        return false;
    }
    const char *host = http_exchange_header(exchange, MHD_HTTP_HEADER_HOST);
    const char *site = strstr(origin, "://");
    return host == NULL || site == NULL || strcasecmp(site + 3, host) != 0;
}

static void check_access(const struct http_server *server, struct http_exchange *exchange) {
    if (server->token == NULL && comes_from_another_site(exchange)) {
        http_answer_error(exchange, MHD_HTTP_FORBIDDEN, "another site's page may not do this");
        return;
    }
    const char *authorization = http_exchange_header(exchange, MHD_HTTP_HEADER_AUTHORIZATION);
    if (server->token != NULL && !token_matches(server->token, authorization)) {
        http_answer_header(exchange, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
        http_answer_error(exchange, MHD_HTTP_UNAUTHORIZED, "%s",
                          authorization != NULL ? "the token is wrong"
                                                : "this needs Authorization: Bearer TOKEN");
    }
}

static void refuse_large_body(const struct http_server *server, struct http_exchange *exchange) {
    http_answer_error(exchange, MHD_HTTP_CONTENT_TOO_LARGE, "the body is over %zu bytes",
                      server->body_limit);
}

/* Decides on the headers alone. A refusal is kept until the body has been skipped, as an earlier
 * answer would close the connection; but a body past the limit is not worth waiting for. */
static bool admit(const struct http_server *server, struct http_exchange *exchange,
                  const char *method) {
    const char *length = http_exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (length != NULL && strtoull(length, NULL, 10) > server->body_limit) {
        refuse_large_body(server, exchange);
        return false;
    }
    if (strstr(exchange->target, "%00") != NULL) {
        http_answer_error(exchange, MHD_HTTP_BAD_REQUEST, "the URL holds a zero byte");
    } else if (find_route(server, exchange, method) && exchange->route->guarded) {
        check_access(server, exchange);
    }
    return true;
}

static void receive(const struct http_server *server, struct http_exchange *exchange,
                    const char *bytes, size_t length) {
    if (exchange->status != 0) {
        return;
    }
    if (length > server->body_limit - exchange->body.length) {
        refuse_large_body(server, exchange);
    } else {
        buffer_add(&exchange->body, bytes, length);
    }
}

static void run_handler(struct http_server *server, struct http_exchange *exchange) {
    atomic_fetch_add(&server->running_handlers, 1);
    if (atomic_load(&server->draining)) {
        http_answer_error(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is stopping");
    } else {
        exchange->route->handle(exchange->context, exchange);
    }
    atomic_fetch_sub(&server->running_handlers, 1);
}

/* libmicrohttpd calls this after the headers, for each piece of the body, after the body until it
 * has an answer, and when a suspended connection resumes. */
static enum MHD_Result advance(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *length, void **request) {
    (void)version;
    struct http_server *server = context;
    struct http_exchange *exchange = *request;
    if (exchange->state == EXCHANGE_NEW) {
        exchange->state = EXCHANGE_RECEIVING;
        exchange->path = path;
        exchange->is_head = strcmp(method, "HEAD") == 0;
        if (admit(server, exchange, method)) {
            return MHD_YES;
        }
    } else if (*length > 0) {
        receive(server, exchange, bytes, *length);
        *length = 0;
        return MHD_YES;
    } else if (exchange->state == EXCHANGE_RECEIVING && exchange->status == 0) {
        /* Suspended in the turn that read it, a connection would read again on resuming, and be
         * closed unanswered if its client has shut down its own side. */
        exchange->state = EXCHANGE_RECEIVED;
        return MHD_YES;
    } else if (exchange->state == EXCHANGE_RECEIVED) {
        exchange->state = EXCHANGE_HANDLED;
        atomic_fetch_add(&server->unfinished, 1);
        run_handler(server, exchange);
        if (exchange->deferred) {
            return MHD_YES;
        }
    }
    unsigned status = exchange->status;
    return status != 0 ? MHD_queue_response(connection, status, exchange->response) : MHD_NO;
}

static void *begin(void *context, const char *target, struct MHD_Connection *connection) {
    (void)context;
    return http_exchange_create(connection, target != NULL ? target : "");
}

static void finish(void *context, struct MHD_Connection *connection, void **request,
                   enum MHD_RequestTerminationCode reason) {
    (void)connection;
    (void)reason;
    struct http_server *server = context;
    struct http_exchange *exchange = *request;
    if (exchange == NULL) {
        return;
    }
    if (exchange->state == EXCHANGE_HANDLED) {
        atomic_fetch_sub(&server->unfinished, 1);
    }
    http_exchange_destroy(exchange);
    *request = NULL;
}

static void on_connection(void *context, struct MHD_Connection *connection, void **handshake,
                          enum MHD_ConnectionNotificationCode code) {
    struct http_server *server = context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        *handshake = handshake_begin(server->handshakes, connection);
    } else {
        free(*handshake);
    }
}

static bool check_exposure(const struct http_server *server, struct error *error) {
    if (server->token != NULL || listener_is_loopback(server->listener)) {
        return true;
    }
    for (size_t i = 0; i < server->route_count; i++) {
        const struct http_route *route = server->routes[i].route;
        if (route->guarded) {
            return error_set(error,
                             "%s is not a loopback address, so anyone could use %s %s: give "
                             "--token-file, or listen on 127.0.0.1",
                             listener_url(server->listener), route->method, route->path);
        }
    }
    return true;
}

bool http_server_start(struct http_server *server, struct error *error) {
    if (!check_exposure(server, error)) {
        return false;
    }
    struct listener *listener = server->listener;
    unsigned flags = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME;
    struct MHD_OptionItem options[7] = {
        {MHD_OPTION_LISTEN_SOCKET, listener_take_socket(listener), NULL},
        {MHD_OPTION_CONNECTION_LIMIT, CONNECTION_LIMIT, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, NULL},
    };
    if (listener_certificate(listener) != NULL) {
        server->handshakes = handshakes_create(IDLE_SECONDS * SECOND, error);
        if (server->handshakes == NULL) {
            return false;
        }
        flags |= MHD_USE_TLS;
        options[4] = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_CERT, 0,
                                             (void *)listener_certificate(listener)};
        options[5] =
            (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)listener_key(listener)};
    }
    server->daemon = MHD_start_daemon(flags, 0, NULL, NULL, advance, server, MHD_OPTION_ARRAY,
                                      options, MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
                                      MHD_OPTION_URI_LOG_CALLBACK, begin, server,
                                      MHD_OPTION_NOTIFY_COMPLETED, finish, server, MHD_OPTION_END);
    return server->daemon != NULL ||
           error_set(error, "libmicrohttpd cannot serve %s", listener_url(listener));
}

void http_server_drain(struct http_server *server) {
    atomic_store(&server->draining, true);
    while (atomic_load(&server->running_handlers) > 0) {
        clock_sleep(MILLISECOND);
    }
}

void http_server_destroy(struct http_server *server) {
    if (server == NULL) {
        return;
    }
    http_server_drain(server);
    int64_t deadline = clock_now() + SECOND;
    while (atomic_load(&server->unfinished) > 0 && clock_now() < deadline) {
        clock_sleep(MILLISECOND);
    }
    handshakes_stop(server->handshakes);
    if (server->daemon != NULL) {
        MHD_stop_daemon(server->daemon);
    }
    handshakes_destroy(server->handshakes);
    listener_close(server->listener);
    free(server->routes);
    free(server);
}
