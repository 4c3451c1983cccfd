#include "edged/cluster/tuning.h"

#include "common/memory.h"

#define FIELD(name) offsetof(struct cluster_tuning, name)

static const struct setting rows[] = {
    {"peer-limit", "N", SETTING_INTEGER, FIELD(peer_limit), "1024", 1, UINT16_MAX,
     "most peers to keep track of; further ones are never asked. A daemon knows 1024 at most"},
    {"directory-limit", "N", SETTING_INTEGER, FIELD(directory_limit), "1000000", 1, 1e9,
     "most copies on peers to know of; further ones are fetched from the origin"},
    {"directory-heartbeat", "TIME", SETTING_DURATION, FIELD(directory_heartbeat), "3", 0.1, 3600,
     "longest silence about holdings, after which peers notice a lost last batch"},
    {"replica-share", "SHARE", SETTING_NUMBER, FIELD(replica_share), "0.1", 0, 1,
     "greedy: keep a peer's object while fewer than this share of the nodes hold it"},
    {"least-peer-cost", "SHARE", SETTING_NUMBER, FIELD(least_peer_cost), "0.1", 0, 1,
     "value, sequence: price a peer fetch at no less than this share of an origin fetch"},
    {"least-origin-delay", "TIME", SETTING_DURATION, FIELD(least_origin_delay), "0", 0, 3600,
     "value, sequence: price an origin fetch at no less than this, however fast it is"},
    {"demand-keys", "N", SETTING_INTEGER, FIELD(demand_keys), "65536", 16, 1e9,
     "value: most keys whose demand is tracked, beyond two for each object held"},
    {"demand-rate", "N", SETTING_INTEGER, FIELD(demand_rate), "2000", 0, 40000,
     "value: most requests a second to list for the peers; beyond it they get a sample"},
    {"hand-off-rate", "N", SETTING_INTEGER, FIELD(hand_off_rate), "200", 0, 1e6,
     "value: most last copies a second to pass to peers with cheaper room; 0 for none"},
};

const struct setting_table cluster_tuning_table = {"Directory and placement", rows, COUNT_OF(rows)};
