/* One description of a deployment, from which both the Compose file and the GNS3 project are
 * written: who runs what, with which settings, on which switch. For the main thread. */
#pragma once

#include "common/error.h"
#include "edgectl/experiment.h"

#include <jansson.h>

#define TOPOLOGY_TRACE_FOLDER "/traces"

enum {
    TOPOLOGY_EDGES_A_SWITCH = 5,
    /* A container in GNS3 has at most 99 ports, and the core switch needs four for the services. */
    TOPOLOGY_MOST_EDGES = 95 * TOPOLOGY_EDGES_A_SWITCH,
    TOPOLOGY_EDGE_PORT = 8080
};

enum host_role {
    HOST_BROKER,
    HOST_NAMESERVER,
    HOST_ORIGIN,
    HOST_CLIENT,
    HOST_EDGE
};

struct topology_host {
    enum host_role role;
    char name[32];
    size_t edge_number;
    size_t switch_number; /* 0 is the core, which has the services and joins the other switches */
    size_t switch_port;
    json_t *command;     /* array of words */
    json_t *environment; /* object of strings */
    unsigned stats_port; /* where it serves /stats; 0 for none */
    const char *volume;  /* a folder that outlives the container, or NULL */
};

struct topology {
    struct topology_host *hosts; /* by switch, then port */
    size_t host_count;
    size_t edge_count;
    size_t switch_count; /* with the core */
    bool outside_origin;
    const char *image;
    const char *trace_file; /* on this machine, or NULL */
    char *trace_mount;      /* where the client expects that file */
};

/* All text is valid UTF-8 without control characters, and must outlive the topology. */
struct topology_plan {
    const struct setup *setup;
    const char *image;
    const char *origin; /* NULL to run contentd */
    const char *trace_file;
    json_t *replay_flags; /* array of words for the client */
};

/* Draws a fresh token and broker password. */
struct topology *topology_create(const struct topology_plan *plan);
/* Accepts NULL. */
void topology_free(struct topology *topology);

/* Gives a variable, such as "CONTENTD_DELAY=50ms", to each host whose program has its prefix. */
bool topology_assign(struct topology *topology, const char *assignment, struct error *error);
