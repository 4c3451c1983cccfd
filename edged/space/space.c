/* Joins the space, and feeds what the member hears to consistency and the contacts. */
#include "edged/cluster/message.h"
#include "edged/daemon/counters.h"
#include "edged/space/space_state.h"

#include <limits.h>
#include <unistd.h>

static struct consistency *lock_consistency(struct space *space) {
    store_lock(space->edge->store);
    return store_consistency(space->edge->store);
}

static void on_peer_changed(void *context, const struct census_entry *peer) {
    struct space *space = context;
    contacts_change(space->contacts, peer);
}

static void on_disconnected(void *context) {
    struct space *space = context;
    consistency_disconnect(lock_consistency(space));
    store_unlock(space->edge->store);
}

static void on_beating(void *context, int64_t lease, struct purge_marks *marks) {
    struct space *space = context;
    struct consistency *consistency = lock_consistency(space);
    /* A stall could keep this heartbeat from leaving, and then the last one's lease counts. */
    consistency_beat(consistency, lease - lease / HEARTBEATS_PER_LEASE, marks, clock_now());
    store_unlock(space->edge->store);
}

static void on_heard(void *context, const struct presence *sender,
                     const struct purge_marks *marks) {
    struct space *space = context;
    bool is_echo = sender->boot_id == space->edge->boot_id;
    struct consistency *consistency = lock_consistency(space);
    if (is_echo) {
        consistency_confirm(consistency, sender->sent + sender->lease, clock_now());
    } else {
        consistency_hear(consistency, marks, clock_now());
    }
    store_unlock(space->edge->store);
    if (sender->is_edge && !is_echo) {
        contacts_hear(space->contacts, sender);
    }
}

static void on_tick(void *context) {
    struct space *space = context;
    space_publish_messages(space);
    int64_t now = clock_now();
    consistency_tick(lock_consistency(space), now);
    store_unlock(space->edge->store);
    if (space->edge->ready) {
        contacts_probe(space->contacts, now);
    }
    if (space->resolver) {
        resolver_advance(space->resolver);
    }
}

struct space *space_create(struct edge *edge) {
    struct space *space = memory_new(1, sizeof(*space));
    space->edge = edge;
    space->contacts = contacts_create(edge);
    space->resolver = edge->config->space.nameserver ? resolver_create(edge) : NULL;
    pthread_mutex_init(&space->hand_off_lock, NULL);
    pthread_mutex_init(&space->figures_lock, NULL);
    return space;
}

/* A listener on every address has no host of its own to name: it takes that of --advertise, or the
 * machine's name. */
static char *reachable_url(const struct listener *listener, const char *given,
                           const char *advertise) {
    const char *url = listener_url(listener);
    if (given || !listener_is_wildcard(listener)) {
        return memory_copy_text(given ? given : url);
    }
    char machine[HOST_NAME_MAX + 1] = "localhost";
    gethostname(machine, HOST_NAME_MAX);
    const char *host = advertise ? strstr(advertise, "://") + 3 : machine;
    size_t length = host[0] == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":/");
    return memory_format("%.*s://%.*s:%u", (int)strcspn(url, ":"), url, (int)length, host,
                         listener_port(listener));
}

bool space_start(struct space *space, const struct listener *proxy, const struct listener *admin,
                 struct error *error) {
    const struct edge *edge = space->edge;
    const struct space_settings *settings = &edge->config->space;
    if (!edge->config->mqtt.broker) {
        return true;
    }
    const char *kinds[MESSAGE_KINDS + 1] = {0};
    for (enum message_kind kind = 0; kind < MESSAGE_KINDS; kind++) {
        kinds[kind] = message_kind_name(kind);
    }
    char *url = reachable_url(proxy, settings->advertise_listen, settings->advertise);
    char *admin_url = reachable_url(admin, settings->advertise, NULL);
    struct member_edge callbacks = {.kinds = kinds,
                                    .received = space_receive_message,
                                    .obey = space_apply,
                                    .peer_changed = on_peer_changed,
                                    .disconnected = on_disconnected,
                                    .beating = on_beating,
                                    .heard = on_heard,
                                    .tick = on_tick,
                                    .context = space};
    space->member = member_create(&(struct member_options){.settings = &edge->config->mqtt,
                                                           .environment = "EDGED",
                                                           .token = edge->token,
                                                           .id = edge->node_id,
                                                           .boot_id = edge->boot_id,
                                                           .url = url,
                                                           .admin = admin_url,
                                                           .lease = settings->lease,
                                                           .edge = &callbacks},
                                  error);
    free(url);
    free(admin_url);
    if (space->member) {
        member_start(space->member);
    }
    return space->member != NULL;
}

void space_leave(struct space *space) {
    space_on_hand_off(space, NULL, NULL);
    if (space->member) {
        member_leave(space->member);
    }
}

void space_destroy(struct space *space) {
    if (!space) {
        return;
    }
    member_destroy(space->member);
    http_client_cancel_all(space->edge->client); /* what the member's last tick sent */
    resolver_destroy(space->resolver);
    contacts_destroy(space->contacts);
    pthread_mutex_destroy(&space->hand_off_lock);
    pthread_mutex_destroy(&space->figures_lock);
    free(space);
}

bool space_is_member(const struct space *space) {
    return space->resolver != NULL;
}

void space_register(struct space *space, const struct object *object) {
    const struct digest *digest = body_digest(object->body);
    if (space->resolver && digest && !object->freshness.personal) {
        struct buffer name = {0};
        object_format_name(&name, object_key(object), object->variant, object->slice);
        resolver_register(space->resolver, name.data, digest);
        buffer_free(&name);
    }
}

json_t *space_peers(struct space *space) {
    return contacts_json(space->contacts);
}

/* These figures only grow, so adding their growth lets a reset zero the counters. */
static void count_growth(struct space *space, enum counter counter, uint64_t figure) {
    metrics_add(space->edge->metrics, counter, (int64_t)(figure - space->counted[counter]));
    space->counted[counter] = figure;
}

void space_measure(struct space *space) {
    struct metrics *metrics = space->edge->metrics;
    pthread_mutex_lock(&space->figures_lock);
    struct node_figures core = node_figures(store_lock(space->edge->store));
    const struct consistency *consistency = store_consistency(space->edge->store);
    bool in_contact = consistency_in_contact(consistency, clock_now());
    count_growth(space, COUNTER_DOUBTS, consistency_doubt_count(consistency));
    store_unlock(space->edge->store);
    if (space->member) {
        struct member_figures member = member_figures(space->member);
        count_growth(space, COUNTER_CONTROL_MESSAGES_SENT, member.mqtt.messages_sent);
        count_growth(space, COUNTER_CONTROL_MESSAGES_RECEIVED, member.mqtt.messages_received);
        count_growth(space, COUNTER_CONTROL_BYTES_SENT, member.mqtt.bytes_sent);
        count_growth(space, COUNTER_CONTROL_BYTES_RECEIVED, member.mqtt.bytes_received);
        count_growth(space, COUNTER_CONTROL_MESSAGES_DROPPED, member.mqtt.messages_dropped);
        count_growth(space, COUNTER_CONTROL_MESSAGES_REJECTED, member.messages_rejected);
    }
    pthread_mutex_unlock(&space->figures_lock);
    metrics_set(metrics, COUNTER_OBJECTS, (int64_t)core.objects);
    metrics_set(metrics, COUNTER_BYTES, (int64_t)core.bytes);
    metrics_set(metrics, COUNTER_EVICTIONS, (int64_t)core.evictions);
    metrics_set(metrics, COUNTER_PREFETCHES_USED, (int64_t)core.prefetches_used);
    metrics_set(metrics, COUNTER_DIRECTORY_COPIES, (int64_t)core.directory_copies);
    metrics_set(metrics, COUNTER_PEERS, in_contact ? (int64_t)core.peers : 0);
    metrics_set(metrics, COUNTER_IN_CONTACT, in_contact);
    metrics_set(metrics, COUNTER_NAMESERVER_REACHABLE,
                space->resolver && resolver_is_reachable(space->resolver));
}
