/* What `edgectl topology` is asked for, and the topology that follows. For the main thread. */
#pragma once

#include "datasets/load.h"
#include "edgectl/topology/topology.h"

struct topology_request {
    const char *format;
    const char *output;
    const char *image;
    const char *origin;
    int64_t publish;
    const char *switch_kind;
    const char *switch_image;
    struct experiment_settings cluster;
    struct trace_settings trace;
};

extern const struct setting_table topology_setting_table;

/* The flags that choose the client's requests, for the member `trace`. The caller frees the rows.
 */
struct setting *topology_trace_rows(size_t *count);

/* A failure is a usage error. The operands are assignments for topology_assign. */
struct topology *topology_from_request(const struct topology_request *request,
                                       const struct settings *settings, struct error *error);
