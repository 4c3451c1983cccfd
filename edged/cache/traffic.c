#include "edged/cache/traffic.h"

#include "common/memory.h"
#include "edged/cache/history.h"

/* When a count gets here, all are halved. */
enum {
    COUNT_LIMIT = 1 << 16
};

struct traffic {
    struct history counts; /* least recently requested first */
    /* A cumulative histogram: how many keys have a greater count. A request changes one cell. */
    uint32_t above[COUNT_LIMIT];
};

struct traffic *traffic_create(void) {
    return memory_new(1, sizeof(struct traffic));
}

void traffic_destroy(struct traffic *traffic) {
    if (traffic != NULL) {
        history_free(&traffic->counts);
        free(traffic);
    }
}

static void halve(struct traffic *traffic) {
    uint32_t cursor = 0;
    for (uint64_t *count; (count = history_next(&traffic->counts, &cursor)) != NULL;) {
        *count = (*count + 1) / 2;
    }
    for (size_t count = 0; count < COUNT_LIMIT; count++) {
        traffic->above[count] = 2 * count < COUNT_LIMIT ? traffic->above[2 * count] : 0;
    }
}

/* Takes as many steps as the key had requests, which have paid for them. */
static void forget_oldest(struct traffic *traffic) {
    uint64_t count;
    history_take_oldest(&traffic->counts, NULL, &count);
    while (count > 0) {
        traffic->above[--count]--;
    }
}

void traffic_record(struct traffic *traffic, uint64_t id, uint64_t most_keys) {
    uint64_t count = 0;
    history_take(&traffic->counts, id, &count);
    traffic->above[count++]++;
    history_add(&traffic->counts, id, count, UINT64_MAX);
    if (count == COUNT_LIMIT) {
        halve(traffic);
    }
    while (traffic->counts.count > most_keys) {
        forget_oldest(traffic);
    }
}

uint64_t traffic_count(const struct traffic *traffic, uint64_t id) {
    const uint64_t *count = history_find(&traffic->counts, id);
    return count == NULL ? 0 : *count;
}

bool traffic_is_in_bottom(const struct traffic *traffic, uint64_t id, double share) {
    uint32_t keys = traffic->counts.count;
    uint32_t no_better = keys - traffic->above[traffic_count(traffic, id)];
    return share > 0 && no_better <= share * keys;
}
