/* The numbers of the directory and of the placement schemes. */
#pragma once

#include "common/settings.h"

struct cluster_tuning {
    int64_t peer_limit;
    int64_t directory_limit;
    int64_t directory_heartbeat;
    double replica_share;
    double least_peer_cost;
    int64_t least_origin_delay;
    int64_t demand_keys;
    int64_t demand_rate;
    int64_t hand_off_rate;
};

extern const struct setting_table cluster_tuning_table;
