#include "edgectl/topology/compose.h"

#include "common/memory.h"

/* JSON is also YAML, and Compose would expand a single dollar sign. */
static void add_value(struct buffer *out, const json_t *value) {
    char *text = json_dumps(value, JSON_ENCODE_ANY);
    for (const char *at = text; *at != '\0'; at++) {
        buffer_add(out, *at == '$' ? "$$" : at, *at == '$' ? 2 : 1);
    }
    buffer_add_text(out, "\n");
    free(text);
}

static void add_text(struct buffer *out, const char *before, const char *text) {
    json_t *value = json_string(text);
    buffer_add_text(out, before);
    add_value(out, value);
    json_decref(value);
}

static void add_shared_keys(struct buffer *out, const struct topology *topology) {
    buffer_add_text(out, "x-host: &host\n");
    add_text(out, "  image: ", topology->image);
    buffer_add_text(out, "  read_only: true\n"
                         "  cap_drop: [ALL]\n"
                         "  security_opt: [\"no-new-privileges:true\"]\n"
                         "  stop_grace_period: 5s\n"
                         "  restart: unless-stopped\n");
    if (!topology->outside_origin) {
        buffer_add_text(out, "  # A stopped host's name must not be looked up outside.\n"
                             "  dns: [127.0.0.1]\n");
    }
}

static void add_port(struct buffer *out, int first_port, size_t step, unsigned port) {
    buffer_add_text(out, "      - \"127.0.0.1:");
    if (first_port != COMPOSE_ANY_PORTS) {
        buffer_format(out, "%zu", (size_t)first_port + step);
    }
    buffer_format(out, ":%u\"\n", port);
}

static void add_ports(struct buffer *out, const struct topology_host *host, int first_port) {
    if (host->role == HOST_NAMESERVER) {
        buffer_add_text(out, "    ports:\n");
        add_port(out, first_port, 0, host->stats_port);
    } else if (host->role == HOST_EDGE) {
        buffer_add_text(out, "    ports:\n");
        add_port(out, first_port, COMPOSE_ADMIN_STEP + host->edge_number, host->stats_port);
        add_port(out, first_port, COMPOSE_CACHE_STEP + host->edge_number, TOPOLOGY_EDGE_PORT);
    }
}

static void add_volumes(struct buffer *out, const struct topology *topology,
                        const struct topology_host *host) {
    buffer_add_text(out, "    volumes:\n      - {type: tmpfs, target: /tmp}\n");
    if (host->volume != NULL) {
        buffer_format(out, "      - {type: volume, source: ledger, target: %s}\n", host->volume);
    }
    if (host->role == HOST_CLIENT && topology->trace_file != NULL) {
        buffer_add_text(out, "      - type: bind\n        read_only: true\n");
        add_text(out, "        source: ", topology->trace_file);
        add_text(out, "        target: ", topology->trace_mount);
    }
}

static void add_swarm_keys(struct buffer *out, const struct topology_host *host, int first_port) {
    /* A service is one container and needs no load balancer, but a swarm publishes through one. */
    buffer_format(out, "    deploy:\n      endpoint_mode: %s\n",
                  first_port == COMPOSE_UNPUBLISHED ? "dnsrr" : "vip");
    if (host->role == HOST_CLIENT) {
        buffer_add_text(out, "      restart_policy: {condition: none}\n");
    } else if (host->volume != NULL) {
        /* A volume stays on one machine, so its user must too. */
        buffer_add_text(out, "      placement: {constraints: [node.role == manager]}\n");
    }
}

static void add_service(struct buffer *out, const struct topology *topology,
                        const struct topology_host *host, int first_port) {
    buffer_format(out, "\n  %s:\n    <<: *host\n    command: ", host->name);
    add_value(out, host->command);
    buffer_format(out, "    labels: {edged.switch: \"%zu\"}\n    environment:\n",
                  host->switch_number);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (host->environment, name, value) {
        buffer_format(out, "      %s: ", name);
        add_value(out, value);
    }
    add_volumes(out, topology, host);
    if (host->role == HOST_CLIENT) {
        buffer_add_text(out, "    restart: \"no\"\n");
    }
    add_swarm_keys(out, host, first_port);
    if (first_port != COMPOSE_UNPUBLISHED) {
        add_ports(out, host, first_port);
    }
}

void compose_write(const struct topology *topology, int first_port, struct buffer *out) {
    buffer_add_text(out, "# Written by `edgectl topology`. It holds this deployment's token and "
                         "broker password.\nversion: \"3.8\"\n\n");
    add_shared_keys(out, topology);
    buffer_add_text(out, "\nservices:");
    for (size_t i = 0; i < topology->host_count; i++) {
        add_service(out, topology, &topology->hosts[i], first_port);
    }
    /* Joined switches are one Ethernet segment, which is what a Docker network is. */
    bool closed = first_port == COMPOSE_UNPUBLISHED && !topology->outside_origin;
    buffer_format(out, "\nnetworks:\n  default: {internal: %s}\n\nvolumes:\n  ledger: {}\n",
                  closed ? "true" : "false");
}
