/* A connection to the MQTT broker that keeps itself up: it connects in the background, tries again
 * at least every second, and gives up on a silent broker within about five. Sessions are clean, so
 * whatever is published while it is down is lost.
 *
 * All callbacks run in order on the connection's own thread, with no lock held. They may take the
 * caller's locks and publish. The other functions are for any thread, and never wait for the
 * network unless they say so. */
#pragma once

#include "common/error.h"
#include "common/settings.h"

#include <stdint.h>

enum {
    MQTT_PAYLOAD_LIMIT = 4 << 20, /* larger messages are dropped, both ways */
    MQTT_QUEUE_LIMIT = 16 << 20   /* bytes that may wait in each direction */
};

struct mqtt_settings {
    const char *broker; /* tcp://HOST:PORT or ssl://HOST:PORT; NULL: no broker */
    const char *space;
    const char *user;
    const char *password_file;
    const char *ca_file;
};

/* --broker, --space, --broker-user, --broker-password-file and --broker-ca */
extern const struct setting_table mqtt_setting_table;

struct mqtt_message {
    const char *topic;
    const char *payload; /* when received, a zero byte follows it */
    size_t length;
    bool retained; /* when received: the broker had kept it, and it may be old */
    bool reliable; /* when sent: QoS 1 rather than 0 */
};

struct mqtt_options {
    const struct mqtt_settings *settings;
    const char *environment; /* "EDGED": the password may be in EDGED_BROKER_PASSWORD */
    const char *role;        /* starts the client id; a random rest keeps every id apart */
    const char *const *subscriptions;
    size_t subscription_count; /* two or more: Paho answers a single one in another form */
    const struct mqtt_message *will;

    /* `connected` comes once the subscriptions hold, after every reconnection. */
    void (*connected)(void *context);
    void (*disconnected)(void *context);
    void (*received)(void *context, const struct mqtt_message *message);
    /* Every `tick_interval`, connected or not, and soon after mqtt_wake. */
    void (*tick)(void *context);
    int64_t tick_interval;
    void *context;
};

struct mqtt_figures {
    bool connected;
    uint64_t messages_sent;
    uint64_t messages_received;
    uint64_t bytes_sent; /* of topics and payloads */
    uint64_t bytes_received;
    uint64_t messages_dropped; /* past a limit, or published while down */
};

struct mqtt;

/* For a usage error: whether the settings make sense together. True without a broker. */
bool mqtt_check(const struct mqtt_settings *settings, struct error *error);
/* Copies the options. Fails on bad settings only, never for an absent broker. Call it before
 * other threads start: it clears the proxy variables, which Paho would obey. */
struct mqtt *mqtt_create(const struct mqtt_options *options, struct error *error);
/* Starts connecting. No callback runs before this. */
void mqtt_start(struct mqtt *mqtt);
/* Ends the callbacks, sends what is queued and then the will, and disconnects. Waits two seconds
 * at most, or for a lookup of the broker's name to end. Accepts NULL. Not from a callback. */
void mqtt_destroy(struct mqtt *mqtt);

/* Copies and queues the message, or counts it as dropped. */
void mqtt_publish(struct mqtt *mqtt, const struct mqtt_message *message);
/* Asks for a tick now. */
void mqtt_wake(struct mqtt *mqtt);
struct mqtt_figures mqtt_figures(struct mqtt *mqtt);
