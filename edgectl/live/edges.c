#include "edgectl/live/edges.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/url.h"
#include "edgectl/live/call.h"
#include "edgectl/live/interrupt.h"

#include <string.h>

#define STATS_TIMEOUT (2 * SECOND)

void edges_add(struct edges *edges, const char *id, const char *url, const char *admin,
               bool alive) {
    edges->items = memory_resize(edges->items, edges->count + 1, sizeof(*edges->items));
    edges->items[edges->count++] =
        (struct edge_address){.id = memory_copy_text(id),
                              .url = memory_copy_text(url),
                              .admin = admin == NULL ? NULL : memory_copy_text(admin),
                              .alive = alive};
}

void edges_free(struct edges *edges) {
    for (size_t i = 0; i < edges->count; i++) {
        free(edges->items[i].id);
        free(edges->items[i].url);
        free(edges->items[i].admin);
    }
    free(edges->items);
    *edges = (struct edges){0};
}

static int compare_ids(const void *first, const void *second) {
    return strverscmp(((const struct edge_address *)first)->id,
                      ((const struct edge_address *)second)->id);
}

bool edges_discover(struct edges *edges, struct http_client *client, const char *nameserver,
                    bool dead_too, struct error *error) {
    json_t *answer = call_get(client, nameserver, "/nodes", error);
    if (answer == NULL) {
        return error_wrap(error, "cannot ask the name server for its edges");
    }
    const json_t *nodes = json_object_get(answer, "nodes");
    size_t index = 0;
    json_t *node = NULL;
    json_array_foreach (nodes, index, node) {
        const char *id = json_string_value(json_object_get(node, "id"));
        const char *url = json_string_value(json_object_get(node, "url"));
        bool alive = json_is_true(json_object_get(node, "alive"));
        if (id != NULL && url != NULL && (alive || dead_too)) {
            edges_add(edges, id, url, json_string_value(json_object_get(node, "admin")), alive);
        }
    }
    bool listed = json_is_array(nodes);
    json_decref(answer);
    if (edges->count > 1) {
        qsort(edges->items, edges->count, sizeof(*edges->items), compare_ids);
    }
    return listed || error_set(error, "%s is no name server: it lists no nodes", nameserver);
}

static bool can_ask(const struct edge_address *edge) {
    return edge->alive && edge->admin != NULL;
}

json_t *edges_stats(const struct edges *edges, struct http_client *client, struct error *error) {
    struct http_request *requests = memory_new(edges->count, sizeof(*requests));
    struct http_response *responses = memory_new(edges->count, sizeof(*responses));
    size_t asked = 0;
    for (size_t i = 0; i < edges->count; i++) {
        if (can_ask(&edges->items[i])) {
            requests[asked++] = (struct http_request){
                .url = url_join(edges->items[i].admin, "/stats"), .timeout = STATS_TIMEOUT};
        }
    }
    call_all(client, requests, responses, asked);

    json_t *all = json_array();
    size_t next = 0;
    for (size_t i = 0; i < edges->count; i++) {
        json_t *stats = NULL;
        if (can_ask(&edges->items[i])) {
            stats = http_response_json(&responses[next], error);
            error = stats == NULL ? NULL : error; /* keeps the first cause */
            http_response_free(&responses[next]);
            free((void *)requests[next++].url);
        }
        json_array_append_new(all, json_is_object(stats) ? json_incref(stats) : json_null());
        json_decref(stats);
    }
    free(requests);
    free(responses);
    return all;
}

static bool are_acquainted(const struct edges *edges, struct http_client *client,
                           struct error *error) {
    size_t peers = edges->count - 1;
    error_set(error, "it has no admin address");
    json_t *all = edges_stats(edges, client, error);
    bool acquainted = true;
    for (size_t i = 0; i < edges->count && acquainted; i++) {
        const json_t *stats = json_array_get(all, i);
        size_t known = (size_t)json_integer_value(json_object_get(stats, "peers"));
        if (json_is_null(stats)) {
            acquainted = error_wrap(error, "%s does not answer", edges->items[i].id);
        } else if (json_integer_value(json_object_get(stats, "in_contact")) == 0) {
            acquainted =
                error_set(error, "%s is not in contact with the broker", edges->items[i].id);
        } else if (known < peers) {
            acquainted =
                error_set(error, "%s knows %zu of its %zu peers", edges->items[i].id, known, peers);
        }
    }
    json_decref(all);
    return acquainted;
}

static bool have_met(struct edges *edges, struct http_client *client, const char *nameserver,
                     size_t count, struct error *error) {
    if (!edges_discover(edges, client, nameserver, false, error)) {
        return false;
    }
    if (edges->count < count) {
        return error_set(error, "the name server lists %zu of %zu edges", edges->count, count);
    }
    return are_acquainted(edges, client, error);
}

bool edges_await(struct edges *edges, struct http_client *client, const struct meeting *meeting,
                 struct error *error) {
    int64_t deadline = clock_now() + meeting->patience;
    /* Each look asks every edge, and must leave them the processor. */
    int64_t pause = (int64_t)(meeting->count < 200 ? meeting->count : 200) * 10 * MILLISECOND;
    do {
        edges_free(edges);
        if (have_met(edges, client, meeting->nameserver, meeting->count, error)) {
            return true;
        }
        if (clock_now() > deadline) {
            return error_wrap(error, "gave up waiting for %zu edges", meeting->count);
        }
    } while ((meeting->family == NULL || family_check(meeting->family, error)) &&
             interrupt_pause(pause, error));
    return false;
}

double edges_growth(const json_t *before, const json_t *after, const char *name) {
    double first = json_number_value(json_object_get(before, name));
    double last = json_number_value(json_object_get(after, name));
    return last >= first ? last - first : last;
}
