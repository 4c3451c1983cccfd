/* The nodes of a GNS3 project, as its JSON file describes them, with their addresses and places on
 * the drawing. Only members that both GNS3 2.2 and 3.0 know are written: 2.2 refuses any other. */
#pragma once

#include "edgectl/topology/topology.h"

/* The text of /etc/network/interfaces, which the caller frees. */
char *gns3_host_interfaces(const struct topology_host *host);

/* Each returns a new reference. */
json_t *gns3_host_node(const struct topology *topology, const struct topology_host *host);
/* `image` is Open vSwitch's, or NULL for the built-in switch. */
json_t *gns3_switch_node(const struct topology *topology, size_t number, const char *image);

/* The two ports that join switch `number` (1 or more) to the core: its own, and the core's. */
enum {
    GNS3_UPLINK_PORT = TOPOLOGY_EDGES_A_SWITCH
};
size_t gns3_core_port(size_t number);
