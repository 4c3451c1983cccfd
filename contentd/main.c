#include "common/memory.h"
#include "contentd/contentd.h"
#include "contentd/delay.h"
#include "contentd/flags.h"
#include "contentd/folder.h"
#include "contentd/versions.h"

enum {
    CLEAR_FLAG_LIMIT = 1 << 18
};

#define FIELD(name) offsetof(struct contentd_settings, name)

static const struct setting rows[] = {
    {"listen", "HOST:PORT", SETTING_TEXT, FIELD(service.listen), "127.0.0.1:8000", 0, 0,
     "address to serve on"},
    {"root", "FOLDER", SETTING_TEXT, FIELD(root), NULL, 0, 0, "serve the files in this folder"},
    {"object-size", "SIZE", SETTING_BYTES, FIELD(object_size), "1KiB", 0, LARGEST_OBJECT,
     "size of /objects/KEY without ?size=N"},
    {"max-age", "SECONDS", SETTING_DURATION, FIELD(max_age), "3600", 0, INT32_MAX,
     "how long caches may keep an answer"},
    {"delay", "DURATION", SETTING_DURATION, FIELD(delay), "0", 0, 3600,
     "hold each answer back this long, such as 50ms"},
    {"nameserver", "URL", SETTING_TEXT, FIELD(nameserver), NULL, 0, 0,
     "name server that should forget an updated object's digest"},
    {"ca-file", "FILE", SETTING_TEXT, FIELD(service.ca_file), NULL, 0, 0,
     "PEM certificates to trust for an https:// name server, instead of the system's"},
    {"state", "FILE", SETTING_TEXT, FIELD(state_file), NULL, 0, 0,
     "keep the versions of updated objects here, across restarts"},
};

static const struct setting_table setting_table = {"Content", rows, COUNT_OF(rows)};

static const struct metric metrics[] = {
    [CONTENTD_REQUESTS] = METRIC_COUNTER_ROW("requests", "Requests for objects and files."),
    [CONTENTD_NOT_MODIFIED] = METRIC_COUNTER_ROW("not_modified", "Requests answered with 304."),
    [CONTENTD_REFUSED] = METRIC_COUNTER_ROW("refused", "Requests answered with an error."),
    [CONTENTD_BODY_BYTES] =
        METRIC_COUNTER_ROW("body_bytes", "Size of the bodies and ranges served."),
    [CONTENTD_UPDATES] = METRIC_COUNTER_ROW("updates", "Updates accepted."),
    [CONTENTD_INVALIDATIONS] = METRIC_COUNTER_ROW("invalidations", "Updates that were broadcast."),
    [CONTENTD_BROKER_CONNECTED] =
        METRIC_GAUGE_ROW("broker_connected", "1 while connected to the broker."),
    [CONTENTD_LATENCY] = {.name = "latency",
                          .kind = METRIC_LATENCY,
                          .help = "Time from a request to the start of its answer."},
};

static const struct http_route routes[] = {
    {"GET", "/*", contentd_serve, false},
    {"POST", "/*", contentd_update, true},
};

static bool open_content(struct contentd *contentd, struct error *error) {
    const struct contentd_settings *settings = contentd->settings;
    if (settings->root != NULL) {
        contentd->folder = folder_open(settings->root, error);
        if (contentd->folder == NULL) {
            return false;
        }
    }
    contentd->has_objects = contentd->folder == NULL || !folder_has(contentd->folder, "objects");
    contentd->flags = flags_create(CLEAR_FLAG_LIMIT);
    contentd->versions = versions_open(settings->state_file, error);
    if (contentd->versions == NULL) {
        return false;
    }
    if (settings->delay > 0) {
        contentd->delay = delay_start(settings->delay, error);
        return contentd->delay != NULL;
    }
    return true;
}

static bool run(const struct service_program *program, const void *values, struct error *error) {
    const struct contentd_settings *settings = values;
    struct contentd contentd = {.settings = settings};
    bool fine = service_open(&contentd.service, program, &settings->service, error) &&
                open_content(&contentd, error);
    if (fine) {
        http_server_add(contentd.service.server, routes, COUNT_OF(routes), &contentd);
        fine = service_run(&contentd.service, error);
    }
    delay_stop(contentd.delay);
    service_close(&contentd.service);
    versions_close(contentd.versions);
    flags_destroy(contentd.flags);
    folder_close(contentd.folder);
    return fine;
}

static bool check(const void *values, struct error *error) {
    const struct contentd_settings *settings = values;
    return settings->nameserver == NULL || http_url_check(settings->nameserver, error) ||
           error_wrap(error, "--nameserver");
}

static const struct service_program program = {
    .name = "contentd",
    .environment = "CONTENTD",
    .metrics = metrics,
    .metric_count = COUNT_OF(metrics),
    .broker_metric = CONTENTD_BROKER_CONNECTED,
    .description = "An origin server. It serves repeatable objects under /objects/KEY, and the "
                   "files of --root. A POST to either declares it updated, and the edges of "
                   "the space are told through the broker.",
    .settings = &setting_table,
    .check = check,
    .run = run,
};

int main(int argc, char **argv) {
    struct contentd_settings values = {0};
    return service_main(&program, &values, &values.service, argc, argv);
}
