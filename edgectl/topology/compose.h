/* A topology as a Compose file that `docker stack deploy` also takes. */
#pragma once

#include "common/buffer.h"
#include "edgectl/topology/topology.h"

/* With a first port P, the name server is at P, edge K's admin listener at P + COMPOSE_ADMIN_STEP +
 * K, and its cache at P + COMPOSE_CACHE_STEP + K, all on the host's loopback. */
enum {
    COMPOSE_UNPUBLISHED = -1,
    COMPOSE_ANY_PORTS = 0,
    COMPOSE_ADMIN_STEP = 1000,
    COMPOSE_CACHE_STEP = 2000,
    COMPOSE_LAST_FIRST_PORT = 65535 - COMPOSE_CACHE_STEP - TOPOLOGY_MOST_EDGES
};

void compose_write(const struct topology *topology, int first_port, struct buffer *out);
