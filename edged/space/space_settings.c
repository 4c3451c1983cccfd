#include "edged/space/space_settings.h"

#include "common/memory.h"
#include "common/net/http_client.h"

#define FIELD(name) offsetof(struct space_settings, name)

static const struct setting rows[] = {
    {"nameserver", "URL", SETTING_TEXT, FIELD(nameserver), NULL, 0, 0,
     "the name server, whose digests prove peers' bodies; without it no peer is asked"},
    {"advertise", "URL", SETTING_TEXT, FIELD(advertise), NULL, 0, 0,
     "where peers reach the admin listener (default: its address, or the host's name)"},
    {"advertise-listen", "URL", SETTING_TEXT, FIELD(advertise_listen), NULL, 0, 0,
     "where clients reach this edge, for the list of nodes (default: as for --advertise)"},
    {"peer-timeout", "SECONDS", SETTING_DURATION, FIELD(peer_timeout), "500ms", 0.01, 60,
     "how long a peer or the name server may be silent before it is skipped"},
    {"lease", "SECONDS", SETTING_DURATION, FIELD(lease), "5", 0.5, 300,
     "how long this edge counts as alive after a heartbeat; it sends five in that time"},
    {"strict", NULL, SETTING_SWITCH, FIELD(strict), NULL, 0, 0,
     "revalidate every request while cut off from the broker"},
    {"names-memory", "BYTES", SETTING_BYTES, FIELD(names_memory), "1MiB", 4096, 0,
     "room for the digests of recently resolved names"},
};

const struct setting_table space_setting_table = {"Cluster", rows, COUNT_OF(rows)};

static bool check_url(const char *flag, const char *url, struct error *error) {
    return !url || http_url_check(url, error) || error_wrap(error, "%s", flag);
}

bool space_settings_check(const struct space_settings *settings, const char *broker,
                          struct error *error) {
    if (settings->strict && !broker) {
        return error_set(error, "--strict needs --broker");
    }
    return check_url("--nameserver", settings->nameserver, error) &&
           check_url("--advertise", settings->advertise, error) &&
           check_url("--advertise-listen", settings->advertise_listen, error);
}
