#include "edged/space/resolver.h"

#include "common/command.h"
#include "common/list.h"
#include "common/log.h"
#include "common/url.h"
#include "edged/daemon/counters.h"
#include "edged/store/names.h"

#include <pthread.h>

#define RETRY_INTERVAL (500 * MILLISECOND)
#define WRITE_TIMEOUT (2 * SECOND) /* a write is answered only once it is on disk */
#define COMPLAINT_INTERVAL (60 * SECOND)

enum {
    BATCH_BYTES = 32 << 10,
    WAITING_BATCH_LIMIT = 32,
    /* With only one, each registration would wait for the last one's commit, and peers that ask
     * meanwhile would go to the origin. */
    BATCHES_UNDER_WAY = 4,
    RESPONSE_LIMIT = 256 << 10
};

struct batch {
    struct list link;
    struct resolver *resolver;
    struct buffer body; /* without its closing brackets until it is first sent */
    bool closed;
    int64_t names;
    uint64_t *ids; /* of the names */
    size_t id_capacity;
};

struct resolver {
    struct edge *edge;
    pthread_mutex_t lock; /* guards the rest */
    struct names *names;
    struct list waiting;
    size_t waiting_count;
    size_t under_way;
    bool reachable;
    int64_t next_retry;
    int64_t next_complaint;
};

struct resolver *resolver_create(struct edge *edge) {
    struct resolver *resolver = memory_new(1, sizeof(*resolver));
    resolver->edge = edge;
    pthread_mutex_init(&resolver->lock, NULL);
    resolver->names = names_create((size_t)edge->config->space.names_memory);
    list_init(&resolver->waiting);
    resolver->reachable = true;
    return resolver;
}

static void batch_free(struct batch *batch) {
    list_remove(&batch->link);
    buffer_free(&batch->body);
    free(batch->ids);
    free(batch);
}

void resolver_destroy(struct resolver *resolver) {
    if (!resolver) {
        return;
    }
    LIST_FOR_EACH (link, &resolver->waiting) {
        batch_free(CONTAINER_OF(link, struct batch, link));
    }
    names_destroy(resolver->names);
    pthread_mutex_destroy(&resolver->lock);
    free(resolver);
}

/* Talking to the name server */

/* A request with a body is a write. */
static void call(struct resolver *resolver, const char *route, const char *body,
                 void (*done)(void *context, struct http_response *response), void *context) {
    const struct edge *edge = resolver->edge;
    int64_t timeout = edge->config->space.peer_timeout;
    char *url = url_join(edge->config->space.nameserver, route);
    http_client_send(edge->client,
                     &(struct http_request){.url = url,
                                            .token = body ? edge->token : NULL,
                                            .body = body,
                                            .body_length = body ? strlen(body) : 0,
                                            .timeout = body ? timeout + WRITE_TIMEOUT : timeout,
                                            .response_limit = RESPONSE_LIMIT},
                     done, context);
    free(url);
}

/* Needs the lock. */
static void note_outcome(struct resolver *resolver, const struct http_response *response) {
    bool answered = response->outcome == HTTP_ANSWERED;
    if (answered && !resolver->reachable) {
        log_info("the name server answers again");
    } else if (!answered && resolver->reachable && resolver->edge->ready) {
        log_warning("skipping the name server until it answers: %s", response->error.message);
    }
    resolver->reachable = answered;
}

/* Needs the lock. Returns whether the name server took the write. */
static bool note_write(struct resolver *resolver, const struct http_response *response) {
    note_outcome(resolver, response);
    struct error error;
    json_t *answer = http_response_json(response, &error);
    if (!answer && response->outcome == HTTP_ANSWERED && clock_now() >= resolver->next_complaint) {
        resolver->next_complaint = clock_now() + COMPLAINT_INTERVAL;
        log_warning("the name server refuses a record: %s", error.message);
    }
    json_decref(answer);
    return answer != NULL;
}

bool resolver_is_reachable(struct resolver *resolver) {
    pthread_mutex_lock(&resolver->lock);
    bool reachable = resolver->reachable;
    pthread_mutex_unlock(&resolver->lock);
    return reachable;
}

/* Resolving */

bool resolver_recall(struct resolver *resolver, const char *name, struct digest *digest) {
    uint64_t id = store_id(resolver->edge->store, name);
    pthread_mutex_lock(&resolver->lock);
    const struct digest *known = names_digest(resolver->names, id);
    if (known) {
        *digest = *known;
    }
    pthread_mutex_unlock(&resolver->lock);
    return known != NULL;
}

struct lookup {
    struct resolver *resolver;
    char *name;
    void (*done)(void *context);
    void *context;
};

static void on_resolved(void *context, struct http_response *response) {
    struct lookup *lookup = context;
    struct resolver *resolver = lookup->resolver;
    uint64_t id = store_id(resolver->edge->store, lookup->name);
    json_t *answer = http_response_json(response, NULL);
    struct digest digest;
    bool found = digest_from_hex(json_string_value(json_object_get(answer, "digest")), &digest);
    json_decref(answer);
    pthread_mutex_lock(&resolver->lock);
    note_outcome(resolver, response);
    if (found) {
        names_put(resolver->names, id, lookup->name, &digest);
    } else {
        names_remove(resolver->names, id);
    }
    pthread_mutex_unlock(&resolver->lock);
    lookup->done(lookup->context);
    free(lookup->name);
    free(lookup);
}

void resolver_resolve(struct resolver *resolver, const char *name, void (*done)(void *context),
                      void *context) {
    struct lookup *lookup = memory_new(1, sizeof(*lookup));
    *lookup = (struct lookup){resolver, memory_copy_text(name), done, context};
    struct buffer route = {0};
    buffer_add_text(&route, "/names?name=");
    buffer_add_url_encoded(&route, name, strlen(name));
    metrics_add(resolver->edge->metrics, COUNTER_NAMES_RESOLVED, 1);
    call(resolver, route.data, NULL, on_resolved, lookup);
    buffer_free(&route);
}

/* Registering */

/* Needs the lock. A name in the FIFO is taken as registered, and would never be sent again. */
static void drop_batch(struct resolver *resolver, struct batch *batch) {
    metrics_add(resolver->edge->metrics, COUNTER_NAMES_DROPPED, batch->names);
    for (int64_t i = 0; i < batch->names; i++) {
        names_remove(resolver->names, batch->ids[i]);
    }
    batch_free(batch);
}

static void on_registered(void *context, struct http_response *response) {
    struct batch *batch = context;
    struct resolver *resolver = batch->resolver;
    pthread_mutex_lock(&resolver->lock);
    resolver->under_way--;
    bool taken = note_write(resolver, response);
    if (taken) {
        metrics_add(resolver->edge->metrics, COUNTER_NAMES_REGISTERED, batch->names);
        batch_free(batch);
    } else if (response->outcome == HTTP_ANSWERED) {
        drop_batch(resolver, batch);
    } else {
        list_insert_after(&resolver->waiting, &batch->link);
        resolver->waiting_count++;
    }
    pthread_mutex_unlock(&resolver->lock);
    if (response->outcome == HTTP_ANSWERED) {
        resolver_advance(resolver);
    }
}

static void on_retried(void *context, struct http_response *response) {
    struct resolver *resolver = context;
    pthread_mutex_lock(&resolver->lock);
    note_outcome(resolver, response);
    resolver->next_retry = clock_now() + RETRY_INTERVAL;
    pthread_mutex_unlock(&resolver->lock);
    resolver_advance(resolver);
}

void resolver_advance(struct resolver *resolver) {
    pthread_mutex_lock(&resolver->lock);
    if (!resolver->reachable && clock_now() >= resolver->next_retry) {
        resolver->next_retry = INT64_MAX;
        call(resolver, "/healthz", NULL, on_retried, resolver);
    }
    while (resolver->reachable && resolver->waiting_count > 0 &&
           resolver->under_way < BATCHES_UNDER_WAY) {
        struct batch *batch = CONTAINER_OF(list_first(&resolver->waiting), struct batch, link);
        list_remove(&batch->link);
        resolver->waiting_count--;
        resolver->under_way++;
        buffer_add_text(&batch->body, batch->closed ? "" : "]}");
        batch->closed = true;
        call(resolver, "/names", batch->body.data, on_registered, batch);
    }
    pthread_mutex_unlock(&resolver->lock);
}

static struct batch *open_batch(struct resolver *resolver) {
    struct list *link = list_last(&resolver->waiting);
    struct batch *batch = link ? CONTAINER_OF(link, struct batch, link) : NULL;
    if (batch && !batch->closed && batch->body.length < BATCH_BYTES) {
        return batch;
    }
    batch = memory_new(1, sizeof(*batch));
    batch->resolver = resolver;
    buffer_add_text(&batch->body, "{\"names\":[");
    list_append(&resolver->waiting, &batch->link);
    if (++resolver->waiting_count > WAITING_BATCH_LIMIT) {
        drop_batch(resolver, CONTAINER_OF(list_first(&resolver->waiting), struct batch, link));
        resolver->waiting_count--;
    }
    return batch;
}

static void enqueue(struct resolver *resolver, uint64_t id, const char *name,
                    const struct digest *digest) {
    char hex[DIGEST_HEX_SIZE];
    json_t *pair = json_pack("{ss ss}", "name", name, "digest", digest_to_hex(digest, hex));
    char *text = json_dumps(pair, JSON_COMPACT);
    if (text) { /* A name that is not UTF-8 stays unregistered, and so unshared. */
        struct batch *batch = open_batch(resolver);
        batch->ids =
            memory_reserve(batch->ids, &batch->id_capacity, (size_t)batch->names + 1, sizeof(id));
        batch->ids[batch->names] = id;
        buffer_format(&batch->body, "%s%s", batch->names++ > 0 ? "," : "", text);
    }
    free(text);
    json_decref(pair);
}

void resolver_register(struct resolver *resolver, const char *name, const struct digest *digest) {
    uint64_t id = store_id(resolver->edge->store, name);
    pthread_mutex_lock(&resolver->lock);
    const struct digest *known = names_digest(resolver->names, id);
    if (!known || !digest_equal(known, digest)) {
        names_put(resolver->names, id, name, digest);
        enqueue(resolver, id, name, digest);
    }
    pthread_mutex_unlock(&resolver->lock);
    resolver_advance(resolver);
}

/* Purging */

void resolver_forget(struct resolver *resolver, const struct purge *purge) {
    uint64_t id = store_id(resolver->edge->store, purge->text);
    pthread_mutex_lock(&resolver->lock);
    if (purge->is_prefix) {
        names_remove_prefix(resolver->names, purge->text);
    } else {
        /* Its variants are not worth a scan: an old digest fails to match, and is looked up. */
        names_remove(resolver->names, id);
    }
    pthread_mutex_unlock(&resolver->lock);
}

struct recording {
    struct resolver *resolver;
    void (*done)(void *context, bool recorded);
    void *context;
};

static void on_recorded(void *context, struct http_response *response) {
    struct recording *recording = context;
    pthread_mutex_lock(&recording->resolver->lock);
    bool recorded = note_write(recording->resolver, response);
    pthread_mutex_unlock(&recording->resolver->lock);
    recording->done(recording->context, recorded);
    free(recording);
}

void resolver_record_purge(struct resolver *resolver, const struct purge *purge,
                           void (*done)(void *context, bool recorded), void *context) {
    struct recording *recording = memory_new(1, sizeof(*recording));
    *recording = (struct recording){resolver, done, context};
    json_t *body = command_json(&(struct cluster_command){.kind = COMMAND_PURGE, .purge = *purge});
    char *text = json_dumps(body, JSON_COMPACT);
    call(resolver, "/purges", text, on_recorded, recording);
    free(text);
    json_decref(body);
}
