#include "edgectl/saccs/saccs.h"

#include "edgectl/command.h"
#include "edgectl/progress.h"
#include "edgectl/result.h"
#include "edgectl/saccs/mobile.h"
#include "edged/cache/policy.h"

#include <math.h>
#include <string.h>

struct saccs_settings {
    const char *workload;
    struct experiment_settings lists;
    int64_t seed;
    int64_t seeds;
    struct mobile_settings mobile;
    struct result_settings results;
    struct cache_tuning tuning;
};

#define FIELD(name) offsetof(struct saccs_settings, name)

static const struct setting rows[] = {
    {"workload", "saccs", SETTING_TEXT, FIELD(workload), NULL, 0, 0, "chooses this experiment"},
    {"nodes", "N", SETTING_TEXT, FIELD(lists.nodes), "100", 0, 0, "number of mobile units"},
    {"capacity", "SIZE", SETTING_TEXT, FIELD(lists.capacity), "300KiB", 0, 0,
     "of each unit: objects, or bytes"},
    {"policy", "NAME", SETTING_TEXT, FIELD(lists.policy), "clock,luv,lru,lfuda,ldf,random,lrfu,lfu",
     0, 0, "replacement: any but opt"},
    {"admission", "NAME", SETTING_TEXT, FIELD(lists.admission), "none", 0, 0, "none or traffic"},
    {"seed", "S", SETTING_INTEGER, FIELD(seed), "1", 0, 1e15, "the first seed"},
    {"seeds", "N", SETTING_INTEGER, FIELD(seeds), "10", 1, 1000,
     "seeds that each run is the mean of"},
    {"keys", "N", SETTING_INTEGER, FIELD(mobile.objects), "1000", 1, 1e6, "number of objects"},
    {"zipf", "X", SETTING_NUMBER, FIELD(mobile.zipf), "1", 0, 100, "exponent of their popularity"},
    {"object-size", "BYTES", SETTING_BYTES, FIELD(mobile.object_size), "1KiB", 1, 1e7,
     "of the first class; the others are 3, 5, 7 and 9 times as large"},
    {"update-interval", "TIME", SETTING_DURATION, FIELD(mobile.update_interval), "10000", 100, 1e9,
     "mean of the first class; that of each other is 4 times the one before"},
    {"bandwidth", "BPS", SETTING_NUMBER, FIELD(mobile.bandwidth), "1250", 100, 1e12,
     "bits a second on the shared channel"},
    {"message-size", "BYTES", SETTING_BYTES, FIELD(mobile.message_size), "64", 1, 1e6,
     "of a request, an invalidation, or the head of an answer"},
    {"duration", "TIME", SETTING_DURATION, FIELD(mobile.duration), "400000", 1, 1e8,
     "simulated time"},
    {"json", NULL, SETTING_SWITCH, FIELD(results.json), NULL, 0, 0, "print JSON, not a table"},
    {"csv", NULL, SETTING_SWITCH, FIELD(results.csv), NULL, 0, 0, "print CSV, one line a run"},
    {"output", "FILE", SETTING_TEXT, FIELD(results.output), NULL, 0, 0,
     "also save the JSON; CSV for a name that ends in .csv"},
};

static const struct setting_table table = {"Experiment", rows, COUNT_OF(rows)};

static const struct column columns[] = {
    {"units", "nodes", COLUMN_COUNT, true},
    {"capacity", "capacity", COLUMN_CAPACITY, true},
    {"policy", "policy", COLUMN_TEXT, false},
    {"admission", "admission", COLUMN_TEXT, true},
    {"queries", "requests", COLUMN_COUNT, false},
    {"hits", "hits", COLUMN_COUNT, false},
    {"misses", "downloads", COLUMN_COUNT, false},
    {"hit %", "hit_ratio", COLUMN_PERCENT, false},
    {"spread\nof seeds", "hit_ratio_deviation", COLUMN_PERCENT, false},
    {"valid\nhit %", "local_hit_ratio", COLUMN_PERCENT, false},
    {"delay s\na query", "delay_seconds_per_query", COLUMN_DECIMAL, false},
    {"bytes\na query", "bytes_per_query", COLUMN_DECIMAL, false},
    {"downloads\na query", "downloads_per_query", COLUMN_DECIMAL, false},
    {"published\nhits", "published_hits", COLUMN_COUNT, false},
};

/* Of about 16,700 queries. */
static const struct {
    const char *policy;
    int hits;
} published[] = {{"clock", 5333}, {"luv", 5126},    {"lru", 5086},  {"lfuda", 5052},
                 {"ldf", 4963},   {"random", 4695}, {"lrfu", 4491}, {"lfu", 4172}};

enum {
    MOST_UNITS = 1000
};

bool saccs_is_chosen(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        bool apart = strcmp(argv[i - 1], "--workload") == 0 && strcmp(argv[i], "saccs") == 0;
        if (apart || strcmp(argv[i], "--workload=saccs") == 0) {
            return true;
        }
    }
    return false;
}

static bool choose_cache(const struct setup *setup, struct cache_options *cache,
                         struct error *error) {
    *cache = (struct cache_options){.capacity = setup->capacity,
                                    .capacity_in_bytes = setup->capacity_in_bytes,
                                    .policy = policy_find(setup->policy, error)};
    if (cache->policy != NULL && cache->policy->needs_future) {
        return error_set(error, "policy %s needs a trace, and saccs draws its queries as it runs",
                         setup->policy);
    }
    return cache->policy != NULL &&
           cache_admission_find(setup->admission, &cache->admission, error);
}

static double per_query(const struct mobile_figures *figures, double total) {
    return figures->requests == 0 ? 0 : total / (double)figures->requests;
}

static double hit_ratio(const struct mobile_figures *figures) {
    return per_query(figures, (double)(figures->valid_hits + figures->confirmed_hits));
}

/* Counts are means over the seeds, rounded. */
static json_t *describe_figures(const struct mobile_figures *total, uint64_t seeds) {
    json_t *object = json_object();
#define COUNTER(name) \
    json_object_set_new(object, #name, json_integer(llround((double)total->name / (double)seeds)));
    MOBILE_COUNTERS(COUNTER)
#undef COUNTER
    double hits = (double)(total->valid_hits + total->confirmed_hits);
    json_object_update_new(
        object,
        json_pack("{sI sf sf sf sf sf}", "hits", llround(hits / (double)seeds), "hit_ratio",
                  hit_ratio(total), "local_hit_ratio", per_query(total, (double)total->valid_hits),
                  "delay_seconds_per_query", per_query(total, total->delay_seconds),
                  "bytes_per_query", per_query(total, (double)total->channel_bytes),
                  "downloads_per_query", per_query(total, (double)total->downloads)));
    return object;
}

static json_t *describe_setup(const struct setup *setup) {
    json_t *run = json_pack("{ss ss sI sI ss ss ss}", "mode", "sim", "workload", "saccs", "nodes",
                            (json_int_t)setup->nodes, "capacity", (json_int_t)setup->capacity,
                            "capacity_unit", setup->capacity_in_bytes ? "bytes" : "objects",
                            "policy", setup->policy, "admission", setup->admission);
    for (size_t i = 0; i < COUNT_OF(published); i++) {
        if (strcmp(published[i].policy, setup->policy) == 0) {
            json_object_set_new(run, "published_hits", json_integer(published[i].hits));
        }
    }
    return run;
}

static json_t *run_seeds(const struct saccs_settings *settings, const struct setup *setup) {
    struct mobile_settings mobile = settings->mobile;
    mobile.units = (int64_t)setup->nodes;
    struct cache_options cache;
    choose_cache(setup, &cache, NULL);
    cache.tuning = &settings->tuning;
    struct mobile_figures total = {0};
    double ratios = 0;
    double squares = 0;
    json_t *per_seed = json_array();
    struct progress progress;
    progress_start(&progress, (uint64_t)settings->seeds, "%s", setup->policy);
    for (int64_t i = 0; i < settings->seeds; i++) {
        cache.seed = (uint64_t)(settings->seed + i);
        struct mobile_figures figures = mobile_run(&mobile, &cache);
#define COUNTER(name) total.name += figures.name;
        MOBILE_COUNTERS(COUNTER)
#undef COUNTER
        total.delay_seconds += figures.delay_seconds;
        ratios += hit_ratio(&figures);
        squares += hit_ratio(&figures) * hit_ratio(&figures);
        json_t *one = json_pack("{sI}", "seed", (json_int_t)cache.seed);
        json_object_update_new(one, describe_figures(&figures, 1));
        json_array_append_new(per_seed, one);
        progress_update(&progress, (uint64_t)i + 1);
    }
    progress_finish(&progress);
    double seeds = (double)settings->seeds;
    double variance = (squares - ratios * ratios / seeds) / fmax(seeds - 1, 1);
    json_t *run = describe_setup(setup);
    json_object_update_new(run, describe_figures(&total, (uint64_t)settings->seeds));
    json_object_set_new(run, "hit_ratio_deviation", json_real(sqrt(fmax(variance, 0))));
    json_object_set_new(run, "per_seed", per_seed);
    return run;
}

struct job {
    struct saccs_settings settings;
    int argc;
    char **argv;
    struct experiment experiment;
};

static bool check(void *context, const struct settings *given, struct error *error) {
    (void)given;
    struct job *job = context;
    const struct saccs_settings *settings = &job->settings;
    struct experiment *experiment = &job->experiment;
    bool valid = result_settings_check(&settings->results, error) &&
                 experiment_plan(&settings->lists, MOST_UNITS, experiment, error);
    for (size_t i = 0; valid && i < experiment->count; i++) {
        valid = choose_cache(&experiment->setups[i], &(struct cache_options){0}, error);
    }
    return valid;
}

static bool simulate(void *context, struct error *error) {
    const struct job *job = context;
    struct results *results = results_create(&job->settings.results, job->argc, job->argv, error);
    if (results == NULL) {
        return false;
    }
    results_set_columns(results, columns, COUNT_OF(columns));
    for (size_t i = 0; i < job->experiment.count; i++) {
        results_add_run(results, run_seeds(&job->settings, &job->experiment.setups[i]));
    }
    bool printed = results_print(results, error);
    results_destroy(results);
    return printed;
}

int saccs_run(int argc, char **argv) {
    struct job job = {
        .settings.lists = {.scheme = "alone", .prefetch = "none"}, .argc = argc, .argv = argv};
    struct setting_group groups[] = {{&table, &job.settings},
                                     {&cache_tuning_table, &job.settings.tuning}};
    struct settings_program program = {
        .name = "edgectl sim --workload saccs",
        .usage = "[FLAG]...",
        .description = "Runs the synthetic experiment published with SACCS: mobile units that "
                       "sleep and wake cache changing objects over one slow channel. --nodes, "
                       "--capacity, --policy and --admission may be comma-separated lists.",
        .groups = groups,
        .group_count = COUNT_OF(groups),
    };
    int status =
        command_perform(&program, &(struct command_steps){check, simulate, &job}, argc, argv);
    experiment_free(&job.experiment);
    return status;
}
