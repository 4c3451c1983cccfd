#include "common/memory.h"
#include "tests/unit/schedule_world.h"

static const char *const edge_ids[MOST_EDGES] = {"0", "1", "2", "3"};

static void release_copy(void *context, uint64_t id, void *body) {
    (void)context;
    (void)id;
    free(body);
}

static void on_census_changed(void *context, const struct census_entry *entry) {
    struct model_edge *edge = context;
    const struct presence *peer = &entry->presence;
    uint64_t *known = &edge->peer_boots[peer->id[0] - '0'];
    if (entry->alive) {
        *known = peer->boot_id;
        node_peer_up(edge->node, peer->id, peer->boot_id);
    } else if (*known == peer->boot_id) {
        *known = 0;
        node_peer_down(edge->node, peer->id);
    }
}

void model_edge_boot(struct model_edge *edge) {
    struct world *world = edge->world;
    *edge = (struct model_edge){.world = world, .index = edge->index, .boot_id = ++world->boots};
    edge->node = node_create(&(struct node_options){.node_id = edge_ids[edge->index],
                                                    .boot_id = edge->boot_id,
                                                    .capacity = KEYS - 2,
                                                    .policy = world->policy,
                                                    .scheme = world->scheme,
                                                    .prefetch = "none",
                                                    .tuning = &world->tuning,
                                                    .release = release_copy},
                             NULL);
    edge->consistency = consistency_create(world->strict);
    edge->census = census_create(on_census_changed, edge);
    for (int purge = 0; purge < MOST_PURGES; purge++) {
        edge->bound_from[purge] = INT64_MAX;
    }
}

void model_edge_crash(struct model_edge *edge) {
    node_destroy(edge->node);
    consistency_destroy(edge->consistency);
    census_destroy(edge->census);
}

static void pack_marks(const struct purge_marks *marks, struct event *event) {
    if (marks->count > MOST_MARKS) {
        abort();
    }
    event->mark_count = marks->count;
    memcpy(event->marks, marks->items, marks->count * sizeof(*marks->items));
}

static void unpack_marks(const struct event *event, struct purge_marks *marks) {
    marks->count = event->mark_count;
    memcpy(marks->items, event->marks, marks->count * sizeof(*marks->items));
}

static void beat(struct model_edge *edge) {
    struct world *world = edge->world;
    struct purge_marks marks;
    marks.items[0] = (struct purge_mark){edge->boot_id, edge->purges_sent};
    marks.count = edge->purges_sent > 0;
    consistency_beat(edge->consistency, LEASE, &marks, world->now);
    struct event event = {
        .kind = EVENT_HEARTBEAT, .from = edge->index, .boot_id = edge->boot_id, .sent = world->now};
    pack_marks(&marks, &event);
    world_broadcast(world, &event);
    edge->next_beat = world->now + LEASE / HEARTBEATS_PER_LEASE;
}

void model_edge_tick(struct model_edge *edge) {
    struct world *world = edge->world;
    if (world->now >= edge->next_beat) {
        beat(edge);
    }
    consistency_tick(edge->consistency, world->now);
    for (struct message *message; (message = node_next_message(edge->node, world->now));) {
        world->messages = memory_reserve(world->messages, &world->message_capacity,
                                         world->message_count + 1, sizeof(struct message *));
        world->messages[world->message_count++] = message;
        world_broadcast(
            world,
            &(struct event){.kind = EVENT_CORE_MESSAGE, .from = edge->index, .message = message});
    }
}

/* Purges */

static void bind(struct model_edge *edge, int purge, int64_t from) {
    if (from < edge->bound_from[purge]) {
        edge->bound_from[purge] = from;
    }
}

/* The bound: an edge that knows of a purge's number stops giving the old body within `delay`. */
static void bind_up_to(struct model_edge *edge, struct purge_mark mark, int64_t delay) {
    const struct world *world = edge->world;
    for (int purge = 0; purge < world->purge_count; purge++) {
        struct purge_mark sent = world->purges[purge].mark;
        if (sent.boot_id == mark.boot_id && sent.number <= mark.number) {
            bind(edge, purge, world->now + delay);
        }
    }
}

static void apply_purge(struct model_edge *edge, int index) {
    const struct sent_purge *sent = &edge->world->purges[index];
    struct purge purge = {sent->text, sent->is_prefix};
    bind_up_to(edge, sent->mark, 0);
    if (!consistency_receive(edge->consistency, sent->mark, edge->world->now)) {
        return;
    }
    consistency_purge(edge->consistency, &purge);
    for (int key = 0; key < KEYS; key++) {
        if (purge_matches(&purge, schedule_keys[key])) {
            node_invalidate(edge->node, (uint64_t)key);
        }
    }
}

void model_edge_send_purge(struct model_edge *edge, int purge) {
    edge->world->purges[purge].mark = (struct purge_mark){edge->boot_id, ++edge->purges_sent};
    apply_purge(edge, purge);
    world_broadcast(edge->world,
                    &(struct event){.kind = EVENT_PURGE, .from = edge->index, .purge = purge});
}

static void hear_heartbeat(struct model_edge *edge, const struct event *event) {
    struct world *world = edge->world;
    if (event->boot_id == edge->boot_id) {
        consistency_confirm(edge->consistency, event->sent + LEASE, world->now);
        census_expire(edge->census, world->now);
        return;
    }
    if (event->from != edge->index) {
        struct census_entry peer = {
            {edge_ids[event->from], event->boot_id, true, "", "", LEASE, 0}, true, world->now};
        census_hear(edge->census, &peer.presence, world->now);
        if (edge->peer_boots[event->from] == 0) {
            on_census_changed(edge, &peer);
        }
    }
    struct purge_marks marks;
    unpack_marks(event, &marks);
    for (size_t index = 0; index < marks.count; index++) {
        bind_up_to(edge, marks.items[index], 2 * CONSISTENCY_GRACE);
    }
    if (!world->sabotage.no_gossip) {
        consistency_hear(edge->consistency, &marks, world->now);
    }
}

/* Requests */

const struct copy *model_edge_valid_copy(const struct model_edge *edge, int key) {
    const struct copy *copy = node_find(edge->node, (uint64_t)key);
    bool valid = copy && consistency_state(copy->ticket, consistency_horizon(edge->consistency),
                                           copy->born + edge->world->lifetime,
                                           edge->world->now) == ENTRY_VALID;
    return valid ? copy : NULL;
}

void model_edge_request(struct model_edge *edge, int key) {
    struct world *world = edge->world;
    int least_version = world_least_version(world, edge, key);
    node_request(edge->node, &(struct node_request){.id = (uint64_t)key, .learn = true});
    const struct copy *held = model_edge_valid_copy(edge, key);
    if (held) {
        world->tally->local_hits++;
        world_judge(world, held, least_version, world->now);
        return;
    }
    struct event fetch = {.kind = EVENT_FETCH_ARRIVES,
                          .from = -1,
                          .to = edge->index,
                          .boot_id = edge->boot_id,
                          .sent = world->now,
                          .copy = {.key = key, .ticket = consistency_ticket(edge->consistency)},
                          .least_version = least_version};
    const char *holder = node_nearest_holder(edge->node, (uint64_t)key);
    struct purge_marks marks;
    if (holder && consistency_demand(edge->consistency, &marks, world->now)) {
        fetch.from = holder[0] - '0';
        marks.count = world->sabotage.no_marks ? 0 : marks.count;
        pack_marks(&marks, &fetch);
    }
    world_send(world, &fetch);
}

static bool ask_peer(struct model_edge *edge, struct event *fetch) {
    struct world *world = edge->world;
    const struct model_edge *peer = &world->edges[fetch->from];
    struct purge_marks marks;
    unpack_marks(fetch, &marks);
    if (world->now < peer->frozen_until ||
        !consistency_satisfies(peer->consistency, &marks, world->now)) {
        return false;
    }
    const struct copy *copy = model_edge_valid_copy(peer, fetch->copy.key);
    if (!copy) {
        node_peer_lacks(edge->node, edge_ids[peer->index], (uint64_t)fetch->copy.key);
        return false;
    }
    node_serve_peer(peer->node, (uint64_t)copy->key);
    fetch->copy.version = copy->version;
    fetch->copy.born = copy->born;
    return true;
}

static void reach_source(struct model_edge *edge, struct event *fetch) {
    struct world *world = edge->world;
    if (fetch->from >= 0 && ask_peer(edge, fetch)) {
        world->tally->peer_hits++;
    } else {
        world->tally->origin_fetches++;
        fetch->from = -1;
        fetch->copy.version = world->versions[fetch->copy.key];
        fetch->copy.born = world->now;
    }
    fetch->kind = EVENT_FETCH_RETURNS;
    world_send(world, fetch);
}

static void finish_fetch(struct model_edge *edge, const struct event *fetch) {
    struct world *world = edge->world;
    const struct copy *copy = &fetch->copy;
    world_judge(world, copy, fetch->least_version, fetch->sent);
    if (!world->sabotage.no_guard &&
        consistency_purged_since(edge->consistency, schedule_keys[copy->key], copy->ticket)) {
        world->tally->guarded_fetches++;
        return;
    }
    struct node_offer offer = {.id = (uint64_t)copy->key,
                               .size = 1,
                               .body = memory_copy(copy, sizeof(*copy)),
                               .source = fetch->from < 0 ? SOURCE_ORIGIN : SOURCE_PEER,
                               .delay = fetch->from < 0 ? 50 * MILLISECOND : 5 * MILLISECOND};
    if (!node_offer(edge->node, &offer)) {
        free(offer.body);
    }
}

void model_edge_handle(struct model_edge *edge, struct event *event) {
    if (event->kind == EVENT_HEARTBEAT) {
        hear_heartbeat(edge, event);
    } else if (event->kind == EVENT_PURGE) {
        apply_purge(edge, event->purge);
    } else if (event->kind == EVENT_CORE_MESSAGE) {
        node_receive(edge->node, event->message);
    } else if (event->boot_id != edge->boot_id) {
        return; /* the fetch died with its process */
    } else if (event->kind == EVENT_FETCH_ARRIVES) {
        reach_source(edge, event);
    } else {
        finish_fetch(edge, event);
    }
}
