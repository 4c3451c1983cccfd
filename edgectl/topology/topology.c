#include "edgectl/topology/topology.h"

#include "common/memory.h"
#include "common/units.h"
#include "edgectl/secret.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define BROKER_URL "tcp://broker:1883"
#define BROKER_USER "edged"
#define LEDGER_FOLDER "/var/lib/edged"

enum {
    ADMIN_PORT = 8081,
    NAMESERVER_PORT = 8090,
    ORIGIN_PORT = 8000
};

static const struct {
    const char *program;
    const char *prefix; /* of its environment variables */
    unsigned stats_port;
} roles[] = {
    [HOST_BROKER] = {"edged-broker", "BROKER_", 0},
    [HOST_NAMESERVER] = {"nameserver", "NAMESERVER_", NAMESERVER_PORT},
    [HOST_ORIGIN] = {"contentd", "CONTENTD_", ORIGIN_PORT},
    [HOST_CLIENT] = {"edgectl", "EDGECTL_", 0},
    [HOST_EDGE] = {"edged", "EDGED_", ADMIN_PORT},
};

struct secrets {
    char *token;
    char *broker_password;
};

/* Takes over `value`. */
static void set_new(struct topology_host *host, const char *name, json_t *value) {
    char *variable = memory_format("%s%s", roles[host->role].prefix, name);
    json_object_set_new(host->environment, variable, value);
    free(variable);
}

static void set_text(struct topology_host *host, const char *name, const char *value) {
    set_new(host, name, json_string(value));
}

static json_t *any_address(unsigned port) {
    return json_sprintf("0.0.0.0:%u", port);
}

static json_t *url_of(const char *name, unsigned port) {
    return json_sprintf("http://%s:%u", name, port);
}

static struct topology_host *add_host(struct topology *topology, enum host_role role,
                                      const char *name) {
    struct topology_host *host = &topology->hosts[topology->host_count];
    *host = (struct topology_host){.role = role,
                                   .switch_port = topology->host_count++,
                                   .command = json_pack("[s]", roles[role].program),
                                   .environment = json_object(),
                                   .stats_port = roles[role].stats_port};
    snprintf(host->name, sizeof(host->name), "%s", name);
    return host;
}

static struct topology_host *add_daemon(struct topology *topology, enum host_role role,
                                        const char *name, const struct secrets *secrets) {
    struct topology_host *host = add_host(topology, role, name);
    set_new(host, "LISTEN", any_address(role == HOST_EDGE ? TOPOLOGY_EDGE_PORT : host->stats_port));
    set_text(host, "TOKEN", secrets->token);
    set_text(host, "BROKER", BROKER_URL);
    set_text(host, "BROKER_USER", BROKER_USER);
    set_text(host, "BROKER_PASSWORD", secrets->broker_password);
    if (role != HOST_NAMESERVER) {
        set_new(host, "NAMESERVER", url_of("nameserver", NAMESERVER_PORT));
    }
    return host;
}

static void add_services(struct topology *topology, const struct secrets *secrets) {
    struct topology_host *broker = add_host(topology, HOST_BROKER, "broker");
    set_text(broker, "USER", BROKER_USER);
    set_text(broker, "PASSWORD", secrets->broker_password);

    struct topology_host *names = add_daemon(topology, HOST_NAMESERVER, "nameserver", secrets);
    set_text(names, "LEDGER", LEDGER_FOLDER "/ledger.db");
    names->volume = LEDGER_FOLDER;

    if (!topology->outside_origin) {
        add_daemon(topology, HOST_ORIGIN, "origin", secrets);
    }
}

/* The file's own name, kept to characters that every archive and mount option carries. */
static char *mount_point(const char *file) {
    const char *slash = strrchr(file, '/');
    char *path = memory_format(TOPOLOGY_TRACE_FOLDER "/%s", slash == NULL ? file : slash + 1);
    for (char *at = path; *at != '\0'; at++) {
        if (!isalnum((unsigned char)*at) && strchr("/.-", *at) == NULL) {
            *at = '_';
        }
    }
    return path;
}

static void add_client(struct topology *topology, const struct topology_plan *plan,
                       const struct secrets *secrets) {
    struct topology_host *client = add_host(topology, HOST_CLIENT, "client");
    set_new(client, "NAMESERVER", url_of("nameserver", NAMESERVER_PORT));
    set_text(client, "TOKEN", secrets->token);
    json_array_append_new(client->command, json_string("replay"));
    json_array_append_new(client->command, json_sprintf("--wait-for=%zu", topology->edge_count));
    if (plan->trace_file != NULL) {
        topology->trace_mount = mount_point(plan->trace_file);
        json_array_append_new(client->command, json_sprintf("--trace=%s", topology->trace_mount));
    }
    json_array_extend(client->command, plan->replay_flags);
}

static void add_edge(struct topology *topology, const struct topology_plan *plan, size_t number,
                     const struct secrets *secrets) {
    const struct setup *setup = plan->setup;
    char *name = memory_format("edge%zu", number);
    struct topology_host *edge = add_daemon(topology, HOST_EDGE, name, secrets);
    edge->edge_number = number;
    edge->switch_number = 1 + number / TOPOLOGY_EDGES_A_SWITCH;
    edge->switch_port = number % TOPOLOGY_EDGES_A_SWITCH;
    set_text(edge, "NODE_ID", name);
    set_new(edge, "ADMIN", any_address(ADMIN_PORT));
    set_new(edge, "ADVERTISE", url_of(name, ADMIN_PORT));
    set_new(edge, "ORIGIN",
            plan->origin != NULL ? json_string(plan->origin) : url_of("origin", ORIGIN_PORT));
    set_text(edge, "CAPACITY",
             units_format_capacity(setup->capacity, setup->capacity_in_bytes).text);
    set_text(edge, "POLICY", setup->policy);
    set_text(edge, "SCHEME", setup->scheme);
    set_text(edge, "PREFETCH", setup->prefetch);
    set_text(edge, "ADMISSION", setup->admission);
    /* Every replayed request comes from one address. */
    set_text(edge, "CLIENT_HEADER", "Edged-Client");
    free(name);
}

struct topology *topology_create(const struct topology_plan *plan) {
    size_t edges = plan->setup->nodes;
    struct topology *topology = memory_new(1, sizeof(*topology));
    *topology = (struct topology){
        .hosts = memory_new(HOST_EDGE + edges, sizeof(*topology->hosts)),
        .edge_count = edges,
        .switch_count = 1 + (edges + TOPOLOGY_EDGES_A_SWITCH - 1) / TOPOLOGY_EDGES_A_SWITCH,
        .outside_origin = plan->origin != NULL,
        .image = plan->image,
    };
    struct secrets secrets = {.token = secret_generate(), .broker_password = secret_generate()};
    add_services(topology, &secrets);
    /* A replay checks each body against contentd's, so it has no use before another origin. */
    if (!topology->outside_origin) {
        add_client(topology, plan, &secrets);
    }
    for (size_t number = 0; number < edges; number++) {
        add_edge(topology, plan, number, &secrets);
    }
    free(secrets.token);
    free(secrets.broker_password);
    return topology;
}

void topology_free(struct topology *topology) {
    if (topology == NULL) {
        return;
    }
    for (size_t i = 0; i < topology->host_count; i++) {
        json_decref(topology->hosts[i].command);
        json_decref(topology->hosts[i].environment);
    }
    free(topology->hosts);
    free(topology->trace_mount);
    free(topology);
}

bool topology_assign(struct topology *topology, const char *assignment, struct error *error) {
    size_t length = strspn(assignment, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (assignment[length] != '=') {
        return error_set(error, "'%.*s' is not a setting such as CONTENTD_DELAY=50ms",
                         (int)strcspn(assignment, "="), assignment);
    }
    bool taken = false;
    for (size_t i = 0; i < topology->host_count; i++) {
        const struct topology_host *host = &topology->hosts[i];
        const char *prefix = roles[host->role].prefix;
        if (host->role != HOST_BROKER && strncmp(assignment, prefix, strlen(prefix)) == 0) {
            json_object_setn_new(host->environment, assignment, length,
                                 json_string(assignment + length + 1));
            taken = true;
        }
    }
    return taken || error_set(error,
                              "no program of this deployment reads %.*s; the prefixes are EDGED_, "
                              "NAMESERVER_, CONTENTD_ and EDGECTL_",
                              (int)length, assignment);
}
