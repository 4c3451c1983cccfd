#include "edged/cluster/message.h"

#include "common/memory.h"

const char *message_kind_name(enum message_kind kind) {
    static const char *const names[MESSAGE_KINDS] = {[MESSAGE_HOLDINGS] = "holdings",
                                                     [MESSAGE_RESYNC] = "resync",
                                                     [MESSAGE_RULES] = "rules",
                                                     [MESSAGE_DEMAND] = "demand",
                                                     [MESSAGE_HAND_OFF] = "hand-off"};
    return names[kind];
}

struct message *message_create(enum message_kind kind, const char *sender, uint64_t boot_id) {
    struct message *message = memory_new(1, sizeof(*message));
    message->kind = kind;
    message->sender = memory_copy_text(sender);
    message->boot_id = boot_id;
    return message;
}

void message_free(struct message *message) {
    if (message == NULL) {
        return;
    }
    free(message->sender);
    free(message->holdings.added.ids);
    free(message->holdings.removed.ids);
    for (size_t i = 0; i < message->resync.count; i++) {
        free(message->resync.peers[i]);
    }
    free(message->resync.peers);
    free(message->rules.prefetcher);
    free(message->rules.rules);
    free(message->demand.requested.ids);
    free(message->hand_off.taker);
    free(message);
}
