#include "common/net/service.h"

#include "common/log.h"
#include "common/memory.h"
#include "common/process.h"

static const struct metrics *current_metrics(const struct service *service) {
    bool connected = service->member != NULL && member_figures(service->member).mqtt.connected;
    metrics_set(service->metrics, service->program->broker_metric, connected);
    return service->metrics;
}

static void answer_stats(void *service, struct http_exchange *exchange) {
    http_answer_json(exchange, 200, metrics_json(current_metrics(service)));
}

static void answer_metrics(void *service, struct http_exchange *exchange) {
    http_answer_metrics(exchange, current_metrics(service));
}

/* Names and content are served without the broker, so its absence is shown and fails nothing. */
static void answer_ready(void *context, struct http_exchange *exchange) {
    const struct service *service = context;
    json_t *state = json_pack("{ss}", "status", "ready");
    if (service->member != NULL) {
        bool connected = member_figures(service->member).mqtt.connected;
        json_object_set_new(state, "broker", json_boolean(connected));
    }
    http_answer_json(exchange, 200, state);
}

static const struct http_route routes[] = {
    {"GET", "/readyz", answer_ready, false},
    {"GET", "/stats", answer_stats, false},
    {"GET", "/metrics", answer_metrics, false},
};

int service_main(const struct service_program *program, void *values,
                 struct service_settings *shared, int argc, char **argv) {
    const struct setting_group groups[] = {
        {program->settings, values},
        {&mqtt_setting_table, &shared->mqtt},
        {&token_setting_table, &shared->token},
        {&tls_setting_table, &shared->tls},
    };
    const struct settings_program usage = {
        .name = program->name,
        .usage = "[FLAGS]",
        .description = program->description,
        .environment = program->environment,
        .groups = groups,
        .group_count = COUNT_OF(groups),
    };
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&usage, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    struct error error;
    if (!listener_check(shared->listen, &shared->tls, &error) ||
        !mqtt_check(&shared->mqtt, &error) ||
        (program->check != NULL && !program->check(values, &error))) {
        status = settings_reject(settings, &error);
    } else if (!program->run(program, values, &error)) {
        log_error("%s", error.message);
        status = EXIT_FAILURE;
    }
    settings_free(settings);
    return status;
}

static bool join_space(struct service *service, const struct mqtt_settings *settings,
                       struct error *error) {
    struct member_options options = {
        .settings = settings,
        .environment = service->program->environment,
        .token = service->token,
        .id = service->program->name,
        .url = listener_url(http_server_listener(service->server)),
    };
    service->member = member_create(&options, error);
    return service->member != NULL;
}

bool service_open(struct service *service, const struct service_program *program,
                  const struct service_settings *settings, struct error *error) {
    process_prepare_daemon();
    service->program = program;
    service->metrics = metrics_create(program->name, program->metrics, program->metric_count);
    if (!token_load(&settings->token, program->environment, &service->token, error)) {
        return false;
    }
    struct http_server_options options = {.address = settings->listen,
                                          .tls = &settings->tls,
                                          .token = service->token,
                                          .body_limit = program->body_limit};
    service->server = http_server_create(&options, error);
    if (service->server == NULL ||
        (settings->mqtt.broker != NULL && !join_space(service, &settings->mqtt, error))) {
        return false;
    }
    http_server_add(service->server, routes, COUNT_OF(routes), service);
    service->client = http_client_start(settings->ca_file, error);
    return service->client != NULL;
}

bool service_run(struct service *service, struct error *error) {
    if (!http_server_start(service->server, error)) {
        return false;
    }
    log_info("listening on %s", listener_url(http_server_listener(service->server)));
    if (service->member != NULL) {
        member_start(service->member);
    }
    process_wait_for_stop(-1);
    log_info("stopping");
    http_server_drain(service->server);
    return true;
}

void service_close(struct service *service) {
    if (service->client != NULL) {
        http_client_cancel_all(service->client);
    }
    member_destroy(service->member);
    http_client_stop(service->client);
    http_server_destroy(service->server);
    metrics_destroy(service->metrics);
    free(service->token);
}
