/* Gathers one node's requests into summaries for its peers, within a limit on ids a second. A
 * zeroed struct is empty. One thread at a time. */
#pragma once

#include "common/random.h"
#include "edged/cluster/message.h"

struct summary {
    uint64_t ids[MESSAGE_MOST_IDS]; /* the requests, or an even sample of them */
    uint64_t requests;
    int64_t last_sent;
    bool has_told;
    double told_price;
    struct random random;
};

struct summary_pace {
    uint64_t requests; /* that are worth a message; fewer wait for up to a second */
    int64_t ids_per_second;
};

void summary_add(struct summary *summary, uint64_t id);
/* Fills all of a message but its number; the caller frees the list. False when none is due. */
bool summary_take(struct summary *summary, struct summary_pace pace, double room_price, int64_t now,
                  struct demand_message *message);
