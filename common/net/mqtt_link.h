/* Private to mqtt.c: the calls into Paho, and the ways round its faults. One thread drives a link.
 * Its events come on Paho's threads under Paho's process-wide mutex, so they only copy and return,
 * and no function here may be called with a lock that an event takes. */
#pragma once

#include "common/net/mqtt.h"

struct mqtt_link;

struct mqtt_link_events {
    void (*opened)(void *context); /* the broker accepted the connection */
    void (*subscribed)(void *context);
    void (*closed)(void *context, const char *cause); /* or never opened */
    void (*arrived)(void *context, const struct mqtt_message *message);
    void (*settled)(void *context); /* a message was sent, or never will be */
    void *context;
};

struct mqtt_link *mqtt_link_create(const struct mqtt_options *options,
                                   const struct mqtt_link_events *events, struct error *error);
/* Disconnects. No event follows it. */
void mqtt_link_destroy(struct mqtt_link *link);

/* Leads to `opened` or `closed`. */
void mqtt_link_open(struct mqtt_link *link);
/* After `opened`. Leads to `subscribed` or `closed`. */
void mqtt_link_subscribe(struct mqtt_link *link);
/* Leads to `settled`. */
void mqtt_link_send(struct mqtt_link *link, const struct mqtt_message *message);
/* Wakes Paho's sending thread, which can miss a message and then sleeps for a second. */
void mqtt_link_nudge(struct mqtt_link *link);
const struct mqtt_message *mqtt_link_will(const struct mqtt_link *link);
