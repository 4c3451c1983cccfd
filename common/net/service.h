/* What the name server and contentd both are: one listener with /healthz, /readyz, /stats and
 * /metrics, a token, an HTTP client and, given a broker, a member of a space. For the main thread;
 * the parts are for any thread between service_open and service_close. */
#pragma once

#include "common/net/http_client.h"
#include "common/net/http_server.h"
#include "common/net/member.h"
#include "common/token.h"

struct service_settings {
    const char *listen; /* each program has its own row for these two */
    const char *ca_file;
    struct token_settings token;
    struct tls_settings tls;
    struct mqtt_settings mqtt;
};

struct service_program {
    const char *name;
    const char *environment;
    const struct metric *metrics;
    size_t metric_count;
    size_t broker_metric; /* the index of a gauge that is kept at 1 while connected */
    size_t body_limit;

    const char *description; /* for --help */
    const struct setting_table *settings;
    bool (*check)(const void *values, struct error *error); /* for a usage error; may be NULL */
    bool (*run)(const struct service_program *program, const void *values, struct error *error);
};

struct service {
    const struct service_program *program;
    char *token; /* or NULL */
    struct metrics *metrics;
    struct http_server *server;
    struct http_client *client;
    struct member *member; /* or NULL */
};

/* Fills `values` from the program's own table and `shared` from the others, runs the program, and
 * returns its exit status. */
int service_main(const struct service_program *program, void *values,
                 struct service_settings *shared, int argc, char **argv);

/* Fills a zeroed service, before any other thread starts. Close it also after a failure. */
bool service_open(struct service *service, const struct service_program *program,
                  const struct service_settings *settings, struct error *error);
/* Serves until SIGTERM or SIGINT. When it returns, no handler runs. */
bool service_run(struct service *service, struct error *error);
/* Fails the requests and commands under way, whose callbacks answer their exchanges. */
void service_close(struct service *service);
