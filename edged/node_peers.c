#include "edged/node_internal.h"

#include <string.h>

static bool is_offered(void *context, uint64_t id) {
    const struct node *node = context;
    const struct cache_entry *entry = cache_find(node->cache, id);
    return node->choices.scheme->cooperates && entry != NULL && !(entry->flags & ENTRY_UNSHARED);
}

void node_announce(struct node *node, uint64_t id) {
    if (node->choices.scheme->cooperates) {
        announcer_note(node->announcer, id);
    }
}

void node_announce_all(struct node *node) {
    for (const struct cache_entry *entry = NULL; (entry = cache_next(node->cache, entry));) {
        if (!(entry->flags & ENTRY_UNSHARED)) {
            announcer_note(node->announcer, entry->id);
        }
    }
}

static void note_all(void *context) {
    struct node *node = context;
    if (node->choices.scheme->cooperates) {
        node_announce_all(node);
    }
}

void node_join_space(struct node *node) {
    const struct cluster_tuning *tuning = &node->tuning.cluster;
    space_view_open(&node->view, node->id, tuning);
    node->announcer = announcer_create(&(struct announcer_options){
        .heartbeat = tuning->directory_heartbeat,
        .is_offered = is_offered,
        .note_all = note_all,
        .context = node,
    });
}

void node_leave_space(struct node *node) {
    announcer_destroy(node->announcer);
    space_view_close(&node->view);
}

void node_peer_up(struct node *node, const char *peer, uint64_t boot_id) {
    const struct peer *known = peers_find(&node->view.peers, peer);
    if (strcmp(peer, node->id) == 0 || (known != NULL && known->boot_id == boot_id)) {
        return;
    }
    node_peer_down(node, peer);
    if (peers_count(&node->view.peers) < (size_t)node->tuning.cluster.peer_limit &&
        peers_add(&node->view.peers, peer, boot_id) != NULL) {
        directory_expect(node->view.directory);
        announcer_request_snapshot(node->announcer);
    }
}

void node_peer_down(struct node *node, const char *peer) {
    struct peer *known = peers_find(&node->view.peers, peer);
    if (known != NULL) {
        directory_forget_peer(node->view.directory, known);
        peers_remove(&node->view.peers, known);
    }
}

void node_peer_measured(struct node *node, const char *peer, int64_t round_trip) {
    struct peer *known = peers_find(&node->view.peers, peer);
    if (known != NULL) {
        peer_measured(known, round_trip);
    }
}

void node_peer_failed(struct node *node, const char *peer) {
    struct peer *known = peers_find(&node->view.peers, peer);
    if (known != NULL) {
        known->failed = true;
    }
}

void node_peer_lacks(struct node *node, const char *peer, uint64_t id) {
    struct peer *known = peers_find(&node->view.peers, peer);
    if (known != NULL) {
        directory_forget_copy(node->view.directory, known, id);
    }
}

const char *node_nearest_holder(const struct node *node, uint64_t id) {
    const struct peer *holder = node->choices.scheme->cooperates
                                    ? directory_nearest_holder(node->view.directory, id)
                                    : NULL;
    return holder == NULL ? NULL : holder->id;
}

const char *node_owner(const struct node *node, uint64_t id) {
    const struct scheme *scheme = node->choices.scheme;
    const struct peer *owner = scheme->owner == NULL ? NULL : scheme->owner(&node->view, id);
    return owner == NULL ? NULL : owner->id;
}

bool node_next_peer(const struct node *node, size_t *cursor, struct node_peer *peer) {
    const struct peer *next = peers_next(&node->view.peers, cursor);
    if (next == NULL) {
        return false;
    }
    *peer = (struct node_peer){.id = next->id,
                               .boot_id = next->boot_id,
                               .round_trip = next->round_trip,
                               .objects = next->copies,
                               .failed = next->failed,
                               .in_step = next->in_step};
    return true;
}

struct message *node_next_message(struct node *node, int64_t now) {
    struct message *message = NULL;
    struct holdings_message holdings;
    struct resync_message resync;
    if (announcer_next(node->announcer, now, &holdings)) {
        message = message_create(MESSAGE_HOLDINGS, node->id, node->options.boot_id);
        message->holdings = holdings;
    } else if (directory_next_resync(node->view.directory, now, &resync)) {
        message = message_create(MESSAGE_RESYNC, node->id, node->options.boot_id);
        message->resync = resync;
    } else if (node->choices.scheme->cooperates && peers_count(&node->view.peers) > 0) {
        message = node_next_placement(node, now);
        message = message != NULL ? message : node_next_rules(node, now);
    }
    return message;
}

static void receive_holdings(struct node *node, struct peer *sender,
                             const struct holdings_message *batch) {
    directory_receive(node->view.directory, sender, batch);
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    for (size_t i = 0; own != NULL && i < batch->added.count; i++) {
        struct cache_entry *entry = cache_find(node->cache, batch->added.ids[i]);
        if (entry != NULL) {
            own->on_peer_copy(cache_policy_state(node->cache), entry);
        }
    }
}

static void receive_resync(struct node *node, const struct resync_message *resync) {
    for (size_t i = 0; i < resync->count; i++) {
        if (strcmp(resync->peers[i], node->id) == 0) {
            announcer_request_snapshot(node->announcer);
        }
    }
}

void node_receive(struct node *node, const struct message *message) {
    struct peer *sender = peers_find(&node->view.peers, message->sender);
    if (sender == NULL || sender->boot_id != message->boot_id) {
        return;
    }
    if (message->kind == MESSAGE_HOLDINGS) {
        receive_holdings(node, sender, &message->holdings);
    } else if (message->kind == MESSAGE_DEMAND) {
        node_receive_summary(node, sender, &message->demand);
    } else if (message->kind == MESSAGE_RESYNC) {
        receive_resync(node, &message->resync);
    } else if (message->kind == MESSAGE_RULES && node->choices.scheme->cooperates) {
        prefetcher_receive(node->prefetcher, message->rules.prefetcher, message->rules.rules,
                           message->rules.count);
    }
}
