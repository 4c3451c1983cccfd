/* edged's settings. They do not change while it runs. */
#pragma once

#include "common/net/listener.h"
#include "common/net/mqtt.h"
#include "common/token.h"
#include "edged/node_tuning.h"
#include "edged/space/space_settings.h"

struct config {
    const char *origin;
    const char *listen;
    const char *admin;
    const char *node_id;
    const char *ca_file;
    const char *access_log;
    const char *client_header;
    int64_t threads;

    const char *capacity;
    const char *policy;
    const char *scheme;
    const char *prefetch;
    const char *admission;
    int64_t max_object;
    int64_t default_ttl;
    int64_t stale_if_unreachable;
    bool share_cookies;

    int64_t max_header;
    int64_t max_connections;
    int64_t max_fills;
    int64_t idle_timeout;
    int64_t origin_timeout;
    int64_t drain_timeout;

    struct node_tuning tuning;
    struct space_settings space;
    struct mqtt_settings mqtt;
    struct token_settings token;
    struct tls_settings tls;

    /* Derived from the above. */
    uint64_t room; /* --capacity */
    bool room_in_bytes;
    bool admin_may_move; /* --admin was not given */
    char host_name[256];
};

/* Like settings_load, and also checks the values against each other. The config's text lives until
 * settings_free. */
struct settings *config_load(struct config *config, int argc, char **argv, int *exit_status);
