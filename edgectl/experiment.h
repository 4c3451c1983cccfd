/* The flags that describe a cluster, and the combinations that their comma-separated lists give.
 * For the main thread. */
#pragma once

#include "common/clock.h"
#include "common/settings.h"

/* Between two requests of a whole cluster without --rate, live or simulated. */
#define EXPERIMENT_GAP MILLISECOND

struct experiment_settings {
    const char *nodes;
    const char *capacity;
    const char *policy;
    const char *scheme;
    const char *prefetch;
    const char *admission;
    bool compare;
};

/* --nodes, --capacity, --policy, --scheme, --prefetch and --admission */
extern const struct setting_table experiment_setting_table;
/* --compare, for the same target */
extern const struct setting_table experiment_compare_table;

/* One cluster to run. */
struct setup {
    size_t nodes;
    uint64_t capacity; /* of each node */
    bool capacity_in_bytes;
    const char *policy;
    const char *scheme;
    const char *prefetch;
    const char *admission;
    bool rival; /* added by --compare */
};

/* Whether a core would take those of its names that are not NULL. A failure is a usage error. */
bool setup_check(const struct setup *setup, bool simulated, struct error *error);

struct experiment {
    struct setup *setups; /* by nodes, capacity, scheme, policy, prefetch, then admission */
    size_t count;
    char **words; /* owns the setups' text */
    size_t word_count;
};

/* A failure is a usage error. The names of policies and the like are for setup_check. */
bool experiment_plan(const struct experiment_settings *settings, size_t most_nodes,
                     struct experiment *experiment, struct error *error);
void experiment_free(struct experiment *experiment);
