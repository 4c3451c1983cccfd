#include "edgectl/experiment.h"

#include "common/memory.h"
#include "common/units.h"
#include "edged/node_tuning.h"

#include <string.h>

enum {
    MOST_SETUPS = 10000
};

#define LIST_ROW(field, placeholder, fallback, help)                                              \
    {                                                                                             \
#field, placeholder, SETTING_TEXT, offsetof(struct experiment_settings, field), fallback, \
            0, 0, help                                                                            \
    }

static const struct setting cluster_rows[] = {
    LIST_ROW(nodes, "N", "5", "number of edges"),
    LIST_ROW(capacity, "SIZE", "50", "of each edge: objects, or bytes such as 64MiB"),
    LIST_ROW(policy, "NAME", "asr", "replacement; 'edgectl policies' lists the names"),
    LIST_ROW(scheme, "NAME", "greedy",
             "placement: greedy, alone, siblings or value; in sim also sharded"),
    LIST_ROW(prefetch, "NAME", "apca", "prefetcher: apca, none or sequence"),
    LIST_ROW(admission, "NAME", "none", "filter before the policy: none or traffic"),
};

static const struct setting compare_rows[] = {
    {"compare", NULL, SETTING_SWITCH, offsetof(struct experiment_settings, compare), NULL, 0, 0,
     "at each size also run value with sequence, and the rivals: siblings and sharded with lru"},
};

const struct setting_table experiment_setting_table = {"Cluster", cluster_rows,
                                                       COUNT_OF(cluster_rows)};
const struct setting_table experiment_compare_table = {"Cluster", compare_rows,
                                                       COUNT_OF(compare_rows)};

static const struct setup rivals[] = {
    {.scheme = "value", .policy = "asr", .prefetch = "sequence"},
    {.scheme = "siblings", .policy = "lru", .prefetch = "none"},
    {.scheme = "sharded", .policy = "lru", .prefetch = "none"},
};

bool setup_check(const struct setup *setup, bool simulated, struct error *error) {
    const char *const names[] = {[CHOICE_POLICY] = setup->policy,
                                 [CHOICE_SCHEME] = setup->scheme,
                                 [CHOICE_PREFETCH] = setup->prefetch,
                                 [CHOICE_ADMISSION] = setup->admission};
    for (enum node_choice choice = 0; choice < CHOICE_COUNT; choice++) {
        if (names[choice] != NULL && !node_choice_check(choice, names[choice], simulated, error)) {
            return false;
        }
    }
    return true;
}

/* From the slowest to vary to the fastest. */
enum axis {
    NODES,
    CAPACITY,
    SCHEME,
    POLICY,
    PREFETCH,
    ADMISSION,
    AXES
};

/* A flag's values, as a range of the experiment's words. */
struct values {
    const char *flag;
    const char *text;
    size_t first;
    size_t count;
};

static bool split_values(struct experiment *experiment, struct values *values,
                         struct error *error) {
    values->first = experiment->word_count;
    for (const char *at = values->text;; at += strcspn(at, ",") + 1) {
        at += strspn(at, " ");
        size_t span = strcspn(at, ",");
        size_t length = span;
        while (length > 0 && at[length - 1] == ' ') {
            length--;
        }
        if (length == 0) {
            return error_set(error, "--%s: '%s' has an empty value", values->flag, values->text);
        }
        experiment->words =
            memory_resize(experiment->words, experiment->word_count + 1, sizeof(char *));
        experiment->words[experiment->word_count++] = memory_copy(at, length);
        values->count++;
        if (at[span] == '\0') {
            return true;
        }
    }
}

static bool make_setup(const struct experiment *experiment, const struct values axes[AXES],
                       size_t number, size_t most_nodes, struct setup *setup, struct error *error) {
    const char *chosen[AXES];
    for (size_t axis = AXES; axis-- > 0;) {
        chosen[axis] = experiment->words[axes[axis].first + number % axes[axis].count];
        number /= axes[axis].count;
    }
    int64_t nodes = 0;
    if (!units_parse_integer(chosen[NODES], &nodes, error)) {
        return error_wrap(error, "--nodes");
    }
    if (nodes < 1 || (uint64_t)nodes > most_nodes) {
        return error_set(error, "--nodes: '%s' is not from 1 to %zu", chosen[NODES], most_nodes);
    }
    *setup = (struct setup){.nodes = (size_t)nodes,
                            .scheme = chosen[SCHEME],
                            .policy = chosen[POLICY],
                            .prefetch = chosen[PREFETCH],
                            .admission = chosen[ADMISSION]};
    return units_parse_capacity(chosen[CAPACITY], &setup->capacity, &setup->capacity_in_bytes,
                                error) ||
           error_wrap(error, "--capacity");
}

static bool same_system(const struct setup *first, const struct setup *second) {
    return strcmp(first->scheme, second->scheme) == 0 &&
           strcmp(first->policy, second->policy) == 0 &&
           strcmp(first->prefetch, second->prefetch) == 0 &&
           strcmp(first->admission, second->admission) == 0;
}

/* Follows the last `group` setups, which are of one size, with the rivals that they lack. */
static void add_rivals(struct experiment *experiment, size_t group) {
    const struct setup *chosen = &experiment->setups[experiment->count - group];
    for (size_t r = 0; r < COUNT_OF(rivals); r++) {
        struct setup rival = *chosen;
        rival.scheme = rivals[r].scheme;
        rival.policy = rivals[r].policy;
        rival.prefetch = rivals[r].prefetch;
        rival.admission = "none";
        rival.rival = true;
        bool present = false;
        for (size_t i = 0; i < group; i++) {
            present = present || same_system(&chosen[i], &rival);
        }
        if (!present) {
            experiment->setups[experiment->count++] = rival;
        }
    }
}

static bool fill_plan(const struct experiment_settings *settings, size_t most_nodes,
                      struct experiment *experiment, struct error *error) {
    struct values axes[AXES] = {
        [NODES] = {.flag = "nodes", .text = settings->nodes},
        [CAPACITY] = {.flag = "capacity", .text = settings->capacity},
        [SCHEME] = {.flag = "scheme", .text = settings->scheme},
        [POLICY] = {.flag = "policy", .text = settings->policy},
        [PREFETCH] = {.flag = "prefetch", .text = settings->prefetch},
        [ADMISSION] = {.flag = "admission", .text = settings->admission},
    };
    size_t total = 1;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!split_values(experiment, &axes[axis], error)) {
            return false;
        }
        total *= axes[axis].count;
        if (total > MOST_SETUPS) {
            return error_set(error, "the lists give more than %d combinations", MOST_SETUPS);
        }
    }
    size_t sizes = axes[NODES].count * axes[CAPACITY].count;
    size_t group = total / sizes;
    experiment->setups = memory_new(total + sizes * COUNT_OF(rivals), sizeof(struct setup));
    for (size_t number = 0; number < total; number++) {
        struct setup *setup = &experiment->setups[experiment->count++];
        if (!make_setup(experiment, axes, number, most_nodes, setup, error)) {
            return false;
        }
        if (settings->compare && (number + 1) % group == 0) {
            add_rivals(experiment, group);
        }
    }
    return true;
}

bool experiment_plan(const struct experiment_settings *settings, size_t most_nodes,
                     struct experiment *experiment, struct error *error) {
    *experiment = (struct experiment){0};
    if (!fill_plan(settings, most_nodes, experiment, error)) {
        experiment_free(experiment);
        return false;
    }
    return true;
}

void experiment_free(struct experiment *experiment) {
    for (size_t i = 0; i < experiment->word_count; i++) {
        free(experiment->words[i]);
    }
    free(experiment->words);
    free(experiment->setups);
    *experiment = (struct experiment){0};
}
