#include "nameserver/centre/survey.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/url.h"
#include "nameserver/centre/summary.h"

#include <pthread.h>

#define SNAPSHOT_LIFE (500 * MILLISECOND)
#define LISTING_LIFE (2500 * MILLISECOND) /* longer, as a listing makes an edge scan its store */
#define EDGE_TIMEOUT (1500 * MILLISECOND)

enum {
    ANSWER_LIMIT = 4 << 20
};

struct topic {
    const char *member; /* of a node's report: see summary.h */
    const char *target;
};

static const struct topic stats_topic = {"stats", "/stats"};
static const struct topic listing_topics[] = {
    {"peers", "/peers"},
    {"rules", "/rules?limit=50"},
    {"cache", "/cache?order=hits&limit=100"},
    {"choices", "/switch"},
};

struct survey {
    const struct nameserver *nameserver;
    const char *space;

    pthread_mutex_t lock; /* guards the rest */
    json_t *snapshot;     /* or NULL */
    int64_t snapshot_time;
    int64_t listing_time;
    json_t *reports; /* of the latest round */
    size_t unanswered;
    struct http_exchange **waiting;
    size_t waiting_count;
    size_t waiting_capacity;
};

struct question {
    struct survey *survey;
    json_t *report;
    const struct topic *topic;
};

static const char *broker_state(const struct service *service) {
    if (service->member == NULL) {
        return "none";
    }
    return member_figures(service->member).mqtt.connected ? "connected" : "disconnected";
}

static void finish_round(struct survey *survey) {
    const struct service *service = &survey->nameserver->service;
    json_decref(survey->snapshot);
    survey->snapshot =
        json_pack("{ss* ss sf ss sb so}", "space", survey->space, "version", EDGED_VERSION, "time",
                  (double)clock_wall() / SECOND, "broker", broker_state(service), "token_required",
                  service->token != NULL, "ledger", registry_json(survey->nameserver->registry));
    json_object_update_new(survey->snapshot, summary_of(survey->reports));
    survey->snapshot_time = clock_now();
    while (survey->waiting_count > 0) {
        http_answer_json(survey->waiting[--survey->waiting_count], 200,
                         json_incref(survey->snapshot));
    }
}

static void on_answer(void *context, struct http_response *response) {
    struct question *question = context;
    struct survey *survey = question->survey;
    struct error error;
    json_t *answer = http_response_json(response, &error);
    pthread_mutex_lock(&survey->lock);
    if (answer != NULL) {
        json_object_set_new(question->report, question->topic->member, answer);
    } else if (question->topic == &stats_topic) {
        json_object_set_new(question->report, "error", json_string(error.message));
    }
    if (--survey->unanswered == 0) {
        finish_round(survey);
    }
    pthread_mutex_unlock(&survey->lock);
    free(question);
}

static void ask(struct survey *survey, json_t *report, const struct topic *topic) {
    const json_t *admin = json_object_get(json_object_get(report, "node"), "admin");
    char *url = url_join(json_string_value(admin), topic->target);
    struct http_request request = {
        .url = url,
        .timeout = EDGE_TIMEOUT,
        .response_limit = ANSWER_LIMIT,
    };
    struct question question = {survey, report, topic};
    survey->unanswered++;
    http_client_send(survey->nameserver->service.client, &request, on_answer,
                     memory_copy(&question, sizeof(question)));
    free(url);
}

static const json_t *report_of_same_run(const json_t *reports, const json_t *node) {
    size_t index;
    const json_t *report;
    json_array_foreach (reports, index, report) {
        const json_t *boot = json_object_get(json_object_get(report, "node"), "boot");
        if (json_equal(boot, json_object_get(node, "boot"))) {
            return report;
        }
    }
    return NULL;
}

/* `earlier` is the node's report with listings that are still fresh, or NULL. */
static void ask_node(struct survey *survey, json_t *report, const json_t *earlier) {
    ask(survey, report, &stats_topic);
    for (size_t i = 0; i < COUNT_OF(listing_topics); i++) {
        json_t *listing = json_object_get(earlier, listing_topics[i].member);
        if (listing != NULL) {
            json_object_set(report, listing_topics[i].member, listing);
        } else {
            ask(survey, report, &listing_topics[i]);
        }
    }
}

static void start_round(struct survey *survey) {
    struct member *member = survey->nameserver->service.member;
    json_t *nodes = member != NULL ? member_edges(member) : json_array();
    /* Without the broker, an edge's silence says nothing about it. */
    bool deaf = member != NULL && !member_figures(member).mqtt.connected;
    json_t *earlier = survey->reports;
    bool fresh = clock_now() - survey->listing_time < LISTING_LIFE;
    survey->listing_time = fresh ? survey->listing_time : clock_now();
    survey->reports = json_array();

    size_t index;
    json_t *node;
    json_array_foreach (nodes, index, node) {
        json_t *report = json_pack("{sO}", "node", node);
        json_array_append_new(survey->reports, report);
        if (deaf || json_is_true(json_object_get(node, "alive"))) {
            ask_node(survey, report, fresh ? report_of_same_run(earlier, node) : NULL);
        }
    }
    json_decref(earlier);
    json_decref(nodes);
    if (survey->unanswered == 0) {
        finish_round(survey);
    }
}

static void show_cluster(void *context, struct http_exchange *exchange) {
    struct survey *survey = context;
    pthread_mutex_lock(&survey->lock);
    if (survey->snapshot != NULL && clock_now() - survey->snapshot_time < SNAPSHOT_LIFE) {
        http_answer_json(exchange, 200, json_incref(survey->snapshot));
    } else {
        http_exchange_defer(exchange);
        survey->waiting = memory_reserve(survey->waiting, &survey->waiting_capacity,
                                         survey->waiting_count + 1, sizeof(void *));
        survey->waiting[survey->waiting_count++] = exchange;
        if (survey->unanswered == 0) {
            start_round(survey);
        }
    }
    pthread_mutex_unlock(&survey->lock);
}

struct survey *survey_create(const struct nameserver *nameserver, const char *space) {
    static const struct http_route route = {"GET", "/cluster", show_cluster, false};
    struct survey *survey = memory_new(1, sizeof(*survey));
    survey->nameserver = nameserver;
    survey->space = space;
    pthread_mutex_init(&survey->lock, NULL);
    http_server_add(nameserver->service.server, &route, 1, survey);
    return survey;
}

void survey_destroy(struct survey *survey) {
    if (survey != NULL) {
        json_decref(survey->snapshot);
        json_decref(survey->reports);
        pthread_mutex_destroy(&survey->lock);
        free(survey->waiting);
        free(survey);
    }
}
