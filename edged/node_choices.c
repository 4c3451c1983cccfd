#include "common/buffer.h"
#include "edged/cache/policy.h"
#include "edged/node_internal.h"

#include <string.h>

void node_tuning_groups(struct node_tuning *tuning,
                        struct setting_group groups[NODE_TUNING_GROUPS]) {
    groups[0] = (struct setting_group){&cache_tuning_table, &tuning->cache};
    groups[1] = (struct setting_group){&cluster_tuning_table, &tuning->cluster};
    groups[2] = (struct setting_group){&prefetch_settings, &tuning->prefetch};
}

void node_tuning_defaults(struct node_tuning *tuning) {
    struct setting_group groups[NODE_TUNING_GROUPS];
    node_tuning_groups(tuning, groups);
    for (size_t i = 0; i < NODE_TUNING_GROUPS; i++) {
        settings_defaults(groups[i].table, groups[i].target);
    }
}

static const char *const admissions[] = {
    [ADMISSION_NONE] = "none", [ADMISSION_TRAFFIC] = "traffic", NULL};

struct option {
    const char *name; /* NULL past the last */
    bool simulator_only;
};

static struct option option_at(enum node_choice choice, size_t index) {
    if (choice == CHOICE_POLICY && policy_at(index) != NULL) {
        return (struct option){policy_at(index)->name, policy_at(index)->needs_future};
    }
    if (choice == CHOICE_SCHEME && scheme_at(index) != NULL) {
        return (struct option){scheme_at(index)->name, scheme_at(index)->simulator_only};
    }
    if (choice == CHOICE_PREFETCH) {
        return (struct option){.name = prefetcher_name_at(index)};
    }
    return (struct option){.name = choice == CHOICE_ADMISSION ? admissions[index] : NULL};
}

char *node_choice_names(enum node_choice choice, bool simulated) {
    struct buffer names = {0};
    struct option option;
    for (size_t i = 0; (option = option_at(choice, i)).name != NULL; i++) {
        if (simulated || !option.simulator_only) {
            buffer_format(&names, "%s%s", names.length > 0 ? ", " : "", option.name);
        }
    }
    return buffer_take(&names);
}

static bool find_option(enum node_choice choice, const char *name, bool simulated, size_t *index,
                        struct error *error) {
    static const char *const titles[] = {[CHOICE_POLICY] = "policy",
                                         [CHOICE_SCHEME] = "scheme",
                                         [CHOICE_PREFETCH] = "prefetcher",
                                         [CHOICE_ADMISSION] = "admission"};
    struct option option;
    for (*index = 0; (option = option_at(choice, *index)).name != NULL; (*index)++) {
        if (strcmp(option.name, name) == 0) {
            return simulated || !option.simulator_only ||
                   error_set(error, "the %s \"%s\" runs only in the simulator, edgectl sim",
                             titles[choice], name);
        }
    }
    char *names = node_choice_names(choice, simulated);
    error_set(error, "unknown %s \"%s\"; choose from %s", titles[choice], name, names);
    free(names);
    return false;
}

bool node_choice_check(enum node_choice choice, const char *name, bool simulated,
                       struct error *error) {
    size_t index;
    return find_option(choice, name, simulated, &index, error);
}

bool node_choose(struct node_choices *choices, enum node_choice choice, const char *name,
                 bool simulated, struct error *error) {
    size_t index;
    if (!find_option(choice, name, simulated, &index, error)) {
        return false;
    }
    if (choice == CHOICE_POLICY) {
        choices->policy = policy_at(index);
    } else if (choice == CHOICE_SCHEME) {
        choices->scheme = scheme_at(index);
    } else if (choice == CHOICE_PREFETCH) {
        choices->prefetch = prefetcher_name_at(index);
    } else {
        choices->admission = (enum cache_admission)index;
    }
    return true;
}

const char *node_chosen(const struct node *node, enum node_choice choice) {
    const char *const names[] = {[CHOICE_POLICY] = node->choices.policy->name,
                                 [CHOICE_SCHEME] = node->choices.scheme->name,
                                 [CHOICE_PREFETCH] = node->choices.prefetch,
                                 [CHOICE_ADMISSION] = admissions[node->choices.admission]};
    return names[choice];
}
