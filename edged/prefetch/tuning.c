#include "common/memory.h"
#include "edged/prefetch/prefetcher.h"

#define FIELD(name) offsetof(struct prefetch_tuning, name)

static const struct setting rows[] = {
    {"miner", "NAME", SETTING_TEXT, FIELD(miner), "auto", 0, 0,
     "fpgrowth, apriori, or auto to choose by sparseness and memory use"},
    {"mining-budget", "N", SETTING_INTEGER, FIELD(mining_budget), "4096", 16, 1000000,
     "most frequent sets in one round of mining; past it, rules get shorter"},
    {"mining-share", "SHARE", SETTING_NUMBER, FIELD(mining_share), "0.02", 0.0001, 1,
     "share of a core that mining may use"},
    {"apca-window", "N", SETTING_INTEGER, FIELD(apca_window), "64", 2, 256,
     "upper limit of APCA's window, which is half the capacity in objects"},
    {"apca-interval", "N", SETTING_INTEGER, FIELD(apca_interval), "10", 1, 1e9,
     "fewest requests between two rounds of APCA's mining"},
    {"apca-support", "SHARE", SETTING_NUMBER, FIELD(apca_support), "0.45", 0.01, 1,
     "share of the transactions that makes a set frequent in APCA"},
    {"apca-top", "SHARE", SETTING_NUMBER, FIELD(apca_top), "0.1", 0.001, 1,
     "share of the ranked rules that APCA keeps"},
    {"sequence-keys", "N", SETTING_INTEGER, FIELD(sequence_keys), "32768", 16, 1e7,
     "keys whose successors sequence remembers, at about 250 bytes each"},
    {"sequence-clients", "N", SETTING_INTEGER, FIELD(sequence_clients), "4096", 1, 1e6,
     "clients that sequence follows at a time, at about 1 KiB each"},
    {"sequence-origin-waste", "SHARE", SETTING_NUMBER, FIELD(origin_waste), "0.01", 0, 10,
     "unused prefetches from the origin that sequence may make for each request"},
    {"sequence-peer-waste", "SHARE", SETTING_NUMBER, FIELD(peer_waste), "1", 0, 10,
     "unused prefetches from peers that sequence may make for each request"},
};

const struct setting_table prefetch_settings = {"Prefetching", rows, COUNT_OF(rows)};
