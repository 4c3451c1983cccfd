#include "datasets/workload.h"

#include "common/buffer.h"
#include "common/memory.h"
#include "common/random.h"
#include "common/units.h"
#include "datasets/trace_state.h"
#include "datasets/zipf.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    DEFAULT_REQUESTS = 20000,
    MOST_EXPONENT = 100,
    PROGRESS_STEP = 1 << 16
};

struct viewer {
    uint32_t client;
    uint64_t title;
    uint64_t segments_played; /* 0 while the seat is free */
};

struct generator {
    const struct trace_settings *settings;
    struct random random;
    uint64_t keys;
    uint64_t clients;
    uint64_t made;
    struct zipf *zipf;
    struct viewer *viewers;
    uint32_t viewings;
};

struct draw {
    uint64_t object;
    uint32_t client;
};

struct workload {
    const char *name;
    struct draw (*draw)(struct generator *generator);
    int64_t keys;
    int64_t clients;
    bool uses_zipf;
    bool has_viewers; /* and opaque names, so that nothing can guess the next segment */
};

static uint64_t zipf_rank(struct generator *generator) {
    return zipf_draw(generator->zipf, &generator->random);
}

static struct draw by_any_client(struct generator *generator, uint64_t object) {
    return (struct draw){object, (uint32_t)random_below(&generator->random, generator->clients)};
}

static struct draw draw_zipf(struct generator *generator) {
    return by_any_client(generator, zipf_rank(generator));
}

static struct draw draw_seventy_thirty(struct generator *generator) {
    struct random *random = &generator->random;
    uint64_t hot = (generator->keys * 3 + 9) / 10;
    if (hot == generator->keys || random_unit(random) < 0.7) {
        return by_any_client(generator, random_below(random, hot));
    }
    return by_any_client(generator, hot + random_below(random, generator->keys - hot));
}

/* At each shift the most popular tenth of the keys becomes the least popular. */
static struct draw draw_shifting(struct generator *generator) {
    uint64_t shifts = generator->made / (uint64_t)generator->settings->shift_every;
    uint64_t offset = shifts * ((generator->keys + 9) / 10);
    return by_any_client(generator, (zipf_rank(generator) + offset) % generator->keys);
}

/* A random viewer asks for its next segment. One who leaves or finishes frees a seat for a new
 * client. */
static struct draw draw_video(struct generator *generator) {
    struct random *random = &generator->random;
    uint64_t segments = (uint64_t)generator->settings->segments;
    struct viewer *viewer = &generator->viewers[random_below(random, generator->clients)];
    if (viewer->segments_played == 0) {
        viewer->client = generator->viewings++;
        viewer->title = zipf_rank(generator);
    }
    struct draw draw = {viewer->title * segments + viewer->segments_played, viewer->client};
    viewer->segments_played++;
    if (viewer->segments_played == segments || random_unit(random) < generator->settings->leave) {
        viewer->segments_played = 0;
    }
    return draw;
}

static const struct workload workloads[] = {
    {"zipf", draw_zipf, .keys = 1000, .clients = 100, .uses_zipf = true},
    {"70-30", draw_seventy_thirty, .keys = 1000, .clients = 100},
    {"shifting", draw_shifting, .keys = 1000, .clients = 100, .uses_zipf = true},
    {"video", draw_video, .keys = 200, .clients = 20, .uses_zipf = true, .has_viewers = true},
};

static const struct workload *find_workload(const char *name) {
    if (name == NULL) {
        return &workloads[0];
    }
    name = strcmp(name, "70/30") == 0 ? "70-30" : name;
    for (size_t i = 0; i < COUNT_OF(workloads); i++) {
        if (strcmp(name, workloads[i].name) == 0) {
            return &workloads[i];
        }
    }
    return NULL;
}

static bool listed_exponent(const char *list, size_t index, double *exponent, struct error *error) {
    struct span rest = span_of(list != NULL ? list : "1");
    for (size_t i = 0; i < index; i++) {
        rest = span_after(rest, span_find(rest, ",") + 1);
    }
    char *text = memory_copy(rest.start, span_find(rest, ","));
    bool valid =
        units_parse_number(text, exponent, NULL) && *exponent >= 0 && *exponent <= MOST_EXPONENT;
    if (!valid) {
        error_set(error, "--zipf takes exponents from 0 to %d, not \"%s\"", MOST_EXPONENT, text);
    }
    free(text);
    return valid;
}

bool workload_check(const struct trace_settings *settings, struct error *error) {
    const struct workload *workload = find_workload(settings->workload);
    if (workload == NULL) {
        return error_set(error,
                         "--workload is zipf, 70-30, shifting, video or (in sim) saccs, not \"%s\"",
                         settings->workload);
    }
    if (settings->exponents != NULL && !workload->uses_zipf) {
        return error_set(error, "the workload %s has no --zipf exponent", workload->name);
    }
    if ((settings->least_size == 0) != (settings->most_size == 0) ||
        settings->least_size > settings->most_size) {
        return error_set(error, "give --min-size together with a --max-size that is no smaller");
    }
    for (size_t i = 0; i < trace_settings_count(settings); i++) {
        double exponent = 0;
        if (!listed_exponent(settings->exponents, i, &exponent, error)) {
            return false;
        }
    }
    return true;
}

/* Draws nothing from the generator, so that sizes leave the order of requests as it is. */
static uint64_t size_of(const struct trace_settings *settings, uint64_t object) {
    if (settings->least_size == 0) {
        return 0;
    }
    struct random random = {random_mix(object) ^ (uint64_t)settings->seed};
    double ratio = (double)settings->most_size / (double)settings->least_size;
    return (uint64_t)llround((double)settings->least_size * pow(ratio, random_unit(&random)));
}

static bool add_request(struct trace *trace, const struct workload *workload,
                        struct generator *generator, struct sha256 *checksum, struct error *error) {
    struct draw draw = workload->draw(generator);
    char line[24];
    int length = workload->has_viewers
                     ? snprintf(line, sizeof(line), "v%016" PRIx64 "\n", random_mix(~draw.object))
                     : snprintf(line, sizeof(line), "%" PRIu64 "\n", draw.object + 1);
    sha256_add(checksum, line, (size_t)length);
    struct trace_request request = {.key = {line, (size_t)length - 1},
                                    .size = size_of(generator->settings, draw.object),
                                    .client = draw.client,
                                    .has_client = true};
    return trace_add(trace, &request, error);
}

static uint64_t given_or(int64_t given, int64_t fallback) {
    return (uint64_t)(given != 0 ? given : fallback);
}

static char *describe_shape(const struct workload *workload, const struct generator *generator) {
    const struct trace_settings *settings = generator->settings;
    struct buffer flags = {0};
    buffer_format(&flags, "--keys %" PRIu64 " --clients %" PRIu64, generator->keys,
                  generator->clients);
    if (workload->draw == draw_shifting) {
        buffer_format(&flags, " --shift-every %" PRId64, settings->shift_every);
    }
    if (workload->has_viewers) {
        buffer_format(&flags, " --segments %" PRId64 " --leave %g", settings->segments,
                      settings->leave);
    }
    if (settings->least_size != 0) {
        buffer_format(&flags, " --min-size %" PRId64 " --max-size %" PRId64, settings->least_size,
                      settings->most_size);
    }
    return buffer_take(&flags);
}

struct trace *workload_generate(const struct trace_settings *settings, size_t index,
                                const struct trace_progress *progress, struct error *error) {
    const struct workload *workload = find_workload(settings->workload);
    struct trace *trace = trace_create(workload->name);
    struct generator generator = {.settings = settings,
                                  .random = {random_mix((uint64_t)settings->seed)},
                                  .keys = given_or(settings->keys, workload->keys),
                                  .clients = given_or(settings->clients, workload->clients)};
    trace->shape = describe_shape(workload, &generator);
    trace->origin.shape = trace->shape;
    if (workload->uses_zipf) {
        listed_exponent(settings->exponents, index, &trace->origin.exponent, NULL);
        generator.zipf = zipf_create(generator.keys, trace->origin.exponent);
    }
    if (workload->has_viewers) {
        generator.viewers = memory_new(generator.clients, sizeof(*generator.viewers));
    }
    struct sha256 *checksum = sha256_begin();
    uint64_t requests = given_or(settings->requests, DEFAULT_REQUESTS);
    while (generator.made < requests && add_request(trace, workload, &generator, checksum, error)) {
        if (++generator.made % PROGRESS_STEP == 0) {
            trace_progress_report(progress, "generating", generator.made, requests);
        }
    }
    struct digest digest = sha256_finish(checksum);
    digest_to_hex(&digest, trace->checksum);
    zipf_destroy(generator.zipf);
    free(generator.viewers);
    if (generator.made < requests) {
        trace_free(trace);
        return NULL;
    }
    return trace;
}
