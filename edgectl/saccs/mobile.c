#include "edgectl/saccs/mobile.h"

#include "common/random.h"
#include "datasets/zipf.h"
#include "edgectl/saccs/channel.h"
#include "edged/cluster/consistency.h"

#include <stdio.h>

enum {
    CLASSES = 5,
    ORIGIN_BOOT_ID = 1
};

#define NEVER INT64_MAX

struct object {
    char name[24];
    uint64_t size;
    int64_t update_interval; /* the mean, which is also a copy's lifetime */
    uint64_t version;
    uint64_t announced; /* the version that the last invalidation to arrive told of */
    bool flag;          /* served since the last invalidation */
};

/* A cache entry's body. */
struct copy {
    uint64_t version;
    uint64_t ticket;
    int64_t lifetime_end;
};

struct unit {
    struct cache *cache;
    struct consistency *consistency;
    struct random random;
    double mean_gap; /* microseconds, as are the next two */
    double mean_awake;
    double mean_asleep;
    bool asleep;
    bool about_to_sleep;
    int64_t due; /* of its next step; NEVER while it waits for an answer */
    int64_t asked_at;
    uint64_t ticket;
};

struct world {
    const struct mobile_settings *settings;
    struct unit *units;
    struct unit *earliest;
    struct object *objects;
    struct zipf *popularity;
    struct channel *channel;
    struct random updates;
    int64_t next_update;
    int64_t now;
    struct purge_marks heard; /* the last invalidation to arrive */
    struct mobile_figures figures;
};

static int64_t after(const struct world *world, struct random *random, double mean) {
    return world->now + (int64_t)random_exponential(random, mean);
}

static void send(struct world *world, struct packet packet) {
    packet.bytes += (uint64_t)world->settings->message_size;
    channel_send(world->channel, packet, world->now);
}

/* The origin */

/* Every object is drawn as often as the fastest class changes, and a slower one mostly sits out. */
static void update_an_object(struct world *world) {
    const struct mobile_settings *settings = world->settings;
    size_t index = random_below(&world->updates, (uint64_t)settings->objects);
    struct object *object = &world->objects[index];
    uint64_t slowness = (uint64_t)(object->update_interval / settings->update_interval);
    if (random_below(&world->updates, slowness) == 0) {
        object->version++;
        if (object->flag) {
            send(world, (struct packet){.kind = PACKET_INVALIDATION,
                                        .object = index,
                                        .version = object->version});
        }
        object->flag = false;
    }
    double mean = (double)settings->update_interval / (double)settings->objects;
    world->next_update = after(world, &world->updates, mean);
}

static void answer(struct world *world, struct packet request) {
    struct object *object = &world->objects[request.object];
    bool same = request.version == object->version;
    object->flag = true;
    send(world, (struct packet){.kind = same ? PACKET_NOT_MODIFIED : PACKET_BODY,
                                .bytes = same ? 0 : object->size,
                                .unit = request.unit,
                                .object = request.object,
                                .version = object->version});
}

/* The units */

static void set_due(struct world *world, struct unit *unit, int64_t due) {
    unit->due = due;
    world->earliest = unit;
    for (int64_t i = 0; i < world->settings->units; i++) {
        if (world->units[i].due < world->earliest->due) {
            world->earliest = &world->units[i];
        }
    }
}

/* Both times are exponential, so the one that loses the race can be drawn afresh next time. */
static void stay_awake(struct world *world, struct unit *unit) {
    int64_t query = after(world, &unit->random, unit->mean_gap);
    int64_t sleep = after(world, &unit->random, unit->mean_awake);
    unit->about_to_sleep = sleep < query;
    set_due(world, unit, sleep < query ? sleep : query);
}

static void fall_asleep(struct world *world, struct unit *unit) {
    unit->asleep = true;
    consistency_disconnect(unit->consistency);
    set_due(world, unit, after(world, &unit->random, unit->mean_asleep));
}

/* As an edge that reconnects: it learns the latest invalidation's number, and doubts everything. */
static void wake(struct world *world, struct unit *unit) {
    unit->asleep = false;
    consistency_hear(unit->consistency, &world->heard, world->now);
    consistency_confirm(unit->consistency, NEVER, world->now);
    stay_awake(world, unit);
}

static void finish_query(struct world *world, struct unit *unit) {
    world->figures.requests++;
    world->figures.delay_seconds += (double)(world->now - unit->asked_at) / SECOND;
    stay_awake(world, unit);
}

static void query(struct world *world, struct unit *unit) {
    size_t index = zipf_draw(world->popularity, &unit->random);
    const struct object *object = &world->objects[index];
    struct cache_entry *entry = cache_request(unit->cache, &(struct cache_access){.id = index});
    const struct copy *copy = entry != NULL ? entry->body : NULL;
    unit->asked_at = world->now;
    if (copy != NULL && consistency_state(copy->ticket, consistency_horizon(unit->consistency),
                                          copy->lifetime_end, world->now) == ENTRY_VALID) {
        bool was_told = copy->version < object->announced;
        world->figures.valid_hits++;
        world->figures.wrong_hits += was_told;
        world->figures.stale_hits += !was_told && copy->version < object->version;
        finish_query(world, unit);
        return;
    }
    unit->ticket = consistency_ticket(unit->consistency);
    set_due(world, unit, NEVER);
    send(world, (struct packet){.kind = PACKET_REQUEST,
                                .unit = (size_t)(unit - world->units),
                                .object = index,
                                .version = copy != NULL ? copy->version : 0});
}

static void take_answer(struct world *world, struct packet packet) {
    struct unit *unit = &world->units[packet.unit];
    const struct object *object = &world->objects[packet.object];
    struct copy copy = {packet.version, unit->ticket, world->now + object->update_interval};
    world->figures.confirmed_hits += packet.kind == PACKET_NOT_MODIFIED;
    world->figures.downloads += packet.kind == PACKET_BODY;
    finish_query(world, unit);
    if (consistency_purged_since(unit->consistency, object->name, unit->ticket)) {
        return;
    }
    if (packet.kind == PACKET_NOT_MODIFIED) {
        *(struct copy *)cache_find(unit->cache, packet.object)->body = copy;
        return;
    }
    struct cache_access offer = {.id = packet.object,
                                 .body = memory_copy(&copy, sizeof(copy)),
                                 .size = object->size,
                                 .delay = world->now - unit->asked_at};
    if (cache_offer(unit->cache, &offer) == NULL) {
        free(offer.body);
    }
}

static void take_invalidation(struct world *world, struct packet packet) {
    struct object *object = &world->objects[packet.object];
    struct purge_mark mark = {ORIGIN_BOOT_ID, ++world->figures.invalidations};
    object->announced = packet.version;
    world->heard.items[0] = mark;
    world->heard.count = 1;
    for (struct unit *unit = world->units; unit < world->units + world->settings->units; unit++) {
        if (!unit->asleep && consistency_receive(unit->consistency, mark, world->now)) {
            consistency_purge(unit->consistency, &(struct purge){.text = object->name});
            cache_invalidate(unit->cache, packet.object);
        }
    }
}

/* The run */

static void deliver(struct world *world, struct packet packet) {
    world->figures.channel_bytes += packet.bytes;
    if (packet.kind == PACKET_REQUEST) {
        answer(world, packet);
    } else if (packet.kind == PACKET_INVALIDATION) {
        take_invalidation(world, packet);
    } else {
        take_answer(world, packet);
    }
}

static bool take_next_step(struct world *world) {
    struct unit *unit = world->earliest;
    int64_t arrival = channel_next_arrival(world->channel);
    world->now = arrival < unit->due ? arrival : unit->due;
    world->now = world->next_update < world->now ? world->next_update : world->now;
    if (world->now > world->settings->duration) {
        return false;
    }
    if (world->now == world->next_update) {
        update_an_object(world);
    } else if (world->now == arrival) {
        deliver(world, channel_receive(world->channel));
    } else if (unit->asleep) {
        wake(world, unit);
    } else if (unit->about_to_sleep) {
        fall_asleep(world, unit);
    } else {
        query(world, unit);
    }
    return true;
}

/* Class c is 2c + 1 times as large as class 0, and changes 4^c times more slowly. */
static void create_objects(struct world *world, struct random *random) {
    const struct mobile_settings *settings = world->settings;
    world->objects = memory_new((size_t)settings->objects, sizeof(*world->objects));
    for (size_t i = 0; i < (size_t)settings->objects; i++) {
        struct object *object = &world->objects[i];
        uint64_t class = random_below(random, CLASSES);
        snprintf(object->name, sizeof(object->name), "/%zu", i);
        object->size = (uint64_t)settings->object_size * (2 * class + 1);
        object->update_interval = settings->update_interval << (2 * class);
        object->version = 1;
    }
}

static void free_copy(void *context, const struct cache_entry *entry) {
    (void)context;
    free(entry->body);
}

static void start_unit(struct world *world, struct unit *unit, struct cache_options cache,
                       struct random *random) {
    double cycle = (500 + 500 * (double)random_below(random, 5)) * SECOND;
    double sleep_share = 0.1 + 0.2 * (double)random_below(random, 5);
    unit->mean_gap = (10 + 50 * (double)random_below(random, 5)) * SECOND;
    unit->mean_asleep = cycle * sleep_share;
    unit->mean_awake = cycle - unit->mean_asleep;
    unit->random.state = random_next(random);
    cache.seed = random_next(random);
    cache.release = free_copy;
    unit->cache = cache_create(&cache);
    unit->consistency = consistency_create(false);
    if (random_unit(random) < sleep_share) {
        fall_asleep(world, unit);
    } else {
        wake(world, unit);
    }
}

struct mobile_figures mobile_run(const struct mobile_settings *settings,
                                 const struct cache_options *cache) {
    struct random random = {random_mix(cache->seed)};
    struct world world = {.settings = settings,
                          .units = memory_new((size_t)settings->units, sizeof(struct unit)),
                          .popularity = zipf_create((uint64_t)settings->objects, settings->zipf),
                          .channel = channel_create(settings->bandwidth),
                          .updates = {random_next(&random)}};
    world.earliest = world.units;
    create_objects(&world, &random);
    for (int64_t i = 0; i < settings->units; i++) {
        start_unit(&world, &world.units[i], *cache, &random);
    }
    while (take_next_step(&world)) {
    }
    for (int64_t i = 0; i < settings->units; i++) {
        cache_destroy(world.units[i].cache);
        consistency_destroy(world.units[i].consistency);
    }
    channel_destroy(world.channel);
    zipf_destroy(world.popularity);
    free(world.objects);
    free(world.units);
    return world.figures;
}
