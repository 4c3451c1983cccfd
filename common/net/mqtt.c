/* The connection's thread. Paho's threads and the publishers only queue for it, so it alone calls
 * Paho and the owner's callbacks. */
#include "common/net/mqtt.h"

#include "common/clock.h"
#include "common/list.h"
#include "common/log.h"
#include "common/monitor.h"
#include "common/net/mqtt_link.h"

#include <string.h>

#define FIRST_RETRY (100 * MILLISECOND)
#define LONGEST_RETRY SECOND
#define LONGEST_ATTEMPT (10 * SECOND) /* in case Paho never reports how one ended */
#define FIRST_NUDGE (20 * MILLISECOND)
#define FAREWELL_TIME SECOND

enum {
    TURN_ITEMS = 64, /* handled before a tick, which must not time out what has arrived already */
    SEND_WINDOW = 64 /* messages with Paho at once; the rest wait here, where bytes are counted */
};

enum item_kind {
    ITEM_MESSAGE,
    ITEM_OPENED,
    ITEM_SUBSCRIBED,
    ITEM_CLOSED, /* the cause is the message's topic */
};

struct item {
    struct list link;
    enum item_kind kind;
    size_t size;
    struct mqtt_message message;
    char text[];
};

struct queue {
    struct list items;
    size_t bytes;
};

struct mqtt {
    struct mqtt_options options; /* only its callbacks are kept valid */
    char *broker;
    struct mqtt_link *link;
    pthread_t thread;
    bool started;

    /* The thread's own */
    int64_t next_attempt;
    int64_t retry_delay;
    int64_t next_tick;
    char *logged_cause;

    struct monitor monitor; /* guards the rest */
    struct queue incoming;
    struct queue outgoing;
    struct mqtt_figures figures;
    size_t unsettled;
    int64_t next_nudge;
    int64_t nudge_delay;
    bool woken;
    bool stopping;
};

static void queue_add(struct queue *queue, enum item_kind kind,
                      const struct mqtt_message *message) {
    size_t topic_size = strlen(message->topic) + 1;
    size_t size = sizeof(struct item) + topic_size + message->length + 1;
    struct item *item = memory_new(1, size);
    item->kind = kind;
    item->size = size;
    item->message = *message;
    item->message.topic = memcpy(item->text, message->topic, topic_size);
    item->message.payload = item->text + topic_size;
    if (message->length > 0) {
        memcpy(item->text + topic_size, message->payload, message->length);
    }
    list_append(&queue->items, &item->link);
    queue->bytes += size;
}

static bool queue_has_room(const struct queue *queue, const struct mqtt_message *message) {
    return message->length <= MQTT_PAYLOAD_LIMIT &&
           queue->bytes + message->length <= MQTT_QUEUE_LIMIT;
}

static struct item *queue_take(struct queue *queue) {
    struct list *link = list_take_first(&queue->items);
    if (link == NULL) {
        return NULL;
    }
    struct item *item = CONTAINER_OF(link, struct item, link);
    queue->bytes -= item->size;
    return item;
}

/* Returns how many items it dropped. */
static size_t queue_clear(struct queue *queue) {
    size_t count = 0;
    LIST_FOR_EACH (link, &queue->items) {
        free(CONTAINER_OF(link, struct item, link));
        count++;
    }
    list_init(&queue->items);
    queue->bytes = 0;
    return count;
}

/* Events, on Paho's threads */

static void post(struct mqtt *mqtt, enum item_kind kind, const char *cause) {
    monitor_lock(&mqtt->monitor);
    queue_add(&mqtt->incoming, kind, &(struct mqtt_message){.topic = cause});
    monitor_notify(&mqtt->monitor);
    monitor_unlock(&mqtt->monitor);
}

static void on_opened(void *context) {
    post(context, ITEM_OPENED, "");
}

static void on_subscribed(void *context) {
    post(context, ITEM_SUBSCRIBED, "");
}

static void on_closed(void *context, const char *cause) {
    post(context, ITEM_CLOSED, cause);
}

static void on_arrived(void *context, const struct mqtt_message *message) {
    struct mqtt *mqtt = context;
    monitor_lock(&mqtt->monitor);
    if (queue_has_room(&mqtt->incoming, message)) {
        queue_add(&mqtt->incoming, ITEM_MESSAGE, message);
        mqtt->figures.messages_received++;
        mqtt->figures.bytes_received += strlen(message->topic) + message->length;
        monitor_notify(&mqtt->monitor);
    } else {
        mqtt->figures.messages_dropped++;
    }
    monitor_unlock(&mqtt->monitor);
}

static void expect_progress(struct mqtt *mqtt) {
    mqtt->nudge_delay = FIRST_NUDGE;
    mqtt->next_nudge = clock_now() + FIRST_NUDGE;
}

static void on_settled(void *context) {
    struct mqtt *mqtt = context;
    monitor_lock(&mqtt->monitor);
    mqtt->unsettled -= mqtt->unsettled > 0;
    expect_progress(mqtt);
    if (mqtt->stopping || !list_is_empty(&mqtt->outgoing.items)) {
        monitor_notify(&mqtt->monitor);
    }
    monitor_unlock(&mqtt->monitor);
}

/* The connection's thread. Its steps hold the lock, and let go of it round each call outwards. */

static void call_owner(struct mqtt *mqtt, void (*callback)(void *context)) {
    monitor_unlock(&mqtt->monitor);
    callback(mqtt->options.context);
    monitor_lock(&mqtt->monitor);
}

static void call_link(struct mqtt *mqtt, void (*action)(struct mqtt_link *link)) {
    monitor_unlock(&mqtt->monitor);
    action(mqtt->link);
    monitor_lock(&mqtt->monitor);
}

static void go_up(struct mqtt *mqtt) {
    if (mqtt->figures.connected) { /* Paho also sent the subscription of a connection that broke. */
        return;
    }
    log_info("connected to the broker %s", mqtt->broker);
    mqtt->figures.connected = true;
    mqtt->unsettled = 0;
    mqtt->next_attempt = MONITOR_FOREVER;
    mqtt->retry_delay = FIRST_RETRY;
    mqtt->logged_cause[0] = '\0';
    call_owner(mqtt, mqtt->options.connected);
}

static void go_down(struct mqtt *mqtt, const char *cause) {
    if (strcmp(cause, mqtt->logged_cause) != 0) {
        log_warning("no broker at %s: %s; trying on", mqtt->broker, cause);
        free(mqtt->logged_cause);
        mqtt->logged_cause = memory_copy_text(cause);
    }
    mqtt->next_attempt = clock_now() + mqtt->retry_delay;
    mqtt->retry_delay =
        2 * mqtt->retry_delay < LONGEST_RETRY ? 2 * mqtt->retry_delay : LONGEST_RETRY;
    mqtt->unsettled = 0;
    mqtt->figures.messages_dropped += queue_clear(&mqtt->outgoing);
    if (mqtt->figures.connected) {
        mqtt->figures.connected = false;
        call_owner(mqtt, mqtt->options.disconnected);
    }
}

static bool handle_next(struct mqtt *mqtt) {
    struct item *item = queue_take(&mqtt->incoming);
    if (item == NULL) {
        return false;
    }
    if (item->kind == ITEM_OPENED) {
        mqtt->unsettled = 1; /* The subscription may need a nudge too. */
        expect_progress(mqtt);
        call_link(mqtt, mqtt_link_subscribe);
    } else if (item->kind == ITEM_SUBSCRIBED) {
        go_up(mqtt);
    } else if (item->kind == ITEM_CLOSED) {
        go_down(mqtt, item->message.topic);
    } else {
        monitor_unlock(&mqtt->monitor);
        mqtt->options.received(mqtt->options.context, &item->message);
        monitor_lock(&mqtt->monitor);
    }
    free(item);
    return true;
}

static bool send_next(struct mqtt *mqtt) {
    struct item *item = mqtt->unsettled < SEND_WINDOW ? queue_take(&mqtt->outgoing) : NULL;
    if (item == NULL) {
        return false;
    }
    if (mqtt->unsettled++ == 0) {
        expect_progress(mqtt);
    }
    mqtt->figures.messages_sent++;
    mqtt->figures.bytes_sent += strlen(item->message.topic) + item->message.length;
    monitor_unlock(&mqtt->monitor);
    mqtt_link_send(mqtt->link, &item->message);
    free(item);
    monitor_lock(&mqtt->monitor);
    return true;
}

static int64_t nudge_time(const struct mqtt *mqtt) {
    return mqtt->unsettled > 0 ? mqtt->next_nudge : MONITOR_FOREVER;
}

static bool nudge_if_due(struct mqtt *mqtt) {
    if (clock_now() < nudge_time(mqtt)) {
        return false;
    }
    mqtt->nudge_delay *= 4;
    mqtt->next_nudge = clock_now() + mqtt->nudge_delay;
    call_link(mqtt, mqtt_link_nudge);
    return true;
}

static bool connect_if_due(struct mqtt *mqtt) {
    if (clock_now() < mqtt->next_attempt) {
        return false;
    }
    mqtt->next_attempt = clock_now() + LONGEST_ATTEMPT;
    call_link(mqtt, mqtt_link_open);
    return true;
}

static bool tick_if_due(struct mqtt *mqtt) {
    int64_t now = clock_now();
    if (!mqtt->woken && now < mqtt->next_tick) {
        return false;
    }
    mqtt->woken = false;
    mqtt->next_tick = now + mqtt->options.tick_interval;
    call_owner(mqtt, mqtt->options.tick);
    return true;
}

static int64_t earlier(int64_t first, int64_t second) {
    return first < second ? first : second;
}

/* A clean disconnect sends no will, so it goes out as the last message. */
static void say_farewell(struct mqtt *mqtt) {
    queue_add(&mqtt->outgoing, ITEM_MESSAGE, mqtt_link_will(mqtt->link));
    int64_t deadline = clock_now() + FAREWELL_TIME;
    while ((mqtt->unsettled > 0 || mqtt->outgoing.bytes > 0) && clock_now() < deadline) {
        if (!send_next(mqtt) && !nudge_if_due(mqtt)) {
            monitor_wait(&mqtt->monitor, earlier(deadline, nudge_time(mqtt)));
        }
    }
}

static void *run(void *context) {
    struct mqtt *mqtt = context;
    monitor_lock(&mqtt->monitor);
    while (!mqtt->stopping) {
        bool worked = false;
        for (int i = 0; i < TURN_ITEMS && !mqtt->stopping && handle_next(mqtt); i++) {
            worked = true;
        }
        worked |= tick_if_due(mqtt);
        worked |= connect_if_due(mqtt);
        while (send_next(mqtt)) {
            worked = true;
        }
        if (!worked && !nudge_if_due(mqtt)) {
            int64_t due = earlier(mqtt->next_tick, mqtt->next_attempt);
            monitor_wait(&mqtt->monitor, earlier(due, nudge_time(mqtt)));
        }
    }
    if (mqtt->figures.connected) {
        say_farewell(mqtt);
    }
    monitor_unlock(&mqtt->monitor);
    return NULL;
}

/* Any thread */

struct mqtt *mqtt_create(const struct mqtt_options *options, struct error *error) {
    struct mqtt *mqtt = memory_new(1, sizeof(*mqtt));
    struct mqtt_link_events events = {on_opened,  on_subscribed, on_closed,
                                      on_arrived, on_settled,    mqtt};
    mqtt->link = mqtt_link_create(options, &events, error);
    if (mqtt->link == NULL) {
        free(mqtt);
        return NULL;
    }
    mqtt->options = *options;
    mqtt->broker = memory_copy_text(options->settings->broker);
    mqtt->logged_cause = memory_copy_text("");
    mqtt->retry_delay = FIRST_RETRY;
    monitor_init(&mqtt->monitor);
    list_init(&mqtt->incoming.items);
    list_init(&mqtt->outgoing.items);
    return mqtt;
}

void mqtt_start(struct mqtt *mqtt) {
    mqtt->started = pthread_create(&mqtt->thread, NULL, run, mqtt) == 0;
    if (!mqtt->started) {
        log_error("cannot start a thread for the broker %s", mqtt->broker);
    }
}

void mqtt_destroy(struct mqtt *mqtt) {
    if (mqtt == NULL) {
        return;
    }
    if (mqtt->started) {
        monitor_stop(&mqtt->monitor, &mqtt->stopping, mqtt->thread);
    }
    mqtt_link_destroy(mqtt->link);
    queue_clear(&mqtt->incoming);
    queue_clear(&mqtt->outgoing);
    monitor_destroy(&mqtt->monitor);
    free(mqtt->logged_cause);
    free(mqtt->broker);
    free(mqtt);
}

void mqtt_publish(struct mqtt *mqtt, const struct mqtt_message *message) {
    monitor_lock(&mqtt->monitor);
    if (mqtt->figures.connected && queue_has_room(&mqtt->outgoing, message)) {
        queue_add(&mqtt->outgoing, ITEM_MESSAGE, message);
        monitor_notify(&mqtt->monitor);
    } else {
        mqtt->figures.messages_dropped++;
    }
    monitor_unlock(&mqtt->monitor);
}

void mqtt_wake(struct mqtt *mqtt) {
    monitor_lock(&mqtt->monitor);
    mqtt->woken = true;
    monitor_notify(&mqtt->monitor);
    monitor_unlock(&mqtt->monitor);
}

struct mqtt_figures mqtt_figures(struct mqtt *mqtt) {
    monitor_lock(&mqtt->monitor);
    struct mqtt_figures figures = mqtt->figures;
    monitor_unlock(&mqtt->monitor);
    return figures;
}
