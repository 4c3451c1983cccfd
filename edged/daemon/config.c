#include "edged/daemon/config.h"

#include "common/memory.h"
#include "common/net/http_client.h"
#include "common/units.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_DEFAULT_THREADS = 8
};

#define AT(field) offsetof(struct config, field)

static const struct setting serving_rows[] = {
    {"origin", "URL", SETTING_TEXT, AT(origin), NULL, 0, 0,
     "the server to cache, http:// or https:// (required)"},
    {"listen", "HOST:PORT", SETTING_TEXT, AT(listen), "127.0.0.1:8080", 0, 0,
     "where clients connect; every path is proxied"},
    {"admin", "HOST:PORT", SETTING_TEXT, AT(admin), "127.0.0.1:8081", 0, 0,
     "for stats, control and peer transfers; if the default is busy, a free port"},
    {"node-id", "NAME", SETTING_TEXT, AT(node_id), NULL, 0, 0,
     "this edge's name, unique in its space (default: the host's name)"},
    {"threads", "N", SETTING_INTEGER, AT(threads), "0", 0, 256,
     "serving threads; 0 is one a processor, up to 8"},
    {"ca-file", "FILE", SETTING_TEXT, AT(ca_file), NULL, 0, 0,
     "PEM authorities to trust for the origin, peers and the name server"},
    {"access-log", "FILE", SETTING_TEXT, AT(access_log), NULL, 0, 0,
     "log requests in Combined format; - is standard output"},
    {"client-header", "NAME", SETTING_TEXT, AT(client_header), NULL, 0, 0,
     "tell clients apart by this header, and by address where it is absent"},
};

static const struct setting caching_rows[] = {
    {"capacity", "N|SIZE", SETTING_TEXT, AT(capacity), "256MiB", 0, 0,
     "objects (50), or bytes with their metadata (256MiB)"},
    {"policy", "NAME", SETTING_TEXT, AT(policy), "asr", 0, 0,
     "replacement; `edgectl policies` describes them"},
    {"scheme", "NAME", SETTING_TEXT, AT(scheme), "greedy", 0, 0, "how edges cooperate"},
    {"prefetch", "NAME", SETTING_TEXT, AT(prefetch), "apca", 0, 0, "prefetcher"},
    {"admission", "NAME", SETTING_TEXT, AT(admission), "none", 0, 0, "admission filter"},
    {"max-object", "SIZE", SETTING_BYTES, AT(max_object), "32MiB", 1, 0x1p40,
     "larger bodies pass through; ranges of them are still kept"},
    {"default-ttl", "SECONDS", SETTING_DURATION, AT(default_ttl), NULL, 0, 0x1p31,
     "lifetime where the origin gives none (default: a tenth of the time since Last-Modified)"},
    {"stale-if-unreachable", "SECONDS", SETTING_DURATION, AT(stale_if_unreachable), "10", 0, 0x1p31,
     "how long past its lifetime a response may stand in for an origin that gives no answer"},
    {"share-cookies", NULL, SETTING_SWITCH, AT(share_cookies), NULL, 0, 0,
     "also keep responses with Set-Cookie, and send that cookie to everyone"},
};

static const struct setting limit_rows[] = {
    {"max-header", "SIZE", SETTING_BYTES, AT(max_header), "14KiB", 1024, 65536,
     "of a request's URL and headers (431 past it), and of a response's headers (502); both "
     "together may take half as much again, with cookies counted twice. Less makes hits faster"},
    {"max-connections", "N", SETTING_INTEGER, AT(max_connections), "16384", 1, 1e6,
     "open client connections (503 past it)"},
    {"max-fills", "N", SETTING_INTEGER, AT(max_fills), "1024", 1, 1e6,
     "fetches under way at once (503 past it)"},
    {"idle-timeout", "SECONDS", SETTING_DURATION, AT(idle_timeout), "60", 1, 86400,
     "close a client's connection after this silence, or this long without a whole request head"},
    {"origin-timeout", "SECONDS", SETTING_DURATION, AT(origin_timeout), "30", 0.01, 86400,
     "give up on the origin after this silence (504)"},
    {"drain-timeout", "SECONDS", SETTING_DURATION, AT(drain_timeout), "3", 0, 86400,
     "after SIGTERM, how long requests under way may go on"},
};

static const struct setting_table tables[] = {
    {"Serving", serving_rows, COUNT_OF(serving_rows)},
    {"Caching", caching_rows, COUNT_OF(caching_rows)},
    {"Limits", limit_rows, COUNT_OF(limit_rows)},
};

static const char *const choice_flags[] = {"--policy", "--scheme", "--prefetch", "--admission"};

static char *describe(void) {
    struct buffer text = {0};
    buffer_add_text(&text, "A cooperative HTTP cache for the network's edge. With only --origin it "
                           "is a plain caching proxy; with --broker and --nameserver it shares its "
                           "content with other edges.\n");
    for (size_t i = 0; i < COUNT_OF(choice_flags); i++) {
        char *names = node_choice_names((enum node_choice)i, false);
        buffer_format(&text, "\n%s is one of: %s", choice_flags[i], names);
        free(names);
    }
    return buffer_take(&text);
}

static bool check_choices(const struct config *config, struct error *error) {
    const char *names[] = {config->policy, config->scheme, config->prefetch, config->admission};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!node_choice_check((enum node_choice)i, names[i], false, error)) {
            return error_wrap(error, "%s", choice_flags[i]);
        }
    }
    return true;
}

static bool check(struct config *config, struct error *error) {
    if (config->origin == NULL) {
        return error_set(error, "--origin URL is required");
    }
    if (!http_url_check(config->origin, error)) {
        return error_wrap(error, "--origin");
    }
    if (!listener_check(config->listen, &config->tls, error)) {
        return error_wrap(error, "--listen");
    }
    if (!listener_check(config->admin, &config->tls, error)) {
        return error_wrap(error, "--admin");
    }
    if (!units_parse_capacity(config->capacity, &config->room, &config->room_in_bytes, error)) {
        return error_wrap(error, "--capacity");
    }
    if (config->node_id != NULL && config->node_id[0] == '\0') {
        return error_set(error, "--node-id must not be empty");
    }
    if (config->ca_file != NULL && access(config->ca_file, R_OK) != 0) {
        return error_set(error, "--ca-file %s: %s", config->ca_file, strerror(errno));
    }
    return check_choices(config, error) && mqtt_check(&config->mqtt, error) &&
           space_settings_check(&config->space, config->mqtt.broker, error);
}

static void fill_in_defaults(struct config *config, const struct settings *settings) {
    config->admin_may_move = settings_given(settings, "admin") == NULL;
    if (settings_given(settings, "default-ttl") == NULL) {
        config->default_ttl = -1;
    }
    if (config->node_id == NULL) {
        gethostname(config->host_name, sizeof(config->host_name) - 1);
        config->node_id = config->host_name;
    }
    if (config->threads == 0) {
        cpu_set_t allowed;
        int count = sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
        config->threads = count < MOST_DEFAULT_THREADS ? count : MOST_DEFAULT_THREADS;
    }
}

static struct settings *load(struct config *config, const struct settings_program *program,
                             int argc, char **argv, int *exit_status) {
    struct settings *settings = settings_load(program, argc, argv, exit_status);
    struct error error;
    if (settings != NULL && !check(config, &error)) {
        *exit_status = settings_reject(settings, &error);
        settings_free(settings);
        return NULL;
    }
    if (settings != NULL) {
        fill_in_defaults(config, settings);
    }
    return settings;
}

struct settings *config_load(struct config *config, int argc, char **argv, int *exit_status) {
    enum {
        OWN_GROUPS = 7
    };
    struct setting_group groups[OWN_GROUPS + NODE_TUNING_GROUPS] = {
        {&tables[0], config},
        {&tables[1], config},
        {&mqtt_setting_table, &config->mqtt},
        {&space_setting_table, &config->space},
        {&token_setting_table, &config->token},
        {&tls_setting_table, &config->tls},
        {&tables[2], config},
    };
    node_tuning_groups(&config->tuning, groups + OWN_GROUPS);
    char *description = describe();
    struct settings_program program = {
        .name = "edged",
        .usage = "--origin URL [options]",
        .description = description,
        .environment = "EDGED",
        .groups = groups,
        .group_count = COUNT_OF(groups),
    };
    struct settings *settings = load(config, &program, argc, argv, exit_status);
    free(description);
    return settings;
}
