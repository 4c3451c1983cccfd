#include "edged/prefetch/tally.h"

#include "common/memory.h"
#include "common/random.h"

enum {
    BUCKETS = 1024,
    WAYS = 4,
    OPEN_SLOTS = 4096
};

struct row {
    uint64_t rule;
    struct tally_counts counts;
};

struct tally {
    struct row rows[BUCKETS][WAYS];
    struct {
        uint64_t id;
        uint64_t rule; /* 0 once settled */
    } open[OPEN_SLOTS];
};

struct tally *tally_create(void) {
    return memory_new(1, sizeof(struct tally));
}

void tally_destroy(struct tally *tally) {
    free(tally);
}

/* The rule's place in its bucket, or else the place that it would take. */
static size_t find_way(const struct row *bucket, uint64_t rule) {
    size_t least = 0;
    for (size_t way = 0; way < WAYS; way++) {
        if (bucket[way].rule == rule) {
            return way;
        }
        if (bucket[way].counts.prefetches < bucket[least].counts.prefetches) {
            least = way;
        }
    }
    return least;
}

void tally_start(struct tally *tally, uint64_t id, uint64_t rule) {
    struct row *bucket = tally->rows[rule % BUCKETS];
    struct row *row = &bucket[find_way(bucket, rule)];
    if (row->rule != rule) {
        *row = (struct row){.rule = rule};
    }
    row->counts.prefetches++;
    size_t slot = random_mix(id) % OPEN_SLOTS;
    tally->open[slot].id = id;
    tally->open[slot].rule = rule;
}

void tally_settle(struct tally *tally, uint64_t id, bool used) {
    size_t slot = random_mix(id) % OPEN_SLOTS;
    uint64_t rule = tally->open[slot].rule;
    if (tally->open[slot].id != id || rule == 0) {
        return;
    }
    tally->open[slot].rule = 0;
    struct row *bucket = tally->rows[rule % BUCKETS];
    struct row *row = &bucket[find_way(bucket, rule)];
    if (used && row->rule == rule) {
        row->counts.used++;
    }
}

struct tally_counts tally_of(const struct tally *tally, uint64_t rule) {
    const struct row *bucket = tally->rows[rule % BUCKETS];
    const struct row *row = &bucket[find_way(bucket, rule)];
    return row->rule == rule ? row->counts : (struct tally_counts){0};
}
