#include "edged/http/fetch.h"

#include "common/log.h"
#include "common/random.h"
#include "edged/daemon/counters.h"
#include "edged/daemon/recorder.h"
#include "edged/http/fetch_table.h"
#include "edged/http/origin.h"
#include "edged/http/reuse.h"
#include "edged/http/vary.h"
#include "edged/space/space.h"

#include <stdio.h>
#include <string.h>

struct fetch {
    struct proxy *proxy;
    struct order order; /* its text leads into `copies` */
    struct fetch_entry entry;
    struct wanted wanted;
    int64_t sent;          /* to the source that is being asked */
    struct fill_head head; /* its object is the fill's */
    struct fill_failure failure;
    uint64_t received;
    char copies[];
};

static uint64_t mark_of(const struct proxy *proxy, const struct order *order) {
    uint64_t kind = (order->slice != 0 ? 1U : 0U) | (order->authorized ? 2U : 0U);
    return store_id(proxy->edge->store, order->key) ^ random_mix(kind);
}

bool fetch_was_unshared(const struct proxy *proxy, const struct order *order) {
    return fetch_table_was_unshared(proxy->fetches, mark_of(proxy, order), clock_now());
}

/* Ending */

static void unlist(struct fetch *fetch) {
    if (!fetch->order.alone) {
        fetch_table_unlist(fetch->proxy->fetches, &fetch->entry);
    }
}

/* The one way out. `whole` is as for fill_finish. */
static void end(struct fetch *fetch, bool whole) {
    struct proxy *proxy = fetch->proxy;
    unlist(fetch);
    fetch_table_discharge(proxy->fetches, fetch->order.purpose == PURPOSE_PREFETCH);
    metrics_add(proxy->edge->metrics, COUNTER_FILLS, -1);
    if (fetch->failure.status != 0) {
        fill_fail(fetch->entry.fill, &fetch->failure);
    } else {
        fill_finish(fetch->entry.fill, whole);
    }
    object_release(fetch->order.stale);
    object_release(fetch->order.other);
    free(fetch);
}

/* Before any client sees the last byte, so that its next request finds the object. */
static void keep(struct fetch *fetch) {
    struct edge *edge = fetch->proxy->edge;
    struct object *object = fetch->head.object;
    if (fetch->head.source == SOURCE_ORIGIN) {
        space_register(edge->space, object);
    }
    store_offer(edge->store, object, fetch->head.source, clock_now() - fetch->sent,
                fetch->order.purpose == PURPOSE_PREFETCH);
    space_changed(edge->space);
}

static void begin(struct fetch *fetch, const struct spool *spool) {
    fill_begin(fetch->entry.fill, &fetch->head, spool);
    if (fetch->head.storable && fetch->order.purpose == PURPOSE_DEMAND) {
        recorder_miss(fetch->proxy->recorder, fetch->head.object, fetch->order.client);
    }
}

/* The origin */

/* The answer to one client's own choice of ranges says nothing of the whole body. */
static bool speaks_for_the_key(const struct fetch *fetch) {
    return fetch->order.may_store && !(fetch->order.verbatim && fetch->head.object->status == 206);
}

static void note_unshared(struct fetch *fetch) {
    struct proxy *proxy = fetch->proxy;
    unlist(fetch);
    unsigned status = fetch->head.object->status;
    /* A passing fault, or one client's bad request, says nothing of the next response. */
    if (speaks_for_the_key(fetch) && status < 400 && status != 304) {
        fetch_table_note(proxy->fetches, mark_of(proxy, &fetch->order), false, clock_now());
    }
}

static void note_unstorable(struct fetch *fetch) {
    struct edge *edge = fetch->proxy->edge;
    metrics_add(edge->metrics, COUNTER_UNCACHEABLE, 1);
    if (speaks_for_the_key(fetch)) {
        store_forget_key(edge->store, fetch->order.key);
    }
}

static void adopt_head(struct fetch *fetch, const struct origin_response *response) {
    struct proxy *proxy = fetch->proxy;
    struct store *store = proxy->edge->store;
    struct fill_head *head = &fetch->head;
    *head = origin_read_response(proxy, &fetch->order, response);
    struct spool spool = {0};
    bool kept = head->storable &&
                (head->confirmed ||
                 spool_keep(&spool, store_budget(store), head->length, store_max_object(store)));
    const struct freshness *terms = &head->object->freshness;
    head->shared = kept && (terms->lifetime > 0 || terms->stale_while_revalidate > 0);
    if (!kept) {
        note_unshared(fetch);
    } else {
        fetch_table_note(proxy->fetches, mark_of(proxy, &fetch->order), true, clock_now());
    }
    bool superseded =
        head->confirmed ? fetch->order.may_store && !head->storable : response->status < 500;
    if (fetch->order.stale != NULL && superseded) {
        store_drop(store, fetch->order.stale);
    }
    if (!head->storable) {
        note_unstorable(fetch);
    }
    metrics_add(proxy->edge->metrics, COUNTER_REVALIDATIONS, head->confirmed);
    begin(fetch, &spool);
}

static bool refuse(struct fetch *fetch, unsigned status, const char *cause) {
    fetch->failure.status = status;
    snprintf(fetch->failure.cause, sizeof(fetch->failure.cause), "%s", cause);
    return false;
}

static bool is_within_max_header(const struct edge *edge, struct headers headers) {
    return origin_head_size(headers) <= (size_t)edge->config->max_header;
}

static bool on_head(void *context, unsigned status, struct headers headers) {
    struct fetch *fetch = context;
    const struct edge *edge = fetch->proxy->edge;
    struct origin_response response = {status, headers, fetch->entry.ticket, fetch->sent};
    origin_invalidate(fetch->proxy, &fetch->order, &response);
    if (!is_within_max_header(edge, headers)) {
        return refuse(fetch, 502, "the origin's response headers pass --max-header");
    }
    bool is_error = status == 500 || (status >= 502 && status <= 504);
    if (is_error && fetch->order.stale != NULL &&
        reuse_after_error(edge, fetch->order.stale, NULL, false)) {
        return refuse(fetch, status, "the origin answered with an error");
    }
    adopt_head(fetch, &response);
    return true;
}

static enum http_flow on_data(void *context, const char *bytes, size_t length) {
    struct fetch *fetch = context;
    struct fill *fill = fetch->entry.fill;
    if (length > fetch->head.length - fetch->received) {
        refuse(fetch, 502, "the origin sent more than it announced");
        return HTTP_FLOW_ABORT;
    }
    bool was_keeping = fill_is_keeping(fill);
    enum http_flow flow = fill_add(fill, bytes, length);
    fetch->received += flow == HTTP_FLOW_ON ? length : 0;
    if (was_keeping && !fill_is_keeping(fill)) {
        note_unshared(fetch);
    }
    return flow;
}

static void on_progress(void *context) {
    struct fetch *fetch = context;
    fill_publish(fetch->entry.fill);
}

static enum http_flow on_upload(void *context, char *bytes, size_t *length) {
    struct fetch *fetch = context;
    return fill_take_upload(fetch->entry.fill, bytes, length);
}

static void note_failure(struct fetch *fetch, const struct http_response *response) {
    struct fill_failure *failure = &fetch->failure;
    failure->status = response->outcome == HTTP_TIMED_OUT ? 504 : 502;
    failure->unreachable = true;
    snprintf(failure->cause, sizeof(failure->cause), "the origin failed: %.170s",
             response->error.message);
    int64_t now = clock_now();
    if (response->outcome != HTTP_CANCELLED && now >= atomic_load(&fetch->proxy->next_complaint)) {
        atomic_store(&fetch->proxy->next_complaint, now + SECOND);
        log_warning("%s", failure->cause);
    }
}

static void on_done(void *context, struct http_response *response) {
    struct fetch *fetch = context;
    if (response->outcome != HTTP_ANSWERED) {
        if (fetch->failure.status == 0) {
            note_failure(fetch, response);
        }
        end(fetch, false);
        return;
    }
    struct object *object = fetch->head.object;
    bool cut = fetch->head.length != LENGTH_UNKNOWN && fetch->received != fetch->head.length;
    if (fill_is_keeping(fetch->entry.fill) && cut) {
        refuse(fetch, 502, "the origin sent less than it announced");
    } else if (!fetch->head.confirmed) {
        object->body = fill_take_body(fetch->entry.fill);
        if (object->body != NULL && space_is_member(fetch->proxy->edge->space)) {
            body_seal(object->body);
        }
    }
    if (object->body != NULL && fetch->head.storable) {
        keep(fetch);
    }
    end(fetch, object->body != NULL);
}

static void ask_origin(struct fetch *fetch) {
    static const struct http_stream_handler handlers[] = {
        {on_head, on_data, on_progress, on_done, NULL},
        {on_head, on_data, on_progress, on_done, on_upload},
    };
    const struct order *order = &fetch->order;
    struct edge *edge = fetch->proxy->edge;
    struct buffer target = {0};
    struct buffer fields = {0};
    origin_write_request(fetch->proxy, order, &target, &fields);
    int64_t timeout = edge->config->origin_timeout;
    struct http_request request = {
        .method = order->method,
        .url = fetch->proxy->origin,
        .target = target.data,
        .headers = headers_view(&fields),
        .body_length = order->body_length,
        .connect_timeout = timeout < 5 * SECOND ? timeout : 5 * SECOND,
        .idle_timeout = timeout,
    };
    metrics_add(edge->metrics, COUNTER_ORIGIN_FETCHES, 1);
    fetch->sent = clock_now();
    fill_send(fetch->entry.fill, edge->client, &request, &handlers[order->has_body], fetch);
    buffer_free(&target);
    buffer_free(&fields);
}

/* Peers */

static void do_without_peers(struct fetch *fetch) {
    if (fetch->order.purpose == PURPOSE_HAND_OFF) {
        refuse(fetch, 502, "the peer no longer holds what it handed off");
        end(fetch, false);
    } else {
        ask_origin(fetch);
    }
}

/* The peer may have other settings. */
static bool would_store_copy(const struct proxy *proxy, const struct object *copy) {
    struct headers headers = object_headers(copy);
    return is_within_max_header(proxy->edge, headers) &&
           (proxy->rules.share_cookies || headers_get(headers, "Set-Cookie") == NULL);
}

static void on_peer_done(void *context, struct object *object) {
    struct fetch *fetch = context;
    if (object == NULL || !would_store_copy(fetch->proxy, object)) {
        object_release(object);
        do_without_peers(fetch);
        return;
    }
    fetch->head = (struct fill_head){
        .object = object, .source = SOURCE_PEER, .storable = true, .shared = true};
    begin(fetch, &(struct spool){0});
    keep(fetch);
    end(fetch, true);
}

static void ask_peer_or_origin(struct fetch *fetch) {
    const struct order *order = &fetch->order;
    fetch->wanted = (struct wanted){.key = order->key,
                                    .slice = order->slice,
                                    .request = order->headers,
                                    .other = order->other,
                                    .ticket = fetch->entry.ticket};
    fetch->sent = clock_now();
    if (!order->ask_peers ||
        !space_fetch(fetch->proxy->edge->space, &fetch->wanted, on_peer_done, fetch)) {
        do_without_peers(fetch);
    }
}

/* Starting */

static const char *copy_into(char **room, const char *bytes, size_t length) {
    char *copy = *room;
    if (length > 0) {
        memcpy(copy, bytes, length);
    }
    *room += length + 1;
    return copy;
}

static struct fetch *create(struct proxy *proxy, const struct order *order,
                            const struct fetch_name *name) {
    size_t key = strlen(order->key);
    size_t method = strlen(order->method);
    size_t host = order->host != NULL ? strlen(order->host) : 0;
    struct fetch *fetch =
        memory_new(1, sizeof(*fetch) + key + method + host + order->headers.length + 4);
    char *room = fetch->copies;
    fetch->proxy = proxy;
    fetch->order = *order;
    fetch->order.key = copy_into(&room, order->key, key);
    fetch->order.method = copy_into(&room, order->method, method);
    fetch->order.host = copy_into(&room, order->host, host);
    fetch->order.headers.bytes = copy_into(&room, order->headers.bytes, order->headers.length);
    fetch->order.stale = order->stale != NULL ? object_retain(order->stale) : NULL;
    fetch->order.other = order->other != NULL ? object_retain(order->other) : NULL;
    fetch->entry = (struct fetch_entry){*name, store_ticket(proxy->edge->store), fill_create()};
    fetch->entry.name.key = fetch->order.key;
    metrics_add(proxy->edge->metrics, COUNTER_FILLS, 1);
    return fetch;
}

static struct fetch_name name_of(const struct proxy *proxy, const struct order *order) {
    struct fetch_name name = {store_id(proxy->edge->store, order->key), order->key, 0,
                              order->slice};
    if (order->stale != NULL) {
        name.variant = order->stale->variant;
    } else if (order->other != NULL) {
        name.variant = vary_variant(object_headers(order->other), order->headers);
    }
    return name;
}

/* A fetch stores its object before it leaves the table, so under the table's lock one of the two is
 * always found. FETCH_STARTED means that neither was. */
static enum fetch_start find_another(struct proxy *proxy, const struct order *order,
                                     const struct fetch_name *name, struct tap *tap) {
    struct store *store = proxy->edge->store;
    struct fetch_entry *entry = fetch_table_find(proxy->fetches, name);
    if (entry != NULL && store_trusts_fetch(store, order->key, entry->ticket)) {
        if (tap != NULL) {
            tap_attach(tap, entry->fill, false);
        }
        return FETCH_JOINED;
    }
    struct object *stored = store_select(store, order->key, order->slice, order->headers, NULL);
    bool is_new = stored != NULL && stored != order->stale;
    object_release(stored);
    return is_new ? FETCH_NEEDLESS : FETCH_STARTED;
}

enum fetch_start fetch_start(struct proxy *proxy, const struct order *order, struct tap *tap) {
    /* What nobody waits for leaves half the room to clients. */
    size_t limit = (size_t)proxy->edge->config->max_fills;
    limit = order->purpose == PURPOSE_DEMAND ? limit : (limit + 1) / 2;
    struct fetch_name name = name_of(proxy, order);
    struct fetch *fetch = NULL;
    fetch_table_lock(proxy->fetches);
    enum fetch_start result = order->alone ? FETCH_STARTED : find_another(proxy, order, &name, tap);
    if (result == FETCH_STARTED &&
        fetch_table_admit(proxy->fetches, limit, order->purpose == PURPOSE_PREFETCH)) {
        fetch = create(proxy, order, &name);
        if (tap != NULL) {
            tap_attach(tap, fetch->entry.fill, true);
        }
        if (!order->alone) {
            fetch_table_list(proxy->fetches, &fetch->entry);
        }
    }
    fetch_table_unlock(proxy->fetches);
    if (fetch == NULL) {
        return result == FETCH_STARTED ? FETCH_REFUSED : result;
    }
    metrics_add(proxy->edge->metrics, COUNTER_PREFETCHES, order->purpose == PURPOSE_PREFETCH);
    ask_peer_or_origin(fetch);
    return FETCH_STARTED;
}

void fetch_prefetch(struct proxy *proxy, const char *key) {
    struct order order = {.purpose = PURPOSE_PREFETCH,
                          .method = "GET",
                          .key = key,
                          .ask_peers = true,
                          .may_store = true};
    /* The key may come from a peer's rule. */
    if (proxy_accepts_key(proxy, key) && atomic_load(&proxy->edge->ready) &&
        !fetch_was_unshared(proxy, &order)) {
        fetch_start(proxy, &order, NULL);
    }
}

void fetch_take_over(struct proxy *proxy, const char *key) {
    /* Alone, since it never turns to the origin, and a client that joined would fail with it. */
    struct order order = {.purpose = PURPOSE_HAND_OFF,
                          .method = "GET",
                          .key = key,
                          .alone = true,
                          .ask_peers = true,
                          .may_store = true};
    if (proxy_accepts_key(proxy, key)) {
        fetch_start(proxy, &order, NULL);
    }
}
