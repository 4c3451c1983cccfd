#include "common/net/mqtt_link.h"

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/random.h"
#include "common/token.h"

#include <MQTTAsync.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    /* Paho pings after this long in silence, and gives up after half as long again. */
    KEEP_ALIVE_SECONDS = 2,
    CONNECT_SECONDS = 3,
    BUFFERED_MESSAGES = 4096, /* far above what mqtt.c hands over at once */
    SUBSCRIPTION_REFUSED = 0x80,
};

struct mqtt_link {
    MQTTAsync client;
    struct mqtt_link_events events;
    bool secure;
    unsigned port;
    char *user;
    char *password;
    char *ca_file;
    char **subscriptions;
    size_t subscription_count;
    struct mqtt_message will;
    atomic_bool disconnected;
};

static const struct setting rows[] = {
    {"broker", "URL", SETTING_TEXT, offsetof(struct mqtt_settings, broker), NULL, 0, 0,
     "MQTT broker: tcp://HOST:PORT, or ssl://HOST:PORT for TLS"},
    {"space", "NAME", SETTING_TEXT, offsetof(struct mqtt_settings, space), "default", 0, 0,
     "the group of edges that work together; several can share a broker"},
    {"broker-user", "NAME", SETTING_TEXT, offsetof(struct mqtt_settings, user), NULL, 0, 0,
     "user name at the broker"},
    {"broker-password-file", "FILE", SETTING_TEXT, offsetof(struct mqtt_settings, password_file),
     NULL, 0, 0,
     "file with that user's password; or put it in this program's _BROKER_PASSWORD variable"},
    {"broker-ca", "FILE", SETTING_TEXT, offsetof(struct mqtt_settings, ca_file), NULL, 0, 0,
     "PEM certificates to trust for an ssl:// broker, instead of the system's"},
};

const struct setting_table mqtt_setting_table = {"Broker", rows, COUNT_OF(rows)};

struct broker_address {
    bool secure;
    const char *authority;
    int authority_length;
    unsigned port;
};

static bool parse_broker(const char *url, struct broker_address *address, struct error *error) {
    if (strchr(url, '@') != NULL) {
        return error_set(error, "--broker must not hold a user or password: give --broker-user "
                                "and --broker-password-file");
    }
    bool plain = strncmp(url, "tcp://", 6) == 0 || strncmp(url, "mqtt://", 7) == 0;
    address->secure = strncmp(url, "ssl://", 6) == 0 || strncmp(url, "mqtts://", 8) == 0;
    if (!plain && !address->secure) {
        return error_set(error, "--broker %s must start with tcp:// or ssl://", url);
    }
    const char *host = strstr(url, "://") + 3;
    const char *rest = host + (host[0] == '[' ? strcspn(host, "]") : strcspn(host, ":/"));
    rest += rest[0] == ']';
    address->authority = host;
    address->authority_length = (int)(rest - host);
    unsigned long port = address->secure ? 8883 : 1883;
    if (rest[0] == ':') {
        char *end;
        port = strtoul(rest + 1, &end, 10);
        rest = end;
    }
    if (address->authority_length == 0 || port == 0 || port > UINT16_MAX ||
        rest[rest[0] == '/'] != '\0') {
        return error_set(error, "--broker %s is not of the form tcp://HOST:PORT", url);
    }
    address->port = (unsigned)port;
    return true;
}

bool mqtt_check(const struct mqtt_settings *settings, struct error *error) {
    if (settings->broker == NULL) {
        return true;
    }
    struct broker_address address = {0};
    if (!parse_broker(settings->broker, &address, error)) {
        return false;
    }
    if (settings->ca_file != NULL && !address.secure) {
        return error_set(error, "--broker-ca needs a --broker that starts with ssl://");
    }
    if (settings->password_file != NULL && settings->user == NULL) {
        return error_set(error, "--broker-password-file needs --broker-user");
    }
    return true;
}

static void on_lost(void *context, char *cause) {
    (void)cause;
    struct mqtt_link *link = context;
    link->events.closed(link->events.context, "the connection was lost");
}

static int on_message(void *context, char *topic, int topic_length, MQTTAsync_message *arrived) {
    (void)topic_length;
    struct mqtt_link *link = context;
    struct mqtt_message message = {.topic = topic,
                                   .payload = arrived->payloadlen > 0 ? arrived->payload : "",
                                   .length = (size_t)arrived->payloadlen,
                                   .retained = arrived->retained != 0};
    link->events.arrived(link->events.context, &message);
    MQTTAsync_freeMessage(&arrived);
    MQTTAsync_free(topic);
    return 1;
}

static bool create_client(struct mqtt_link *link, const struct mqtt_options *options,
                          struct error *error) {
    struct broker_address address = {0};
    if (!parse_broker(options->settings->broker, &address, error)) {
        return false;
    }
    link->secure = address.secure;
    link->port = address.port;
    /* Two clients with one id would evict each other for ever. */
    char *id = memory_format("%s-%016" PRIx64, options->role, random_unforeseeable());
    char *url = memory_format("%s://%.*s:%u", address.secure ? "ssl" : "tcp",
                              address.authority_length, address.authority, address.port);
    MQTTAsync_createOptions creation = MQTTAsync_createOptions_initializer;
    creation.maxBufferedMessages = BUFFERED_MESSAGES;
    int result = MQTTAsync_createWithOptions(&link->client, url, id, MQTTCLIENT_PERSISTENCE_NONE,
                                             NULL, &creation);
    free(url);
    free(id);
    if (result != MQTTASYNC_SUCCESS) {
        return error_set(error, "cannot use the broker %s: %s", options->settings->broker,
                         MQTTAsync_strerror(result));
    }
    MQTTAsync_setCallbacks(link->client, link, on_lost, on_message, NULL);
    return true;
}

static bool load_credentials(struct mqtt_link *link, const struct mqtt_options *options,
                             struct error *error) {
    const struct mqtt_settings *settings = options->settings;
    if (settings->ca_file != NULL && access(settings->ca_file, R_OK) != 0) {
        return error_set(error, "cannot read --broker-ca %s: %s", settings->ca_file,
                         strerror(errno));
    }
    link->ca_file = settings->ca_file != NULL ? memory_copy_text(settings->ca_file) : NULL;
    link->user = settings->user != NULL ? memory_copy_text(settings->user) : NULL;
    if (!secret_load(settings->password_file, options->environment, "BROKER_PASSWORD",
                     &link->password, error)) {
        return false;
    }
    return link->password == NULL || link->user != NULL ||
           error_set(error, "a broker password needs --broker-user");
}

struct mqtt_link *mqtt_link_create(const struct mqtt_options *options,
                                   const struct mqtt_link_events *events, struct error *error) {
    unsetenv("http_proxy");
    unsetenv("https_proxy");
    struct mqtt_link *link = memory_new(1, sizeof(*link));
    link->events = *events;
    link->subscription_count = options->subscription_count;
    link->subscriptions = memory_new(options->subscription_count + 1, sizeof(char *));
    for (size_t i = 0; i < options->subscription_count; i++) {
        link->subscriptions[i] = memory_copy_text(options->subscriptions[i]);
    }
    link->will = *options->will;
    link->will.topic = memory_copy_text(options->will->topic);
    link->will.payload = memory_copy(options->will->payload, options->will->length);
    if (!mqtt_check(options->settings, error) || !load_credentials(link, options, error) ||
        !create_client(link, options, error)) {
        mqtt_link_destroy(link);
        return NULL;
    }
    return link;
}

static void on_disconnected(void *context, MQTTAsync_successData *success) {
    (void)success;
    struct mqtt_link *link = context;
    link->disconnected = true;
}

static void disconnect(struct mqtt_link *link) {
    MQTTAsync_disconnectOptions options = MQTTAsync_disconnectOptions_initializer;
    options.onSuccess = on_disconnected;
    options.context = link;
    if (MQTTAsync_disconnect(link->client, &options) != MQTTASYNC_SUCCESS) {
        return;
    }
    int64_t deadline = clock_now() + 200 * MILLISECOND;
    while (!link->disconnected && clock_now() < deadline) {
        clock_sleep(MILLISECOND);
    }
}

void mqtt_link_destroy(struct mqtt_link *link) {
    if (link->client != NULL) {
        disconnect(link);
        MQTTAsync_destroy(&link->client);
    }
    for (size_t i = 0; i < link->subscription_count; i++) {
        free(link->subscriptions[i]);
    }
    free(link->subscriptions);
    free((char *)link->will.topic);
    free((char *)link->will.payload);
    free(link->ca_file);
    free(link->password);
    free(link->user);
    free(link);
}

const struct mqtt_message *mqtt_link_will(const struct mqtt_link *link) {
    return &link->will;
}

static void on_opened(void *context, MQTTAsync_successData *success) {
    (void)success;
    struct mqtt_link *link = context;
    link->events.opened(link->events.context);
}

static void on_not_opened(void *context, MQTTAsync_failureData *failure) {
    struct mqtt_link *link = context;
    const char *cause = link->secure ? "it does not answer, or its certificate is not trusted"
                                     : "it does not answer";
    int code = failure != NULL ? failure->code : 0;
    if (code == 4 || code == 5) { /* the return codes of CONNACK */
        cause = "it refuses this user and password";
    } else if (code > 0) {
        cause = "it refuses the connection";
    }
    link->events.closed(link->events.context, cause);
}

void mqtt_link_open(struct mqtt_link *link) {
    MQTTAsync_willOptions will = MQTTAsync_willOptions_initializer;
    will.topicName = link->will.topic;
    will.payload.data = link->will.payload;
    will.payload.len = (int)link->will.length;
    will.qos = link->will.reliable;

    MQTTAsync_SSLOptions tls = MQTTAsync_SSLOptions_initializer;
    tls.trustStore = link->ca_file;
    tls.enableServerCertAuth = 1;
    tls.verify = 1; /* also the host name */

    MQTTAsync_connectOptions options = MQTTAsync_connectOptions_initializer;
    options.MQTTVersion = MQTTVERSION_3_1_1;
    options.keepAliveInterval = KEEP_ALIVE_SECONDS;
    options.connectTimeout = CONNECT_SECONDS;
    options.cleansession = 1;
    options.username = link->user;
    options.password = link->password;
    options.will = &will;
    options.ssl = link->secure ? &tls : NULL;
    options.onSuccess = on_opened;
    options.onFailure = on_not_opened;
    options.context = link;
    int result = MQTTAsync_connect(link->client, &options);
    if (result != MQTTASYNC_SUCCESS) {
        link->events.closed(link->events.context, MQTTAsync_strerror(result));
    }
}

/* Paho leaves Nagle's algorithm on and hides its socket, so look for it by the broker's port. */
static void send_without_delay(unsigned port) {
    DIR *files = opendir("/proc/self/fd");
    if (files == NULL) {
        return;
    }
    for (struct dirent *file = readdir(files); file != NULL; file = readdir(files)) {
        int descriptor = (int)strtol(file->d_name, NULL, 10);
        struct sockaddr_in6 peer = {0}; /* the port is in the same place in both families */
        socklen_t size = sizeof(peer);
        if (getpeername(descriptor, (struct sockaddr *)&peer, &size) == 0 &&
            ntohs(peer.sin6_port) == port) {
            setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        }
    }
    closedir(files);
}

static void on_subscribed(void *context, MQTTAsync_successData *success) {
    struct mqtt_link *link = context;
    for (size_t i = 0; i < link->subscription_count; i++) {
        if (success->alt.qosList[i] == SUBSCRIPTION_REFUSED) {
            log_warning("the broker refuses a subscription to %s", link->subscriptions[i]);
        }
    }
    link->events.subscribed(link->events.context);
}

static void on_not_subscribed(void *context, MQTTAsync_failureData *failure) {
    (void)failure;
    struct mqtt_link *link = context;
    link->events.closed(link->events.context, "it refuses the subscriptions");
}

void mqtt_link_subscribe(struct mqtt_link *link) {
    send_without_delay(link->port);
    int *qualities = memory_new(link->subscription_count, sizeof(int));
    for (size_t i = 0; i < link->subscription_count; i++) {
        qualities[i] = 1;
    }
    MQTTAsync_responseOptions options = MQTTAsync_responseOptions_initializer;
    options.onSuccess = on_subscribed;
    options.onFailure = on_not_subscribed;
    options.context = link;
    if (MQTTAsync_subscribeMany(link->client, (int)link->subscription_count, link->subscriptions,
                                qualities, &options) != MQTTASYNC_SUCCESS) {
        on_not_subscribed(link, NULL);
    }
    free(qualities);
}

static void on_sent(void *context, MQTTAsync_successData *success) {
    (void)success;
    struct mqtt_link *link = context;
    link->events.settled(link->events.context);
}

static void on_not_sent(void *context, MQTTAsync_failureData *failure) {
    (void)failure;
    on_sent(context, NULL);
}

void mqtt_link_send(struct mqtt_link *link, const struct mqtt_message *message) {
    MQTTAsync_responseOptions options = MQTTAsync_responseOptions_initializer;
    options.onSuccess = on_sent;
    options.onFailure = on_not_sent;
    options.context = link;
    if (MQTTAsync_send(link->client, message->topic, (int)message->length, message->payload,
                       message->reliable, false, &options) != MQTTASYNC_SUCCESS) {
        on_not_sent(link, NULL);
    }
}

void mqtt_link_nudge(struct mqtt_link *link) {
    /* Only a new command signals that thread, and this one changes nothing. */
    MQTTAsync_responseOptions options = MQTTAsync_responseOptions_initializer;
    MQTTAsync_unsubscribe(link->client, "-", &options);
}
