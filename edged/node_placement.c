/* Connects a scheme that has its own replacement with the peers: demand and hand-offs. */
#include "edged/node_internal.h"

#include <string.h>

struct message *node_next_placement(struct node *node, int64_t now) {
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    if (own == NULL) {
        return NULL;
    }
    struct policy_state *state = cache_policy_state(node->cache);
    struct message *message = NULL;
    struct demand_message summary;
    if (own->next_summary(state, now, &summary)) {
        message = message_create(MESSAGE_DEMAND, node->id, node->options.boot_id);
        message->demand = summary;
        message->demand.number = ++node->summaries;
        return message;
    }
    const struct peer *taker = NULL;
    const struct cache_entry *entry = own->next_hand_off(state, now, &taker);
    if (entry != NULL && !(entry->flags & ENTRY_UNSHARED)) {
        message = message_create(MESSAGE_HAND_OFF, node->id, node->options.boot_id);
        message->hand_off =
            (struct hand_off_message){memory_copy_text(taker->id), entry->id, entry->size};
    }
    return message;
}

void node_receive_summary(struct node *node, struct peer *sender,
                          const struct demand_message *summary) {
    if (summary->number <= sender->last_summary) {
        return;
    }
    sender->last_summary = summary->number;
    sender->room_price = summary->room_price;
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    if (own != NULL) {
        own->on_summary(cache_policy_state(node->cache), summary);
    }
}

bool node_accepts_hand_off(struct node *node, const struct message *message) {
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    const struct hand_off_message *hand_off = &message->hand_off;
    if (own == NULL || message->kind != MESSAGE_HAND_OFF ||
        strcmp(hand_off->taker, node->id) != 0 || cache_find(node->cache, hand_off->id) != NULL ||
        directory_holder_count(node->view.directory, hand_off->id) != 1) {
        return false;
    }
    struct cache_access offer = {.id = hand_off->id, .size = hand_off->size};
    const struct cache_entry *victim = cache_victim(node->cache, &offer);
    return (victim != NULL || cache_would_store(node->cache, &offer)) &&
           own->accept_hand_off(cache_policy_state(node->cache), hand_off, victim);
}
