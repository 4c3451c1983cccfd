/* APCA (Zikpi, 2022): association rules over fixed runs of a node's latest requests. */
#include "common/clock.h"
#include "common/idmap.h"
#include "common/memory.h"
#include "edged/prefetch/apca_job.h"

enum {
    PEERS_PER_GAP = 16,  /* the gaps below grow by their own length for each so many peers */
    MOST_CONSEQUENTS = 4 /* tried for one antecedent, which bounds the work of a request */
};

#define PUBLISH_GAP SECOND
/* Unchanged rules are repeated for nodes that joined since. */
#define REPEAT_GAP (10 * SECOND)

struct table_row {
    struct prefetch_rule rule;
    uint64_t antecedent;
    struct table_row *next; /* the next best with that antecedent */
};

struct rule_table {
    struct table_row *rows; /* ranked */
    size_t count;
    struct idmap by_antecedent;
    uint32_t longest;
};

struct apca {
    struct prefetch_tuning tuning;
    const struct miner *miner;
    size_t window;

    uint64_t *requests; /* a ring */
    size_t request_mask;
    uint64_t request_count;
    uint64_t next_round;

    bool has_history; /* until its first round, it uses its peers' rules */
    struct rule_table own;
    struct rule_table peers;
    uint64_t fingerprint; /* of its own rules */
    uint64_t published_fingerprint;
    int64_t published_at;
};

static void table_free(struct rule_table *table) {
    free(table->rows);
    idmap_free(&table->by_antecedent);
}

static bool table_has(const struct rule_table *table, uint64_t antecedent, uint64_t consequent) {
    const struct table_row *row = idmap_get(&table->by_antecedent, antecedent);
    while (row && row->rule.consequent != consequent) {
        row = row->next;
    }
    return row != NULL;
}

static void table_append(struct rule_table *table, const struct prefetch_rule *rule) {
    uint64_t antecedent = antecedent_key(rule);
    if (table_has(table, antecedent, rule->consequent)) {
        return;
    }
    struct table_row *row = &table->rows[table->count++];
    *row = (struct table_row){*rule, antecedent, NULL};
    table->longest = rule->length > table->longest ? rule->length : table->longest;
    struct table_row *last = idmap_get(&table->by_antecedent, antecedent);
    if (!last) {
        idmap_put(&table->by_antecedent, antecedent, row);
        return;
    }
    while (last->next) {
        last = last->next;
    }
    last->next = row;
}

/* Puts `rules` first, and behind them up to `old_count` of the table's present ones. */
static void table_renew(struct rule_table *table, const struct prefetch_rule *rules, size_t count,
                        size_t old_count) {
    struct rule_table renewed = {.rows = memory_new(count + old_count, sizeof(struct table_row))};
    for (size_t i = 0; i < count; i++) {
        table_append(&renewed, &rules[i]);
    }
    for (size_t i = 0; i < old_count && renewed.count < PREFETCH_MAX_BATCH; i++) {
        table_append(&renewed, &table->rows[i].rule);
    }
    table_free(table);
    *table = renewed;
}

static void *create(const struct prefetch_tuning *tuning, const struct miner *miner) {
    struct apca *apca = memory_new(1, sizeof(*apca));
    apca->tuning = *tuning;
    apca->miner = miner;
    size_t size = PREFETCH_MAX_ANTECEDENT;
    while (size < (size_t)(tuning->apca_window * tuning->apca_window)) {
        size *= 2;
    }
    apca->requests = memory_new(size, sizeof(uint64_t));
    apca->request_mask = size - 1;
    apca->next_round = (uint64_t)tuning->apca_interval;
    apca->published_at = INT64_MIN / 2;
    return apca;
}

static void destroy(void *state) {
    struct apca *apca = state;
    table_free(&apca->own);
    table_free(&apca->peers);
    free(apca->requests);
    free(apca);
}

static void resize(void *state, uint64_t capacity) {
    struct apca *apca = state;
    uint64_t most = (uint64_t)apca->tuning.apca_window;
    apca->window = capacity / 2 < most ? capacity / 2 : most;
}

/* 0 is the latest. */
static uint64_t request_ago(const struct apca *apca, size_t age) {
    return apca->requests[(apca->request_count - 1 - age) & apca->request_mask];
}

static bool was_repeated(const struct apca *apca, size_t age) {
    for (size_t later = 0; later < age; later++) {
        if (request_ago(apca, later) == request_ago(apca, age)) {
            return true;
        }
    }
    return false;
}

static const struct rule_table *table_in_use(const struct apca *apca) {
    return apca->has_history ? &apca->own : &apca->peers;
}

static void observe(void *state, uint64_t id, uint64_t client, struct candidate_queue *queue) {
    (void)client;
    struct apca *apca = state;
    apca->requests[apca->request_count++ & apca->request_mask] = id;

    const struct rule_table *table = table_in_use(apca);
    uint64_t antecedent = 0;
    uint32_t length = 0;
    for (size_t age = 0;
         age < PREFETCH_MAX_ANTECEDENT && age < apca->request_count && length < table->longest;
         age++) {
        if (was_repeated(apca, age)) {
            continue;
        }
        antecedent += antecedent_term(request_ago(apca, age));
        length++;
        const struct table_row *row = idmap_get(&table->by_antecedent, antecedent);
        for (int taken = 0; row && taken < MOST_CONSEQUENTS; taken++, row = row->next) {
            uint64_t consequent = row->rule.consequent;
            candidate_queue_add(
                queue, (struct prefetch_candidate){.id = consequent,
                                                   .rule = rule_key(antecedent, consequent),
                                                   .chance = row->rule.confidence});
        }
    }
}

static struct mining_job *take_job(void *state, double memory_use) {
    struct apca *apca = state;
    if (apca->request_count < apca->next_round) {
        return NULL;
    }
    apca->next_round = apca->request_count + (uint64_t)apca->tuning.apca_interval;
    size_t width = 0;
    for (size_t age = 0; age < apca->window && age < apca->request_count; age++) {
        width += !was_repeated(apca, age);
    }
    if (width < 2 || apca->request_count < width * width) {
        return NULL;
    }
    struct apca_job *job = apca_job_create(width);
    job->miner = apca->miner;
    job->memory_use = memory_use;
    job->support = apca->tuning.apca_support;
    job->top = apca->tuning.apca_top;
    job->budget = (uint64_t)apca->tuning.mining_budget;
    for (size_t i = 0; i < width * width; i++) {
        job->requests[i] = request_ago(apca, width * width - 1 - i);
    }
    return &job->job;
}

static void adopt_job(void *state, struct mining_job *base) {
    struct apca *apca = state;
    const struct apca_job *job = CONTAINER_OF(base, struct apca_job, job);
    apca->has_history = true;
    table_renew(&apca->peers, NULL, 0, 0);
    table_renew(&apca->own, job->rules, job->rule_count, 0);
    apca->fingerprint = 0;
    for (size_t i = 0; i < apca->own.count; i++) {
        const struct table_row *row = &apca->own.rows[i];
        apca->fingerprint += rule_key(row->antecedent, row->rule.consequent);
    }
}

static size_t publish(void *state, int64_t now, size_t peers, struct prefetch_rule *rules) {
    struct apca *apca = state;
    int64_t gap = apca->fingerprint == apca->published_fingerprint ? REPEAT_GAP : PUBLISH_GAP;
    gap *= 1 + (int64_t)peers / PEERS_PER_GAP;
    if (apca->own.count == 0 || now - apca->published_at < gap) {
        return 0;
    }
    apca->published_fingerprint = apca->fingerprint;
    apca->published_at = now;
    for (size_t i = 0; i < apca->own.count; i++) {
        rules[i] = apca->own.rows[i].rule;
    }
    return apca->own.count;
}

static void receive(void *state, const struct prefetch_rule *rules, size_t count) {
    struct apca *apca = state;
    if (!apca->has_history) {
        table_renew(&apca->peers, rules, count, apca->peers.count);
    }
}

static size_t list(const void *state, struct prefetch_listing *listings, size_t limit) {
    const struct apca *apca = state;
    const struct rule_table *table = table_in_use(apca);
    size_t count = table->count < limit ? table->count : limit;
    for (size_t i = 0; i < count; i++) {
        listings[i] =
            (struct prefetch_listing){.rule = table->rows[i].rule, .from_peer = !apca->has_history};
    }
    return count;
}

const struct predictor predictor_apca = {.name = "apca",
                                         .create = create,
                                         .destroy = destroy,
                                         .resize = resize,
                                         .observe = observe,
                                         .take_job = take_job,
                                         .adopt_job = adopt_job,
                                         .publish = publish,
                                         .receive = receive,
                                         .list = list};
