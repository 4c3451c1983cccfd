#include "edged/cluster/demand.h"

#include "common/idmap.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/cluster/regression.h"

enum {
    SPEEDS = 4,
    FORGET_SAMPLE = 4,
};

/* Half-lives of 1/8, 1, 8 and 64 times as many requests as the space holds objects. */
#define SHORTEST_HALF_LIFE 0.125f
#define HALF_LIFE_STEP 8.0f
/* A copy is kept for a while, so a forecast also looks this far on, in the same unit. */
#define OUTLOOK 1.0f
/* The requests over which this node's share of them is taken. */
#define SHARE_MEMORY 4096.0f
/* Objects at the margin of a cache are a few times as popular as the mean one. Weighting the
 * negative examples so makes the regression most exact there. */
#define NEGATIVE_WEIGHT 4.0f
/* Every request is a lesson at first, and later this share of them. */
#define FIRST_LESSONS 4096.0f
#define LEAST_LESSON_SHARE 0.0625f
#define HIGHEST_SCORE 30.0f

struct counts {
    float space[SPEEDS];
    float own[SPEEDS];
};

struct demand_record {
    struct counts counts; /* as of `seen` */
    uint64_t seen;
    bool pinned;
};

struct demand {
    struct idmap records;
    struct demand_scale scale;
    struct random random;
    uint64_t clock;
    float fading[SPEEDS]; /* halvings a request */
    float totals[SPEEDS];
    /* Recent requests, faded together. */
    float own;
    float listed;
    float unlisted;
    struct regression is_requested;
    struct regression is_own;
};

struct demand *demand_create(uint64_t seed, struct demand_scale scale) {
    struct demand *demand = memory_new(1, sizeof(*demand));
    demand->random.state = seed;
    demand_rescale(demand, scale);
    return demand;
}

void demand_destroy(struct demand *demand) {
    size_t cursor = 0;
    for (const struct idmap_slot *slot; (slot = idmap_next(&demand->records, &cursor)) != NULL;) {
        free(slot->value);
    }
    idmap_free(&demand->records);
    free(demand);
}

void demand_rescale(struct demand *demand, struct demand_scale scale) {
    demand->scale = scale;
    float half_life = fmaxf((float)scale.slots * SHORTEST_HALF_LIFE, 1);
    for (int speed = 0; speed < SPEEDS; speed++) {
        demand->fading[speed] = 1 / half_life;
        half_life *= HALF_LIFE_STEP;
    }
}

/* Records */

static float fade(const struct demand *demand, int speed, float age) {
    float halvings = age * demand->fading[speed];
    return halvings > 32 ? 0 : exp2f(-halvings);
}

static float age_of(const struct demand *demand, const struct demand_record *record) {
    return (float)(demand->clock - record->seen);
}

static struct counts counts_at(const struct demand *demand, const struct demand_record *record,
                               float age) {
    struct counts counts;
    for (int speed = 0; speed < SPEEDS; speed++) {
        float left = fade(demand, speed, age);
        counts.space[speed] = record->counts.space[speed] * left;
        counts.own[speed] = record->counts.own[speed] * left;
    }
    return counts;
}

static const struct idmap_slot *random_slot(struct demand *demand) {
    const struct idmap *records = &demand->records;
    const struct idmap_slot *slot;
    do {
        slot = &records->slots[random_next(&demand->random) & (records->capacity - 1)];
    } while (slot->value == NULL);
    return slot;
}

static void forget_one(struct demand *demand) {
    const struct idmap_slot *least = NULL;
    float least_count = INFINITY;
    for (int i = 0; i < FORGET_SAMPLE; i++) {
        const struct idmap_slot *slot = random_slot(demand);
        const struct demand_record *record = slot->value;
        float count =
            record->counts.space[SPEEDS - 1] * fade(demand, SPEEDS - 1, age_of(demand, record));
        if (!record->pinned && count < least_count) {
            least = slot;
            least_count = count;
        }
    }
    if (least != NULL) {
        free(idmap_remove(&demand->records, least->id));
    }
}

static struct demand_record *add_record(struct demand *demand, uint64_t id) {
    /* Two tries, so that the table also shrinks to a limit that has fallen. */
    for (int i = 0; i < 2 && demand->records.count >= demand->scale.records; i++) {
        forget_one(demand);
    }
    struct demand_record *record = memory_new(1, sizeof(*record));
    idmap_put(&demand->records, id, record);
    return record;
}

const struct demand_record *demand_find(const struct demand *demand, uint64_t id) {
    return idmap_get(&demand->records, id);
}

struct demand_record *demand_pin(struct demand *demand, uint64_t id) {
    struct demand_record *record = idmap_get(&demand->records, id);
    record = record != NULL ? record : add_record(demand, id);
    record->pinned = true;
    return record;
}

void demand_unpin(struct demand_record *record) {
    record->pinned = false;
}

size_t demand_records(const struct demand *demand) {
    return demand->records.count;
}

/* Examples */

/* For the odds that a record is the one requested rather than one drawn at random, which are its
 * share of the requests times the number of records. The prior trusts each speed alike. */
static struct example popularity_example(const struct demand *demand, const struct counts *counts,
                                         float age) {
    float levels[SPEEDS];
    float share = 0;
    for (int speed = 0; speed < SPEEDS; speed++) {
        levels[speed] = logf(counts->space[speed] + 0.1f);
        share += counts->space[speed] / (demand->totals[speed] + 1) / SPEEDS;
    }
    float lasting_share = counts->space[SPEEDS - 1] / (demand->totals[SPEEDS - 1] + 1);
    float frequency = levels[SPEEDS - 1] / 2;
    float silence = logf(age / (float)demand->scale.slots + 0.02f) / 2;
    return (struct example){
        .prior = logf(share * (float)demand->records.count / NEGATIVE_WEIGHT + 1e-6f),
        .features = {
            1, frequency,
            levels[0] - levels[1], /* trends, as the levels themselves move together */
            levels[1] - levels[2], levels[2] - levels[3], silence,
            fmaxf(silence, 0), /* bends, so that a long silence may mean more than a short one */
            fmaxf(-1 - silence, 0),
            fminf(frequency, 0.5f), /* likewise, a second request more than a tenth */
            fminf(frequency, 1) * silence,
            logf((share + 1e-9f) /
                 (lasting_share + 1e-9f)), /* can undo the prior's taste for recency */
        }};
}

static float own_share(const struct demand *demand) {
    return (demand->own + 1) / (demand->own + demand->listed + 1);
}

/* For how far an object leans to this node: the odds that its next request comes here, over the
 * odds for any request. */
static struct example locality_example(const struct demand *demand, const struct counts *counts) {
    struct example example = {0};
    float share = own_share(demand);
    for (int speed = 0; speed < SPEEDS; speed++) {
        example.features[speed] =
            logf((counts->own[speed] + 0.3f) / (counts->space[speed] * share + 0.3f));
    }
    example.features[SPEEDS] = 1;
    /* The slowest count again, where only much evidence moves it. */
    example.features[SPEEDS + 1] =
        2 * logf((counts->own[SPEEDS - 1] + 5) / (counts->space[SPEEDS - 1] * share + 5));
    return example;
}

/* Learning */

static void learn_popularity(struct demand *demand, const struct demand_record *record,
                             bool requested) {
    float age = age_of(demand, record);
    struct counts counts = counts_at(demand, record, age);
    struct example example = popularity_example(demand, &counts, age);
    float weight = sqrtf(NEGATIVE_WEIGHT);
    regression_learn(&demand->is_requested, &example, requested, requested ? 1 / weight : weight);
}

static bool happens(struct demand *demand, float chance) {
    return random_unit(&demand->random) < chance;
}

static void learn(struct demand *demand, const struct demand_record *record,
                  const struct counts *counts, bool own) {
    float pace = fmaxf(LEAST_LESSON_SHARE, FIRST_LESSONS / (float)demand->clock);
    if (happens(demand, pace)) {
        if (record != NULL) {
            learn_popularity(demand, record, true);
        }
        learn_popularity(demand, random_slot(demand)->value, false);
    }
    float share = own_share(demand);
    if (record != NULL && share < 1) {
        float odds = share / (1 - share);
        /* As many examples of each kind, so that the prior is even. */
        if (happens(demand, own ? 1 / odds : odds)) {
            struct example example = locality_example(demand, counts);
            regression_learn(&demand->is_own, &example, own, 1);
        }
    }
}

static void tick(struct demand *demand, bool own) {
    demand->clock++;
    for (int speed = 0; speed < SPEEDS; speed++) {
        demand->totals[speed] += 1 - demand->totals[speed] * demand->fading[speed] * (float)M_LN2;
    }
    float left = 1 - 1 / SHARE_MEMORY;
    demand->own = demand->own * left + (float)own;
    demand->listed = demand->listed * left + (float)!own;
    demand->unlisted *= left;
}

void demand_observe(struct demand *demand, uint64_t id, bool own) {
    tick(demand, own);
    struct demand_record *known = idmap_get(&demand->records, id);
    struct counts counts = {0};
    if (known != NULL) {
        counts = counts_at(demand, known, age_of(demand, known));
    }
    if (demand->records.count > 0) {
        learn(demand, known, &counts, own);
    }
    struct demand_record *record = known != NULL ? known : add_record(demand, id);
    for (int speed = 0; speed < SPEEDS; speed++) {
        record->counts.space[speed] = counts.space[speed] + 1;
        record->counts.own[speed] = counts.own[speed] + (float)own;
    }
    record->seen = demand->clock;
}

void demand_observe_unlisted(struct demand *demand, uint64_t requests) {
    demand->unlisted += (float)requests;
}

bool demand_is_sparse(const struct demand *demand) {
    return demand->listed <= demand->unlisted;
}

/* Forecasts */

static float odds_of(const struct regression *regression, const struct example *example) {
    return expf(fminf(regression_score(regression, example), HIGHEST_SCORE));
}

static double chance_at(const struct demand *demand, const struct counts *counts, float age) {
    struct example example = popularity_example(demand, counts, age);
    return odds_of(&demand->is_requested, &example) * NEGATIVE_WEIGHT /
           (float)demand->records.count;
}

struct demand_forecast demand_forecast(const struct demand *demand,
                                       const struct demand_record *record) {
    if (record == NULL) {
        return (struct demand_forecast){0};
    }
    float age = age_of(demand, record);
    float later = age + (float)demand->scale.slots * OUTLOOK;
    struct counts counts = counts_at(demand, record, age);
    struct counts later_counts = counts_at(demand, record, later);
    double chance = (chance_at(demand, &counts, age) + chance_at(demand, &later_counts, later)) / 2;
    double others = demand_requests_per_own(demand) - 1;
    struct example example = locality_example(demand, &counts);
    double odds = odds_of(&demand->is_own, &example);
    return (struct demand_forecast){chance, others > 0 ? chance * odds / (odds + others) : chance};
}

double demand_requests_per_own(const struct demand *demand) {
    return 1 + (demand->listed + demand->unlisted) / (demand->own + 1);
}
