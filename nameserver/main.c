#include "common/log.h"
#include "common/memory.h"
#include "nameserver/centre/page.h"
#include "nameserver/centre/survey.h"
#include "nameserver/counters.h"
#include "nameserver/routes.h"
#include "nameserver/verify.h"

struct nameserver_settings {
    const char *ledger;
    int64_t max_names;
    struct service_settings service;
};

#define FIELD(name) offsetof(struct nameserver_settings, name)

static const struct setting rows[] = {
    {"listen", "HOST:PORT", SETTING_TEXT, FIELD(service.listen), "127.0.0.1:8090", 0, 0,
     "address for the edges and the control centre"},
    {"ledger", "FILE", SETTING_TEXT, FIELD(ledger), NULL, 0, 0,
     "the ledger, an SQLite file that is made if need be; without it nothing outlasts a restart"},
    {"max-names", "N", SETTING_INTEGER, FIELD(max_names), "250000", 16, 1e8,
     "forget the least recently used name past this many; the ledger keeps twice as many records"},
    {"ca-file", "FILE", SETTING_TEXT, FIELD(service.ca_file), NULL, 0, 0,
     "PEM certificates to trust for https:// edges, instead of the system's"},
};

static const struct setting_table setting_table = {"Names", rows, COUNT_OF(rows)};

static bool run(const struct service_program *program, const void *values, struct error *error) {
    const struct nameserver_settings *settings = values;
    struct nameserver nameserver = {0};
    if (service_open(&nameserver.service, program, &settings->service, error)) {
        nameserver.registry = registry_open(settings->ledger, (size_t)settings->max_names,
                                            nameserver.service.metrics, error);
    }
    struct survey *survey = NULL;
    struct page *page = NULL;
    bool fine = nameserver.registry != NULL;
    if (fine) {
        if (settings->ledger == NULL) {
            log_info("no --ledger is given, so names and records are kept in memory alone");
        }
        routes_add(&nameserver);
        survey = survey_create(&nameserver, settings->service.mqtt.space);
        page = page_create(nameserver.service.server);
        fine = service_run(&nameserver.service, error);
    }
    registry_stop(nameserver.registry);
    service_close(&nameserver.service);
    page_destroy(page);
    survey_destroy(survey);
    registry_close(nameserver.registry);
    return fine;
}

static const struct service_program program = {
    .name = "nameserver",
    .environment = "NAMESERVER",
    .metrics = nameserver_metrics,
    .metric_count = NAMESERVER_METRIC_COUNT,
    .broker_metric = NAMESERVER_BROKER_CONNECTED,
    .body_limit = 4 << 20,
    .description = "Resolves a space's names to digests, records them in a hash-chained ledger, "
                   "and serves the control centre at /. `nameserver verify FILE` checks a "
                   "ledger.",
    .settings = &setting_table,
    .run = run,
};

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "verify") == 0) {
        return verify_main(argc - 1, argv + 1);
    }
    struct nameserver_settings values = {0};
    return service_main(&program, &values, &values.service, argc, argv);
}
