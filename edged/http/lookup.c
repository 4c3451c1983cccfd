#include "edged/http/lookup.h"

#include "edged/daemon/counters.h"
#include "edged/daemon/recorder.h"
#include "edged/http/fetch.h"
#include "edged/http/reuse.h"

#include <stdio.h>

/* A request that has waited this often for others' fetches in vain makes its own. */
enum {
    MOST_JOINS = 3
};

enum step {
    STEP_READY = LOOKUP_READY,
    STEP_PARKED = LOOKUP_PARKED,
    STEP_FAILED = LOOKUP_FAILED,
    STEP_AGAIN,
};

void lookup_end(struct lookup *lookup) {
    tap_detach(&lookup->tap);
    object_release(lookup->stale);
    object_release(lookup->other);
    object_release(lookup->found.object);
    *lookup = (struct lookup){0};
}

void lookup_begin(struct lookup *lookup, const struct asker *asker, struct lookup_aim aim) {
    if (lookup->asker != NULL) {
        lookup_end(lookup);
    }
    lookup->asker = asker;
    lookup->aim = aim;
    lookup->tap.waker = &asker->waker;
}

static const struct cache_control *demands_of(const struct request *request) {
    return request->is.has_control ? &request->is.control : NULL;
}

static bool is_cacheable(const struct request *request) {
    return (request->is.is_get || request->is.is_head) && !request->is.for_the_origin &&
           !request_has_body(request);
}

static void replace(struct object **holder, struct object *object) {
    object_release(*holder);
    *holder = object;
}

static enum step fail(struct lookup *lookup, unsigned status, const char *cause) {
    lookup->failure.status = status;
    snprintf(lookup->failure.cause, sizeof(lookup->failure.cause), "%s", cause);
    return STEP_FAILED;
}

/* Makes the stored object the answer. */
static enum step serve_stored(struct lookup *lookup, enum source source, int64_t now) {
    const struct asker *asker = lookup->asker;
    struct object *object = lookup->stale;
    lookup->stale = NULL;
    lookup->found = (struct fill_head){.object = object,
                                       .length = body_length(object->body),
                                       .source = source,
                                       .storable = true,
                                       .whole = true};
    recorder_hit(asker->proxy->recorder, asker->lane, object, asker->client, now);
    if (lookup->served_stale) {
        metrics_add(asker->proxy->edge->metrics, COUNTER_STALE_SERVED, 1);
    }
    return STEP_READY;
}

/* Fetching */

static struct order order_for(const struct lookup *lookup, enum purpose purpose) {
    const struct request *request = lookup->asker->request;
    return (struct order){
        .purpose = purpose,
        .method = "GET",
        .key = request->is.key,
        .host = request->is.host,
        .headers = request_headers(request),
        .client = lookup->asker->client,
        .slice = lookup->stale != NULL ? lookup->stale->slice : lookup->aim.slice,
        .stale = lookup->stale,
        .other = lookup->other,
        .authorized = request->is.authorized,
        .may_store = !cache_control_has(&request->is.control, DIRECTIVE_NO_STORE),
    };
}

static void make_verbatim(struct order *order, const struct request *request) {
    order->verbatim = true;
    order->alone = true;
    order->slice = 0;
    order->stale = NULL;
    order->method = request->is.method;
    order->may_store &= request->is.is_get && is_cacheable(request);
    order->has_body = request_has_body(request);
    order->body_length = request->is.chunked ? SIZE_MAX : request->is.body_length;
}

static struct order demand(struct lookup *lookup) {
    const struct request *request = lookup->asker->request;
    struct order order = order_for(lookup, PURPOSE_DEMAND);
    bool unshared = order.stale == NULL && fetch_was_unshared(lookup->asker->proxy, &order);
    bool choosy = lookup->aim.validate || reuse_is_choosy(demands_of(request));
    bool never_shared = order.stale != NULL && order.stale->freshness.lifetime == 0 &&
                        order.stale->freshness.stale_while_revalidate == 0;
    lookup->aim.verbatim |=
        !request->is.is_get || !is_cacheable(request) || (unshared && !lookup->aim.continues);
    if (lookup->aim.verbatim) {
        make_verbatim(&order, request);
        return order;
    }
    order.alone = lookup->aim.alone || choosy || unshared || never_shared || !order.may_store ||
                  lookup->attempts >= MOST_JOINS;
    order.ask_peers = order.stale == NULL && !choosy && !order.authorized && order.may_store;
    return order;
}

static enum step fetch(struct lookup *lookup) {
    struct proxy *proxy = lookup->asker->proxy;
    if (cache_control_has(&lookup->asker->request->is.control, DIRECTIVE_ONLY_IF_CACHED)) {
        return fail(lookup, 504, "the request is only-if-cached, and nothing suitable is stored");
    }
    struct order order = demand(lookup);
    lookup->attempts++;
    enum fetch_start start = fetch_start(proxy, &order, &lookup->tap);
    if (start == FETCH_REFUSED) {
        lookup->failure.unreachable = true;
        return fail(lookup, 503, "--max-fills fetches are under way already");
    }
    metrics_add(proxy->edge->metrics, COUNTER_COLLAPSED, start == FETCH_JOINED);
    if (start == FETCH_NEEDLESS) {
        return STEP_AGAIN;
    }
    lookup->waited = true;
    /* Suspended in the turn that read it, a connection would read again on resuming, and be closed
     * unanswered if its client has shut down its own side. So it parks on the next advance. */
    return STEP_PARKED;
}

/* The store */

static void select_stored(struct lookup *lookup) {
    struct store *store = lookup->asker->proxy->edge->store;
    const struct request *request = lookup->asker->request;
    struct headers headers = request_headers(request);
    struct object *other = NULL;
    struct object *stored = store_select(store, request->is.key, 0, headers, &other);
    if (stored == NULL && lookup->aim.slice != 0) {
        stored = store_select(store, request->is.key, lookup->aim.slice, headers, NULL);
    }
    if (other != NULL) {
        replace(&lookup->other, other);
    }
    replace(&lookup->stale, stored);
}

static enum step look(struct lookup *lookup, int64_t now) {
    const struct request *request = lookup->asker->request;
    const struct edge *edge = lookup->asker->proxy->edge;
    if (!is_cacheable(request)) {
        lookup->forwarded = request->is.is_get || request->is.is_head ? "request" : "method";
        return fetch(lookup);
    }
    select_stored(lookup);
    if (lookup->stale == NULL) {
        lookup->forwarded = lookup->other != NULL ? "vary-miss" : "uri-miss";
        return fetch(lookup);
    }
    /* The origin may well have another answer for those who log in. */
    if (request->is.authorized && !lookup->stale->freshness.serves_authorized) {
        replace(&lookup->stale, NULL);
        lookup->forwarded = "request";
        lookup->aim.alone = true;
        return fetch(lookup);
    }
    enum reuse reuse = reuse_judge(edge, lookup->stale, demands_of(request), now);
    if (reuse == REUSE_NOT || lookup->aim.validate) {
        lookup->forwarded = store_is_valid(edge->store, lookup->stale, now) ? "request" : "stale";
        return fetch(lookup);
    }
    if (reuse == REUSE_WHILE_REFRESHING) {
        struct order order = order_for(lookup, PURPOSE_REFRESH);
        fetch_start(lookup->asker->proxy, &order, NULL);
    }
    lookup->served_stale = reuse != REUSE_FRESH;
    lookup->forwarded = lookup->waited ? lookup->forwarded : NULL;
    return serve_stored(lookup, lookup->waited ? SOURCE_ORIGIN : SOURCE_LOCAL, now);
}

/* Waiting */

/* Whether another client's response is good for this one. If not, prepares the next attempt. */
static bool accept_shared(struct lookup *lookup) {
    const struct asker *asker = lookup->asker;
    struct object *object = lookup->found.object;
    if (!lookup->found.shared ||
        (asker->request->is.authorized && !object->freshness.serves_authorized)) {
        lookup->aim.alone = true;
        return false;
    }
    if (!object_matches(object, request_headers(asker->request))) {
        replace(&lookup->other, object_retain(object));
        return false;
    }
    recorder_miss(asker->proxy->recorder, object, asker->client);
    return true;
}

static enum step await_head(struct lookup *lookup) {
    enum tap_result result = tap_head(&lookup->tap, &lookup->found, &lookup->failure);
    if (result == TAP_PARKED) {
        return STEP_PARKED;
    }
    bool accepted = result == TAP_READY && (lookup->tap.leader || accept_shared(lookup));
    if (!accepted || lookup->found.whole) {
        tap_detach(&lookup->tap);
    }
    if (result == TAP_READY && !accepted) {
        replace(&lookup->found.object, NULL);
        return STEP_AGAIN;
    }
    return accepted ? STEP_READY : STEP_FAILED;
}

/* The store is asked again, as the stale object may have been purged during the wait. */
static enum step fall_back(struct lookup *lookup, int64_t now) {
    const struct request *request = lookup->asker->request;
    if (lookup->stale == NULL) {
        return STEP_FAILED;
    }
    const struct object *waited_with = lookup->stale;
    select_stored(lookup);
    if (lookup->stale != waited_with ||
        !reuse_after_error(lookup->asker->proxy->edge, lookup->stale, demands_of(request),
                           lookup->failure.unreachable)) {
        return STEP_FAILED;
    }
    lookup->served_stale = true;
    return serve_stored(lookup, SOURCE_ORIGIN, now);
}

bool lookup_forward(struct lookup *lookup) {
    return look(lookup, clock_now()) != STEP_FAILED;
}

enum lookup_state lookup_advance(struct lookup *lookup, int64_t now) {
    enum step step = STEP_AGAIN;
    while (step == STEP_AGAIN) {
        step = lookup->tap.fill != NULL ? await_head(lookup) : look(lookup, now);
    }
    return (enum lookup_state)(step == STEP_FAILED ? fall_back(lookup, now) : step);
}

struct range lookup_extent(const struct lookup *lookup) {
    const struct object *object = lookup->found.object;
    struct range extent = {0, lookup->found.length, lookup->found.length};
    if (object->slice != 0) {
        range_parse_content(headers_get(object_headers(object), "Content-Range"), &extent);
        extent.length = lookup->found.length;
    }
    return extent;
}
