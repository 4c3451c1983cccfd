#include "edged/cluster/summary.h"

#include "common/clock.h"
#include "common/memory.h"

#define SHORTEST_PAUSE (50 * MILLISECOND)
#define LONGEST_PAUSE SECOND
/* Without requests to list, a node speaks this often, or when the price of its room has changed
 * this much. */
#define IDLE_PAUSE (3 * SECOND)
#define PRICE_NEWS 1.5

void summary_add(struct summary *summary, uint64_t id) {
    uint64_t place = summary->requests++;
    if (place >= MESSAGE_MOST_IDS) {
        place = random_below(&summary->random, summary->requests);
    }
    if (place < MESSAGE_MOST_IDS) {
        summary->ids[place] = id;
    }
}

static bool is_due(const struct summary *summary, struct summary_pace pace, double room_price,
                   int64_t pause) {
    if (summary->requests > 0) {
        return pause >= (summary->requests >= pace.requests ? SHORTEST_PAUSE : LONGEST_PAUSE);
    }
    bool news = !summary->has_told || room_price > summary->told_price * PRICE_NEWS ||
                room_price * PRICE_NEWS < summary->told_price;
    return pause >= (news ? SHORTEST_PAUSE : IDLE_PAUSE);
}

bool summary_take(struct summary *summary, struct summary_pace pace, double room_price, int64_t now,
                  struct demand_message *message) {
    int64_t pause = now - summary->last_sent;
    if (!is_due(summary, pace, room_price, pause)) {
        return false;
    }
    size_t left = summary->requests < MESSAGE_MOST_IDS ? summary->requests : MESSAGE_MOST_IDS;
    size_t allowed =
        (size_t)(pace.ids_per_second * (pause < LONGEST_PAUSE ? pause : LONGEST_PAUSE) / SECOND);
    size_t count = left < allowed ? left : allowed;
    struct id_list list = {.ids = memory_new(count + 1, sizeof(*list.ids))};
    /* Selection sampling, which keeps the order. */
    for (size_t i = 0; list.count < count; i++, left--) {
        if (random_below(&summary->random, left) < count - list.count) {
            list.ids[list.count++] = summary->ids[i];
        }
    }
    *message = (struct demand_message){
        .requests = summary->requests, .requested = list, .room_price = room_price};
    summary->has_told = true;
    summary->told_price = room_price;
    summary->requests = 0;
    summary->last_sent = now;
    return true;
}
