/* Counts messages, and their bytes as the daemon would encode them. One thread. */
#pragma once

#include "edged/cluster/message.h"

#include <jansson.h>

/* A zeroed struct has counted nothing. */
struct control_traffic {
    uint64_t messages[MESSAGE_KINDS];
    uint64_t bytes[MESSAGE_KINDS];
};

void control_traffic_count(struct control_traffic *traffic, const struct message *message,
                           const struct message_names *names);
/* A new object with the rates of one node. */
json_t *control_traffic_json(const struct control_traffic *traffic, size_t nodes, double seconds);
