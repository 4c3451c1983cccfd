/* The numbers of every algorithm in the core, and the names that choose among the algorithms. For
 * the main thread, before others start. */
#pragma once

#include "edged/cache/tuning.h"
#include "edged/cluster/tuning.h"
#include "edged/prefetch/prefetcher.h"

struct node_tuning {
    struct cache_tuning cache;
    struct cluster_tuning cluster;
    struct prefetch_tuning prefetch;
};

enum {
    NODE_TUNING_GROUPS = 3
};

/* Writes the groups through which settings_load fills `tuning`. */
void node_tuning_groups(struct node_tuning *tuning,
                        struct setting_group groups[NODE_TUNING_GROUPS]);
void node_tuning_defaults(struct node_tuning *tuning);

enum node_choice {
    CHOICE_POLICY,
    CHOICE_SCHEME,
    CHOICE_PREFETCH,
    CHOICE_ADMISSION,
    CHOICE_COUNT
};

/* "asr, lru, ...", for --help. The caller frees it. */
char *node_choice_names(enum node_choice choice, bool simulated);
/* Whether a node would take the name; the error lists those that it would. */
bool node_choice_check(enum node_choice choice, const char *name, bool simulated,
                       struct error *error);
