#include "edgectl/sim/control_traffic.h"

#include <stdlib.h>
#include <string.h>

void control_traffic_count(struct control_traffic *traffic, const struct message *message,
                           const struct message_names *names) {
    char *payload = message_encode(message, names);
    traffic->messages[message->kind]++;
    traffic->bytes[message->kind] += strlen(payload);
    free(payload);
}

static json_t *rates(uint64_t messages, uint64_t bytes, double scale) {
    return json_pack("{sf sf}", "messages_per_second", (double)messages * scale, "bytes_per_second",
                     (double)bytes * scale);
}

json_t *control_traffic_json(const struct control_traffic *traffic, size_t nodes, double seconds) {
    double scale = 1 / (seconds * (double)nodes);
    json_t *by_kind = json_object();
    uint64_t messages = 0;
    uint64_t bytes = 0;
    for (enum message_kind kind = 0; kind < MESSAGE_KINDS; kind++) {
        json_object_set_new(by_kind, message_kind_name(kind),
                            rates(traffic->messages[kind], traffic->bytes[kind], scale));
        messages += traffic->messages[kind];
        bytes += traffic->bytes[kind];
    }
    return json_pack("{so so so}", "sent", rates(messages, bytes, scale), "received",
                     rates(messages, bytes, scale * (double)(nodes - 1)), "sent_by_kind", by_kind);
}
