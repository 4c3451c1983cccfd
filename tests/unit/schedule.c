#include "common/memory.h"
#include "tests/unit/schedule_world.h"

enum {
    STORM_STEPS = 24,
    CALM_STEPS = 26,
    LONGEST_DELAY = 4, /* steps */
    LONGEST_FAULT = 12,
    STEPS = STORM_STEPS + CALM_STEPS,
    SLOTS = LONGEST_FAULT + 1,
    MOST_RESTARTS = 4
};

const char *const schedule_keys[KEYS] = {"/0/0", "/0/1", "/0/2", "/1/0", "/1/1", "/1/2"};

struct slot {
    struct event *events;
    size_t count;
    size_t capacity;
};

static int pick(struct world *world, int bound) {
    return (int)random_below(&world->random, (uint64_t)bound);
}

static bool chance(struct world *world, uint64_t percent) {
    return random_below(&world->random, 100) < percent;
}

/* The network */

static void deliver_at(struct world *world, const struct event *event, int64_t time) {
    struct slot *slot = &world->slots[time / STEP % SLOTS];
    slot->events = memory_reserve(slot->events, &slot->capacity, slot->count + 1, sizeof(*event));
    slot->events[slot->count++] = *event;
}

void world_send(struct world *world, const struct event *event) {
    int delay = !world->calm && chance(world, 40) ? 1 + pick(world, LONGEST_DELAY) : 0;
    deliver_at(world, event, world->now + delay * STEP);
}

static bool is_cut_off(const struct model_edge *edge) {
    return edge->world->now < edge->cut_until;
}

void world_broadcast(struct world *world, struct event *event) {
    if (is_cut_off(&world->edges[event->from])) {
        return;
    }
    for (event->to = 0; event->to < world->edge_count; event->to++) {
        int copies = world->calm                          ? 1
                     : chance(world, world->loss_percent) ? 0
                                                          : 1 + chance(world, 10);
        while (copies-- > 0) {
            world_send(world, event);
        }
    }
}

/* In a storm in random order, and also the events that these cause in the same step. */
static void deliver_due(struct world *world) {
    struct slot *slot = &world->slots[world->now / STEP % SLOTS];
    for (size_t next = 0; next < slot->count; next++) {
        size_t index = next + (world->calm ? 0 : random_below(&world->random, slot->count - next));
        struct event event = slot->events[index];
        slot->events[index] = slot->events[next];
        struct model_edge *edge = &world->edges[event.to];
        if (world->now < edge->frozen_until) {
            deliver_at(world, &event, edge->frozen_until);
        } else if (event.kind >= EVENT_FETCH_ARRIVES || !is_cut_off(edge)) {
            model_edge_handle(edge, &event);
        }
    }
    slot->count = 0;
}

/* The judge */

int world_least_version(const struct world *world, const struct model_edge *edge, int key) {
    if (world->strict && is_cut_off(edge) && world->now >= edge->cut_from + LEASE) {
        return world->versions[key];
    }
    int least = 0;
    for (int purge = 0; purge < world->purge_count; purge++) {
        int version = world->purges[purge].versions[key];
        least = world->now >= edge->bound_from[purge] && version > least ? version : least;
    }
    return least;
}

void world_judge(struct world *world, const struct copy *copy, int least_version, int64_t asked) {
    if (copy->version == world->versions[copy->key]) {
        return;
    }
    int64_t replaced = world->replaced_at[copy->key][copy->version];
    if (copy->version < least_version || asked >= replaced + world->lifetime) {
        world->tally->stale_beyond_bound++;
    } else {
        world->tally->stale_within_bound += asked > replaced;
    }
}

/* A directory lists every valid copy on a peer, and nothing that the peer lacks. Reading it empties
 * it. */
static bool has_converged(const struct world *world, const struct model_edge *edge, int key) {
    bool listed[MOST_EDGES] = {0};
    for (const char *holder; (holder = node_nearest_holder(edge->node, (uint64_t)key));) {
        listed[holder[0] - '0'] = true;
        node_peer_lacks(edge->node, holder, (uint64_t)key);
    }
    for (int index = 0; index < world->edge_count; index++) {
        const struct model_edge *peer = &world->edges[index];
        if (peer != edge && (listed[index] ? !node_find(peer->node, (uint64_t)key)
                                           : model_edge_valid_copy(peer, key) != NULL)) {
            return false;
        }
    }
    return true;
}

static void judge_the_end(struct world *world) {
    for (int index = 0; index < world->edge_count; index++) {
        const struct model_edge *edge = &world->edges[index];
        for (int key = 0; key < KEYS; key++) {
            world->tally->diverged_directories += !has_converged(world, edge, key);
            const struct copy *copy = model_edge_valid_copy(edge, key);
            if (copy) {
                world_judge(world, copy, world_least_version(world, edge, key), world->now);
            }
        }
    }
}

/* The storm */

static void update_and_purge(struct world *world, struct model_edge *sender) {
    struct sent_purge *purge = &world->purges[world->purge_count];
    purge->is_prefix = chance(world, 20);
    memcpy(purge->text, schedule_keys[pick(world, KEYS)], purge->is_prefix ? 3 : 4);
    for (int key = 0; key < KEYS; key++) {
        if (purge_matches(&(struct purge){purge->text, purge->is_prefix}, schedule_keys[key])) {
            world->replaced_at[key][world->versions[key]] = world->now;
            purge->versions[key] = ++world->versions[key];
        }
    }
    model_edge_send_purge(sender, world->purge_count++);
}

static void strike(struct world *world, struct model_edge *edge) {
    int64_t end = world->now + (1 + pick(world, LONGEST_FAULT)) * STEP;
    end = end < STORM_STEPS * STEP ? end : STORM_STEPS * STEP;
    int fault = pick(world, 3);
    if (fault == 0 && world->boots < (uint64_t)world->edge_count + MOST_RESTARTS) {
        world->tally->restarts++;
        model_edge_crash(edge);
        model_edge_boot(edge);
    } else if (fault == 1) {
        edge->frozen_until = end;
    } else if (!is_cut_off(edge)) {
        edge->cut_from = world->now;
        edge->cut_until = end;
        if (chance(world, 50)) { /* or else the link dies in silence */
            consistency_disconnect(edge->consistency);
        }
    }
}

static void act(struct world *world) {
    for (int turn = 0; turn < 6; turn++) {
        struct model_edge *edge = &world->edges[pick(world, world->edge_count)];
        int roll = pick(world, 100);
        if (world->now < edge->frozen_until) {
            continue;
        }
        if (roll < 2) {
            strike(world, edge);
        } else if (roll < 8 && world->purge_count < MOST_PURGES - 1) {
            update_and_purge(world, edge);
        } else {
            model_edge_request(edge, pick(world, KEYS));
        }
    }
}

static void begin(struct world *world) {
    static const char *const policies[] = {"asr", "lru", "arc", "s3fifo"};
    static const char *const schemes[] = {"greedy", "siblings"};
    node_tuning_defaults(&world->tuning);
    world->tuning.cluster.directory_heartbeat = SECOND;
    world->policy = policies[pick(world, COUNT_OF(policies))];
    world->scheme = schemes[pick(world, COUNT_OF(schemes))];
    world->strict = chance(world, 30);
    world->lifetime = chance(world, 30) ? 2 * SECOND : 3600 * SECOND;
    world->loss_percent = 10 * (uint64_t)pick(world, 4);
    world->edge_count = chance(world, 80) ? 3 : MOST_EDGES;
    for (int index = 0; index < world->edge_count; index++) {
        world->edges[index] = (struct model_edge){.world = world, .index = index};
        model_edge_boot(&world->edges[index]);
    }
}

static void end(struct world *world) {
    for (int index = 0; index < world->edge_count; index++) {
        model_edge_crash(&world->edges[index]);
    }
    while (world->message_count > 0) {
        message_free(world->messages[--world->message_count]);
    }
    free(world->messages);
    for (int slot = 0; slot < SLOTS; slot++) {
        free(world->slots[slot].events);
    }
}

void schedule_run(uint64_t seed, struct schedule_sabotage sabotage, struct schedule_tally *tally) {
    struct slot slots[SLOTS] = {0};
    struct world world = {.random = {seed}, .sabotage = sabotage, .tally = tally, .slots = slots};
    begin(&world);
    for (int step = 0; step < STEPS; step++) {
        world.now = step * STEP;
        world.calm = step >= STORM_STEPS;
        for (int index = 0; index < world.edge_count; index++) {
            if (world.now >= world.edges[index].frozen_until) {
                model_edge_tick(&world.edges[index]);
            }
        }
        if (!world.calm) {
            act(&world);
        }
        deliver_due(&world);
    }
    judge_the_end(&world);
    end(&world);
}
