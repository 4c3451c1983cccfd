/* Histories outnumber entries four to one, so a record is kept to 24 bytes: its links are 32-bit
 * positions, and the queue is linked one way only. */
#include "edged/cache/history.h"

#include "edged/cache/index.h"

enum {
    FEWEST_RECORDS = 64,
    MOST_KEYS = 1 << 30
};

struct history_record {
    uint64_t id;
    uint64_t value;
    uint32_t chain;
    uint32_t newer;
};

/* The link that leads to the key's record, or the 0 that ends its chain. */
static inline uint32_t *link_to(const struct history *history, uint64_t id) {
    uint32_t *link = &history->buckets[index_bucket(id, history->bucket_count)];
    while (*link != 0 && history->records[*link].id != id) {
        link = &history->records[*link].chain;
    }
    return link;
}

static inline void chain(struct history *history, uint32_t at) {
    struct history_record *record = &history->records[at];
    uint32_t *bucket = &history->buckets[index_bucket(record->id, history->bucket_count)];
    record->chain = *bucket;
    *bucket = at;
}

static void grow(struct history *history) {
    if (history->capacity == 0) {
        *history = (struct history){.touched = 2, .oldest = 1, .blank = 1};
    }
    history->capacity = history->capacity == 0 ? FEWEST_RECORDS : history->capacity / 2 * 3;
    history->records =
        memory_resize(history->records, history->capacity, sizeof(*history->records));
    free(history->buckets);
    history->bucket_count = (uint32_t)index_buckets_for(history->capacity / 4 * 3);
    history->buckets = memory_new(history->bucket_count, sizeof(*history->buckets));
    for (uint32_t at = history->oldest; at != history->blank; at = history->records[at].newer) {
        chain(history, at);
    }
}

static void append(struct history *history, uint64_t id, uint64_t value) {
    if (history->spare == 0 && history->touched == history->capacity) {
        grow(history);
    }
    uint32_t at = history->blank;
    if (history->spare == 0) {
        history->blank = history->touched++;
    } else {
        history->blank = history->spare;
        history->spare = history->records[history->spare].newer;
    }
    history->records[at] = (struct history_record){id, value, 0, history->blank};
    chain(history, at);
    history->count++;
}

/* Gives memory back after a byte-limited cache has gone from many small objects to few large. */
static void shrink(struct history *history) {
    struct history smaller = {0};
    for (uint32_t at = history->oldest; at != history->blank; at = history->records[at].newer) {
        append(&smaller, history->records[at].id, history->records[at].value);
    }
    history_free(history);
    *history = smaller;
}

static inline void recycle(struct history *history, uint32_t at) {
    history->records[at].newer = history->spare;
    history->spare = at;
    history->count--;
    if (history->capacity > FEWEST_RECORDS && history->count < history->touched / 2) {
        shrink(history);
    }
}

uint64_t *history_find(const struct history *history, uint64_t id) {
    uint32_t at = history->count == 0 ? 0 : *link_to(history, id);
    return at == 0 ? NULL : &history->records[at].value;
}

void history_add(struct history *history, uint64_t id, uint64_t value, uint64_t limit) {
    append(history, id, value);
    while (history->count > limit || history->count > MOST_KEYS) {
        history_take_oldest(history, NULL, NULL);
    }
}

bool history_take(struct history *history, uint64_t id, uint64_t *value) {
    uint32_t *link = history->count == 0 ? NULL : link_to(history, id);
    if (link == NULL || *link == 0) {
        return false;
    }
    uint32_t at = *link;
    struct history_record *record = &history->records[at];
    if (value != NULL) {
        *value = record->value;
    }
    *link = record->chain;
    /* The record before is unknown, so the one after moves into this place. */
    uint32_t newer = record->newer;
    if (newer == history->blank) {
        history->blank = at;
    } else {
        *link_to(history, history->records[newer].id) = at;
        *record = history->records[newer];
    }
    recycle(history, newer);
    return true;
}

void history_take_oldest(struct history *history, uint64_t *id, uint64_t *value) {
    uint32_t at = history->oldest;
    const struct history_record *record = &history->records[at];
    if (id != NULL) {
        *id = record->id;
    }
    if (value != NULL) {
        *value = record->value;
    }
    *link_to(history, record->id) = record->chain;
    history->oldest = record->newer;
    recycle(history, at);
}

uint64_t *history_next(const struct history *history, uint32_t *cursor) {
    *cursor = *cursor == 0 ? history->oldest : history->records[*cursor].newer;
    return *cursor == history->blank ? NULL : &history->records[*cursor].value;
}

void history_free(struct history *history) {
    free(history->records);
    free(history->buckets);
    *history = (struct history){0};
}
