/* How an edge takes part in its space, beyond the broker's settings. */
#pragma once

#include "common/settings.h"

struct space_settings {
    const char *advertise;
    const char *advertise_listen;
    const char *nameserver;
    int64_t peer_timeout;
    int64_t lease;
    int64_t names_memory;
    bool strict;
};

extern const struct setting_table space_setting_table;

/* For a usage error. `broker` may be NULL. */
bool space_settings_check(const struct space_settings *settings, const char *broker,
                          struct error *error);
