#include "common/clock.h"
#include "common/envelope.h"
#include "common/log.h"
#include "common/net/member_state.h"
#include "common/random.h"

#define DEFAULT_LEASE (5 * SECOND)
#define TICK_INTERVAL (100 * MILLISECOND)
#define COMPLAINT_INTERVAL (10 * SECOND)

enum {
    /* Everyone hears every heartbeat, so in a larger space they slow down in proportion. */
    DAEMONS_AT_FULL_RATE = 20,
    MOST_SUBSCRIPTIONS = 16
};

static void publish(struct member *member, const char *kind, const char *last, const char *object,
                    bool reliable) {
    char *topic = envelope_topic(member->space, kind, last);
    struct buffer payload = {0};
    envelope_sign(&payload, member->token, topic, object);
    mqtt_publish(member->mqtt,
                 &(struct mqtt_message){topic, payload.data, payload.length, false, reliable});
    buffer_free(&payload);
    free(topic);
}

void member_send(struct member *member, const char *kind, const char *last, json_t *body,
                 bool reliable) {
    char *object = envelope_write(body, member->self.id, member->self.boot_id);
    publish(member, kind, last, object, reliable);
    free(object);
}

/* Heartbeats */

static json_t *goodbye(const struct member *member) {
    struct presence presence = member->self;
    presence.lease = 0;
    return presence_json(&presence, &(struct purge_marks){0});
}

static int64_t current_lease(const struct member *member) {
    int64_t alive = 1;
    const struct census_entry *entry;
    for (size_t index = 0; (entry = census_at(member->census, index)); index++) {
        alive += entry->alive;
    }
    int64_t lease = member->self.lease;
    return alive > DAEMONS_AT_FULL_RATE ? lease * alive / DAEMONS_AT_FULL_RATE : lease;
}

static void beat(struct member *member) {
    struct presence presence = member->self;
    struct purge_marks marks = {0};
    presence.sent = clock_now();
    pthread_mutex_lock(&member->lock);
    presence.lease = current_lease(member);
    if (member->purges_sent > 0) {
        marks.items[marks.count++] = (struct purge_mark){presence.boot_id, member->purges_sent};
    }
    if (presence.is_edge) {
        member->edge.beating(member->edge.context, presence.lease, &marks);
    }
    if (member->connected && !member->leaving) {
        member_send(member, "presence", presence.id, presence_json(&presence, &marks), false);
    }
    pthread_mutex_unlock(&member->lock);
    member->greeting_due = false;
    member->last_beat = presence.sent;
    member->next_beat = presence.sent + presence.lease / HEARTBEATS_PER_LEASE;
}

static void on_census_changed(void *context, const struct census_entry *entry) {
    struct member *member = context;
    member->greeting_due = member->greeting_due || entry->alive;
    if (!entry->alive && entry->presence.lease == 0) {
        member_excuse(member, entry->presence.boot_id);
    }
    if (member->self.is_edge && entry->presence.is_edge) {
        member->edge.peer_changed(member->edge.context, entry);
    }
}

/* A broker that has stalled drops clients that are well, and sends their wills. */
static bool trusts_wills(const struct member *member, int64_t now) {
    return now < member->echo_overdue && now >= member->troubled_until;
}

static void hear_echo(struct member *member, const struct presence *echo, int64_t now) {
    if (member->echo_overdue != 0 && now >= member->echo_overdue) {
        member->troubled_until = now + echo->lease;
    }
    member->echo_overdue = presence_overdue(echo, now);
    if (echo->sent + echo->lease <= now) {
        return;
    }
    if (now >= member->contact_until) {
        /* The others' silence may have been this member's deafness. */
        census_renew(member->census, now);
        member->settled_at = now + member->self.lease / HEARTBEATS_PER_LEASE;
    }
    member->contact_until = echo->sent + echo->lease;
    census_expire(member->census, now);
}

static bool hear_presence(struct member *member, struct presence *sender, const json_t *body) {
    struct purge_marks marks;
    if (!presence_read(body, sender, &marks)) {
        return false;
    }
    int64_t now = clock_now();
    bool is_own = sender->boot_id == member->self.boot_id;
    if (is_own && sender->lease > 0) {
        hear_echo(member, sender, now);
    } else if (!is_own && (sender->lease > 0 || trusts_wills(member, now))) {
        census_hear(member->census, sender, now);
    }
    if (member->self.is_edge && sender->lease > 0) {
        member->edge.heard(member->edge.context, sender, &marks);
    }
    return true;
}

/* The connection's callbacks */

static bool dispatch(struct member *member, const struct mqtt_message *message) {
    bool is_presence = envelope_has_kind(message->topic, "presence");
    bool is_command = envelope_has_kind(message->topic, "command");
    if (!is_presence && !is_command && !envelope_has_kind(message->topic, "ack")) {
        return member->self.is_edge &&
               member->edge.received(member->edge.context, message->payload, message->length);
    }
    struct presence sender = {0};
    json_t *body = envelope_read(message->payload, message->length, &sender.id, &sender.boot_id);
    if (!body) {
        return false;
    }
    pthread_mutex_lock(&member->lock);
    bool valid = is_presence  ? hear_presence(member, &sender, body)
                 : is_command ? member_hear_command(member, sender.boot_id, body)
                              : member_hear_acknowledgement(member, &sender, body);
    pthread_mutex_unlock(&member->lock);
    json_decref(body);
    return valid;
}

static void reject(struct member *member, const char *topic, const char *cause) {
    member->rejected++;
    if (clock_now() >= member->next_complaint) {
        member->next_complaint = clock_now() + COMPLAINT_INTERVAL;
        log_warning("ignoring a message on %.200s: %s", topic, cause);
    }
}

static void on_received(void *context, const struct mqtt_message *message) {
    struct member *member = context;
    if (message->retained) {
        reject(member, message->topic, "it was retained, and may be old");
    } else if (!envelope_is_signed(member->token, message->topic, message->payload,
                                   message->length)) {
        reject(member, message->topic, "it is not signed with this space's token");
    } else if (!dispatch(member, message)) {
        reject(member, message->topic, "it is malformed, or of another version");
    }
}

static void on_connected(void *context) {
    struct member *member = context;
    pthread_mutex_lock(&member->lock);
    member->connected = true;
    member->settled_at = INT64_MAX;
    pthread_mutex_unlock(&member->lock);
    beat(member);
}

static void on_disconnected(void *context) {
    struct member *member = context;
    pthread_mutex_lock(&member->lock);
    member->connected = false;
    member->contact_until = 0;
    pthread_mutex_unlock(&member->lock);
    if (member->self.is_edge) {
        member->edge.disconnected(member->edge.context);
    }
}

static void on_tick(void *context) {
    struct member *member = context;
    int64_t now = clock_now();
    if (now >= member->next_beat ||
        (member->greeting_due && now >= member->last_beat + TICK_INTERVAL)) {
        beat(member);
    }
    member_advance_orders(member, now);
    if (member->self.is_edge) {
        member->edge.tick(member->edge.context);
    }
}

/* Starting and stopping */

static size_t list_subscriptions(const struct member *member, char *topics[MOST_SUBSCRIPTIONS]) {
    char boot[BOOT_TEXT_SIZE];
    size_t count = 0;
    topics[count++] = envelope_topic(member->space, "presence", NULL);
    topics[count++] =
        envelope_topic(member->space, "ack", envelope_boot_text(member->self.boot_id, boot));
    if (member->self.is_edge) {
        topics[count++] = envelope_topic(member->space, "command", NULL);
        for (const char *const *kind = member->edge.kinds; *kind && count < MOST_SUBSCRIPTIONS;
             kind++) {
            topics[count++] = envelope_topic(member->space, *kind, NULL);
        }
    }
    return count;
}

static bool create_connection(struct member *member, const struct member_options *options,
                              struct error *error) {
    char *topics[MOST_SUBSCRIPTIONS];
    size_t count = list_subscriptions(member, topics);
    char *will_topic = envelope_topic(member->space, "presence", member->self.id);
    char *object = envelope_write(goodbye(member), member->self.id, member->self.boot_id);
    struct buffer will = {0};
    envelope_sign(&will, member->token, will_topic, object);
    member->mqtt =
        mqtt_create(&(struct mqtt_options){.settings = options->settings,
                                           .environment = options->environment,
                                           .role = member->self.is_edge ? "edged" : member->self.id,
                                           .subscriptions = (const char *const *)topics,
                                           .subscription_count = count,
                                           .will = &(struct mqtt_message){will_topic, will.data,
                                                                          will.length, false, true},
                                           .connected = on_connected,
                                           .disconnected = on_disconnected,
                                           .received = on_received,
                                           .tick = on_tick,
                                           .tick_interval = TICK_INTERVAL,
                                           .context = member},
                    error);
    while (count > 0) {
        free(topics[--count]);
    }
    buffer_free(&will);
    free(object);
    free(will_topic);
    return member->mqtt != NULL;
}

static bool check_text(const char *what, const char *text, size_t limit, struct error *error) {
    json_t *string = json_string(text);
    bool fits = string && strlen(text) <= limit;
    json_decref(string);
    return fits || error_set(error, "%s must be UTF-8 text of at most %zu bytes", what, limit);
}

static bool check_identity(const struct presence *self, struct error *error) {
    return (self->id[0] || error_set(error, "the node id is empty")) &&
           check_text("the node id", self->id, ENVELOPE_ID_LIMIT, error) &&
           check_text("an advertised URL", self->url, PRESENCE_TEXT_LIMIT, error) &&
           check_text("an advertised URL", self->admin, PRESENCE_TEXT_LIMIT, error);
}

struct member *member_create(const struct member_options *options, struct error *error) {
    struct member *member = memory_new(1, sizeof(*member));
    member->self =
        (struct presence){.id = memory_copy_text(options->id),
                          .boot_id = options->boot_id ? options->boot_id : random_unforeseeable(),
                          .is_edge = options->edge != NULL,
                          .url = memory_copy_text(options->url ? options->url : ""),
                          .admin = memory_copy_text(options->admin ? options->admin : ""),
                          .lease = options->lease ? options->lease : DEFAULT_LEASE};
    member->space = memory_copy_text(options->settings->space);
    member->token = options->token ? memory_copy_text(options->token) : NULL;
    if (options->edge) {
        member->edge = *options->edge;
    }
    pthread_mutex_init(&member->lock, NULL);
    member->census = census_create(on_census_changed, member);
    list_init(&member->orders);
    if (!check_identity(&member->self, error) || !create_connection(member, options, error)) {
        member_destroy(member);
        return NULL;
    }
    return member;
}

void member_start(struct member *member) {
    mqtt_start(member->mqtt);
}

void member_leave(struct member *member) {
    pthread_mutex_lock(&member->lock);
    member->leaving = true;
    member_send(member, "presence", member->self.id, goodbye(member), true);
    pthread_mutex_unlock(&member->lock);
}

void member_destroy(struct member *member) {
    if (!member) {
        return;
    }
    mqtt_destroy(member->mqtt);
    member->connected = false;
    while (member->order_count > 0) { /* the end of one may give another */
        member_advance_orders(member, INT64_MAX);
    }
    census_destroy(member->census);
    pthread_mutex_destroy(&member->lock);
    free((char *)member->self.id);
    free((char *)member->self.url);
    free((char *)member->self.admin);
    free(member->space);
    free(member->token);
    free(member);
}

void member_publish(struct member *member, const char *kind, const char *object) {
    if (member->greeting_due) {
        beat(member); /* a newcomer ignores those whom it has not met */
    }
    publish(member, kind, member->self.id, object, false);
}

void member_wake(struct member *member) {
    mqtt_wake(member->mqtt);
}

struct member_figures member_figures(struct member *member) {
    struct member_figures figures = {mqtt_figures(member->mqtt), member->rejected};
    figures.mqtt.connected = member->connected; /* a moment later, when commands can go out */
    return figures;
}

json_t *member_edges(struct member *member) {
    pthread_mutex_lock(&member->lock);
    json_t *edges = census_edges_json(member->census, clock_now());
    pthread_mutex_unlock(&member->lock);
    return edges;
}
