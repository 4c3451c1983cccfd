/* What stands round the cores in a simulation: the clock, the origin, the transfers and the broker.
 * Cores learn of each other through their messages alone. One thread. */
#pragma once

#include "edgectl/sim/simulation.h"

struct world;

/* Keeps both pointers. */
struct world *world_create(const struct simulation *simulation, const struct setup *setup,
                           struct error *error);
void world_destroy(struct world *world);

/* Moves the clock on by one arrival, and has a node answer it. */
void world_request(struct world *world, size_t node, const struct trace_row *row,
                   uint64_t next_access);
/* Completes the fetches under way. */
void world_finish(struct world *world);

/* Requests a node and second. */
double world_rate(const struct world *world);
/* One for each node, after world_finish. */
const struct result_node *world_results(const struct world *world);
/* A new object. */
json_t *world_control_traffic(const struct world *world);
