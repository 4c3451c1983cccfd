#include "edgectl/topology/request.h"

#include "common/memory.h"
#include "common/net/http_client.h"
#include "edgectl/topology/compose.h"

#include <string.h>

#define FIELD(name) offsetof(struct topology_request, name)

static const struct setting rows[] = {
    {"format", "NAME", SETTING_TEXT, FIELD(format), "compose", 0, 0, "compose or gns3"},
    {"output", "FILE", SETTING_TEXT, FIELD(output), "-", 0, 0,
     "where to write, readable by you alone; - is standard output"},
    {"image", "NAME", SETTING_TEXT, FIELD(image), "edged:latest", 0, 0,
     "the image of every program"},
    {"origin", "URL", SETTING_TEXT, FIELD(origin), NULL, 0, 0,
     "compose: your own server, in place of contentd and the client"},
    {"publish", "PORT", SETTING_INTEGER, FIELD(publish), NULL, 0, COMPOSE_LAST_FIRST_PORT,
     "compose: on the host's loopback, put the name server at PORT, edge K's stats at PORT+1000+K "
     "and its cache at PORT+2000+K; 0 picks free ports. A swarm opens them on every address"},
    {"switch", "NAME", SETTING_TEXT, FIELD(switch_kind), "builtin", 0, 0,
     "gns3: builtin, or ovs for Open vSwitch containers"},
    {"switch-image", "NAME", SETTING_TEXT, FIELD(switch_image), "edged-switch:latest", 0, 0,
     "gns3: the Open vSwitch image"},
};

const struct setting_table topology_setting_table = {"Deployment", rows, COUNT_OF(rows)};

/* The flags that only one format has. */
static const struct {
    const char *flag;
    const char *format;
} restrictions[] = {
    {"origin", "compose"},
    {"publish", "compose"},
    {"switch", "gns3"},
    {"switch-image", "gns3"},
};

/* Here --format names the deployment's; the client detects its trace's. */
static bool is_clients_flag(const struct setting *row) {
    return strcmp(row->name, "format") != 0;
}

struct setting *topology_trace_rows(size_t *count) {
    struct setting *kept = memory_new(trace_setting_table.count, sizeof(*kept));
    *count = 0;
    for (size_t i = 0; i < trace_setting_table.count; i++) {
        if (is_clients_flag(&trace_setting_table.rows[i])) {
            kept[(*count)++] = trace_setting_table.rows[i];
        }
    }
    return kept;
}

static bool check_choice(const char *flag, const char *value, const char *first, const char *second,
                         struct error *error) {
    return strcmp(value, first) == 0 || strcmp(value, second) == 0 ||
           error_set(error, "--%s: '%s' is neither %s nor %s", flag, value, first, second);
}

static bool check_flags(const struct topology_request *request, const struct settings *settings,
                        struct error *error) {
    if (!check_choice("format", request->format, "compose", "gns3", error) ||
        !check_choice("switch", request->switch_kind, "builtin", "ovs", error)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(restrictions); i++) {
        if (settings_given(settings, restrictions[i].flag) != NULL &&
            strcmp(request->format, restrictions[i].format) != 0) {
            return error_set(error, "--%s is for --format %s", restrictions[i].flag,
                             restrictions[i].format);
        }
    }
    if (request->origin != NULL && !http_url_check(request->origin, error)) {
        return error_wrap(error, "--origin");
    }
    if (request->trace.file != NULL && strcmp(request->trace.file, "-") == 0) {
        return error_set(error, "--trace: the client needs a file, not standard input");
    }
    return trace_settings_check(&request->trace, error);
}

/* A bad name should fail here, and not in every container. */
static bool check_setup(const struct experiment *experiment, struct error *error) {
    if (experiment->count != 1) {
        return error_set(error, "a deployment is one cluster: give each flag one value");
    }
    return setup_check(experiment->setups, false, error);
}

static json_t *replay_flags(const struct settings *settings) {
    json_t *flags = json_array();
    for (size_t i = 0; i < trace_setting_table.count; i++) {
        const struct setting *row = &trace_setting_table.rows[i];
        const char *value = settings_given(settings, row->name);
        if (value != NULL && is_clients_flag(row) && strcmp(row->name, "trace") != 0) {
            json_array_append_new(flags, json_sprintf("--%s=%s", row->name, value));
        }
    }
    return flags;
}

static bool assign_operands(struct topology *topology, const struct settings *settings,
                            struct error *error) {
    for (size_t i = 0; settings_operand(settings, i) != NULL; i++) {
        if (!topology_assign(topology, settings_operand(settings, i), error)) {
            return false;
        }
    }
    return true;
}

struct topology *topology_from_request(const struct topology_request *request,
                                       const struct settings *settings, struct error *error) {
    struct experiment experiment;
    if (!check_flags(request, settings, error) ||
        !experiment_plan(&request->cluster, TOPOLOGY_MOST_EDGES, &experiment, error)) {
        return NULL;
    }
    struct topology_plan plan = {.setup = experiment.setups,
                                 .image = request->image,
                                 .origin = request->origin,
                                 .trace_file = request->trace.file,
                                 .replay_flags = replay_flags(settings)};
    struct topology *topology = NULL;
    if (plan.origin != NULL &&
        (plan.trace_file != NULL || json_array_size(plan.replay_flags) > 0)) {
        error_set(error, "with --origin there is no client to choose requests for");
    } else if (check_setup(&experiment, error)) {
        topology = topology_create(&plan);
    }
    if (topology != NULL && !assign_operands(topology, settings, error)) {
        topology_free(topology);
        topology = NULL;
    }
    json_decref(plan.replay_flags);
    experiment_free(&experiment);
    return topology;
}
