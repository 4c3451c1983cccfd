#include "edgectl/sim/world.h"

#include "common/buffer.h"
#include "common/clock.h"
#include "common/idmap.h"
#include "common/memory.h"
#include "common/object_body.h"
#include "common/random.h"
#include "edgectl/sim/control_traffic.h"
#include "edgectl/sim/delay_line.h"
#include "edged/node.h"

#include <stdio.h>
#include <string.h>

#define EDGE_PREFIX "edge"
/* How often an edge without requests is asked for its messages. */
#define IDLE_POLL (100 * MILLISECOND)

struct edge {
    char id[32];
    struct node *node;
    struct result_counters *counters;
    struct idmap under_way; /* id -> its struct fetch */
};

struct fetch {
    struct edge *edge;
    struct node_offer offer;
};

struct letter {
    const struct edge *sender;
    struct message *message;
};

struct world {
    const struct simulation *simulation;
    const struct simulation_settings *settings;
    struct edge *edges;
    struct result_node *results;
    size_t count;
    bool prefetches;
    bool sharded;
    uint64_t salt;
    struct idmap rows; /* id -> a row with that key, where cores name ids by themselves */
    uint64_t arrivals;
    double arrival_gap;
    int64_t now;
    int64_t next_poll;
    int64_t delays[SOURCE_ORIGIN + 1];
    struct delay_line fetches[SOURCE_ORIGIN + 1];
    struct delay_line letters;
    struct control_traffic traffic;
    struct buffer name;
};

static struct edge *edge_named(const struct world *world, const char *id) {
    return &world->edges[strtoul(id + strlen(EDGE_PREFIX), NULL, 10)];
}

static uint64_t id_of(const struct world *world, const struct trace_row *row) {
    return random_mix(row->key + world->salt);
}

static uint64_t size_of(const struct world *world, const struct trace_row *row) {
    uint64_t size = trace_size(world->simulation->trace, row->key);
    return size > 0 ? size : (uint64_t)world->settings->object_size;
}

/* Messages */

static const char *name_of(void *context, uint64_t id) {
    struct world *world = context;
    const struct trace_row *row = idmap_get(&world->rows, id);
    const char *key = trace_key(world->simulation->trace, row->key);
    buffer_clear(&world->name);
    buffer_add_text(&world->name, OBJECT_PATH_PREFIX);
    buffer_add_url_encoded(&world->name, key, strlen(key));
    return buffer_text(&world->name);
}

static void send_messages(struct world *world, const struct edge *edge) {
    struct letter letter = {.sender = edge};
    while ((letter.message = node_next_message(edge->node, world->now)) != NULL) {
        if (world->settings->control_traffic) {
            struct message_names names = {.find = name_of, .context = world};
            control_traffic_count(&world->traffic, letter.message, &names);
        }
        delay_line_add(&world->letters, &letter, world->now + world->settings->lag);
    }
}

static inline void publish(struct world *world, const struct edge *edge) {
    if (world->count > 1) {
        send_messages(world, edge);
    }
}

/* Fetches */

static bool ask_peer(struct world *world, struct edge *edge, uint64_t id) {
    const char *holder = world->count == 1 ? NULL : node_nearest_holder(edge->node, id);
    if (holder == NULL) {
        return false;
    }
    struct edge *peer = edge_named(world, holder);
    if (node_find(peer->node, id) == NULL) {
        node_peer_lacks(edge->node, peer->id, id);
        return false;
    }
    node_serve_peer(peer->node, id);
    return true;
}

static inline void transfer(struct world *world, struct edge *edge, struct node_offer *offer,
                            enum source source) {
    edge->counters->peer_transfers += source == SOURCE_PEER;
    edge->counters->origin_fetches += source == SOURCE_ORIGIN;
    edge->counters->prefetches += offer->prefetched;
    offer->body = edge; /* any pointer will do */
    offer->source = source;
    offer->delay = world->delays[source];
    if (world->settings->timed_fetches) {
        struct fetch *begun = memory_copy(&(struct fetch){edge, *offer}, sizeof(*begun));
        idmap_put(&edge->under_way, offer->id, begun);
        delay_line_add(&world->fetches[source], &begun, world->now + offer->delay);
    } else {
        node_offer(edge->node, offer);
    }
}

/* Starts the fetch that `offer` describes, or joins one. Returns where the body comes from. */
static inline enum source fetch(struct world *world, struct edge *edge, struct node_offer *offer) {
    struct fetch *joined =
        world->settings->timed_fetches ? idmap_get(&edge->under_way, offer->id) : NULL;
    if (joined != NULL) {
        if (!offer->prefetched) {
            joined->offer.next_access = offer->next_access;
        }
        return joined->offer.source;
    }
    enum source source = ask_peer(world, edge, offer->id) ? SOURCE_PEER : SOURCE_ORIGIN;
    transfer(world, edge, offer, source);
    return source;
}

static void prefetch(struct world *world, struct edge *edge) {
    struct mining_job *job = node_take_mining_job(edge->node, world->now);
    if (job != NULL) {
        mining_job_run(job);
        node_finish_mining_job(edge->node, job, world->now);
    }
    for (uint64_t id; node_next_prefetch(edge->node, &id);) {
        struct node_offer offer = {.id = id,
                                   .size = size_of(world, idmap_get(&world->rows, id)),
                                   .prefetched = true,
                                   .next_access = UINT64_MAX};
        fetch(world, edge, &offer);
    }
}

static void deliver(struct world *world, const struct letter *letter) {
    const struct message *message = letter->message;
    for (struct edge *edge = world->edges; edge < world->edges + world->count; edge++) {
        if (edge == letter->sender) {
            continue;
        }
        node_receive(edge->node, message);
        struct node_offer offer = {.id = message->hand_off.id, .size = message->hand_off.size};
        if (node_accepts_hand_off(edge->node, message) &&
            idmap_get(&edge->under_way, offer.id) == NULL && ask_peer(world, edge, offer.id)) {
            transfer(world, edge, &offer, SOURCE_PEER);
            publish(world, edge);
        }
    }
    message_free(letter->message);
}

/* The clock */

static struct delay_line *earliest_line(struct world *world) {
    struct delay_line *earliest = &world->letters;
    for (enum source source = SOURCE_PEER; source <= SOURCE_ORIGIN; source++) {
        if (delay_line_due(&world->fetches[source]) < delay_line_due(earliest)) {
            earliest = &world->fetches[source];
        }
    }
    return earliest;
}

static void run_until(struct world *world, int64_t time) {
    for (struct delay_line *line; delay_line_due(line = earliest_line(world)) <= time;) {
        world->now = delay_line_due(line);
        if (line == &world->letters) {
            struct letter letter;
            delay_line_take(line, &letter);
            deliver(world, &letter);
        } else {
            struct fetch *done;
            delay_line_take(line, &done);
            idmap_remove(&done->edge->under_way, done->offer.id);
            node_offer(done->edge->node, &done->offer);
            publish(world, done->edge);
            free(done);
        }
    }
    world->now = time;
}

static void advance(struct world *world) {
    int64_t time = (int64_t)((double)world->arrivals++ * world->arrival_gap);
    if (world->count == 1 && !world->settings->timed_fetches) {
        world->now = time;
        return;
    }
    run_until(world, time);
    if (time >= world->next_poll) {
        world->next_poll = time + IDLE_POLL;
        for (size_t i = 0; i < world->count; i++) {
            publish(world, &world->edges[i]);
        }
        run_until(world, time);
    }
}

/* Requests */

void world_request(struct world *world, size_t node, const struct trace_row *row,
                   uint64_t next_access) {
    advance(world);
    struct node_request request = {
        .id = id_of(world, row), .client = row->client, .learn = true, .next_access = next_access};
    struct edge *asked = &world->edges[node];
    const char *owner = world->sharded ? node_owner(asked->node, request.id) : NULL;
    struct edge *edge = owner == NULL ? asked : edge_named(world, owner);
    uint64_t size = size_of(world, row);
    enum source source = SOURCE_LOCAL;
    if (node_request(edge->node, &request) == NULL) {
        struct node_offer offer = {.id = request.id, .size = size, .next_access = next_access};
        source = fetch(world, edge, &offer);
    }
    if (edge != asked) {
        asked->counters->peer_transfers++;
        source = source == SOURCE_LOCAL ? SOURCE_PEER : source;
    }
    asked->counters->requests++;
    result_counters_answer(asked->counters, source, size);
    if (world->prefetches || world->settings->control_traffic) {
        idmap_put(&world->rows, request.id, (void *)row);
    }
    if (world->prefetches) {
        prefetch(world, edge);
    }
    publish(world, edge);
}

void world_finish(struct world *world) {
    run_until(world, world->now + world->delays[SOURCE_PEER] + world->delays[SOURCE_ORIGIN]);
    for (size_t i = 0; i < world->count; i++) {
        const struct edge *edge = &world->edges[i];
        edge->counters->prefetches_used = node_figures(edge->node).prefetches_used;
    }
}

/* Setting up */

static bool create_edge(struct world *world, size_t index, const struct setup *setup,
                        struct error *error) {
    struct edge *edge = &world->edges[index];
    snprintf(edge->id, sizeof(edge->id), EDGE_PREFIX "%zu", index);
    world->results[index].id = edge->id;
    edge->counters = &world->results[index].counters;
    struct node_options options = {.node_id = edge->id,
                                   .boot_id = 1,
                                   .seed = random_mix(world->salt - index),
                                   .capacity = setup->capacity,
                                   .capacity_in_bytes = setup->capacity_in_bytes,
                                   .policy = setup->policy,
                                   .scheme = setup->scheme,
                                   .prefetch = setup->prefetch,
                                   .admission = setup->admission,
                                   .tuning = world->simulation->tuning,
                                   .simulated = true};
    edge->node = node_create(&options, error);
    return edge->node != NULL;
}

/* Round trips differ by up to a tenth, so that each edge has its own nearest peers. */
static void introduce_edges(struct world *world) {
    struct random random = {world->salt};
    for (size_t i = 0; i < world->count; i++) {
        for (size_t j = 0; j < world->count; j++) {
            double round_trip =
                (double)world->delays[SOURCE_PEER] * (0.95 + 0.1 * random_unit(&random));
            node_peer_up(world->edges[i].node, world->edges[j].id, 1);
            node_peer_measured(world->edges[i].node, world->edges[j].id, (int64_t)round_trip);
        }
    }
}

struct world *world_create(const struct simulation *simulation, const struct setup *setup,
                           struct error *error) {
    double rate = simulation->settings->rate;
    struct world *world = memory_new(1, sizeof(*world));
    *world = (struct world){
        .simulation = simulation,
        .settings = simulation->settings,
        .edges = memory_new(setup->nodes, sizeof(*world->edges)),
        .results = memory_new(setup->nodes, sizeof(*world->results)),
        .count = setup->nodes,
        .prefetches = strcmp(setup->prefetch, "none") != 0,
        .sharded = strcmp(setup->scheme, "sharded") == 0,
        .salt = random_mix(simulation->seed + 1),
        .arrival_gap = rate > 0 ? SECOND / (rate * (double)setup->nodes) : EXPERIMENT_GAP,
        .delays[SOURCE_PEER] = (int64_t)(simulation->delays->peer_delay_ms * MILLISECOND),
        .delays[SOURCE_ORIGIN] = (int64_t)(simulation->delays->origin_delay_ms * MILLISECOND),
        .fetches[SOURCE_PEER].item_size = sizeof(struct fetch *),
        .fetches[SOURCE_ORIGIN].item_size = sizeof(struct fetch *),
        .letters.item_size = sizeof(struct letter),
    };
    for (size_t i = 0; i < world->count; i++) {
        if (!create_edge(world, i, setup, error)) {
            world_destroy(world);
            return NULL;
        }
    }
    introduce_edges(world);
    return world;
}

void world_destroy(struct world *world) {
    for (struct letter letter; delay_line_due(&world->letters) < INT64_MAX;) {
        delay_line_take(&world->letters, &letter);
        message_free(letter.message);
    }
    for (enum source source = SOURCE_PEER; source <= SOURCE_ORIGIN; source++) {
        for (struct fetch *left; delay_line_due(&world->fetches[source]) < INT64_MAX;) {
            delay_line_take(&world->fetches[source], &left);
            free(left);
        }
        delay_line_free(&world->fetches[source]);
    }
    for (size_t i = 0; i < world->count; i++) {
        node_destroy(world->edges[i].node);
        idmap_free(&world->edges[i].under_way);
    }
    delay_line_free(&world->letters);
    idmap_free(&world->rows);
    buffer_free(&world->name);
    free(world->edges);
    free(world->results);
    free(world);
}

double world_rate(const struct world *world) {
    return SECOND / (world->arrival_gap * (double)world->count);
}

const struct result_node *world_results(const struct world *world) {
    return world->results;
}

json_t *world_control_traffic(const struct world *world) {
    double seconds = (double)world->arrivals * world->arrival_gap / SECOND;
    return control_traffic_json(&world->traffic, world->count, seconds);
}
