/* A whole cluster as child processes on free loopback ports: Mosquitto, the name server, contentd
 * and the edges. For the main thread, with interrupts held. */
#pragma once

#include "edgectl/experiment.h"
#include "edgectl/live/edges.h"
#include "edgectl/live/family.h"
#include "edgectl/result.h"
#include "edged/node_tuning.h"

enum {
    LOCAL_MOST_NODES = 250,
    LOCAL_GROUPS = 1 + NODE_TUNING_GROUPS
};

struct local_settings {
    int64_t object_size;
    int64_t delay;
    const char *origin; /* in place of contentd */
    const char *logs;
    struct node_tuning tuning;

    /* Not among the groups. */
    int64_t port; /* of the name server */
    /* Or NULL. The edges price a fetch at no less than its modelled delay, so that on loopback they
     * aim at the network that the result describes. */
    const struct result_settings *model;
    /* Its tuning flags and its operands are passed on to each edge. */
    const struct settings *given;
};

/* Writes the groups for --object-size, --delay, --origin, --logs and the algorithms' numbers. */
void local_groups(struct local_settings *settings, struct setting_group groups[LOCAL_GROUPS]);
/* For a usage error. */
bool local_check(const struct setup *setup, const struct local_settings *settings,
                 struct error *error);

struct local_server {
    char *url;
    pid_t pid; /* 0 for the user's own origin */
};

struct local_cluster {
    struct family *family;
    char *token_file;
    struct local_server broker;
    struct local_server nameserver;
    struct local_server origin;
    struct edges edges;
    struct child **edge_processes;
};

/* Returns once every edge knows every other. Stop the cluster also when this fails. */
bool local_start(struct local_cluster *cluster, const struct setup *setup,
                 const struct local_settings *settings, struct http_client *client,
                 struct error *error);
void local_stop(struct local_cluster *cluster);
