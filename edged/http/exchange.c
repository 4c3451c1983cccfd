/* A request's way through edged, from top to bottom: read it, look it up, answer. */
#include "edged/http/exchange.h"

#include "edged/daemon/counters.h"
#include "edged/http/access_log.h"
#include "edged/http/connection_memory.h"
#include "edged/http/reply.h"
#include "edged/http/reply_cache.h"

#include <string.h>

static enum MHD_Result refuse(struct exchange *exchange, unsigned status, const char *cause);
static enum MHD_Result look_up(struct exchange *exchange);
static enum MHD_Result answer(struct exchange *exchange, const struct plan *plan, int64_t now);

/* Reading */

void exchange_begin(struct exchange *exchange, const char *target) {
    atomic_fetch_add_explicit(&exchange->lane->requests, 1, memory_order_relaxed);
    exchange->stage = STAGE_READING;
    request_begin(&exchange->request, target);
}

static enum MHD_Result add_field(void *context, enum MHD_ValueKind kind, const char *name,
                                 size_t name_length, const char *value, size_t value_length) {
    (void)kind;
    request_add_field(context, name, name_length, value != NULL ? value : "", value_length);
    return MHD_YES;
}

static uint64_t identify_client(const struct exchange *exchange) {
    const struct edge *edge = exchange->service->proxy->edge;
    const char *header = edge->config->client_header;
    const char *name =
        header != NULL ? headers_get(request_headers(&exchange->request), header) : NULL;
    return name != NULL ? store_id(edge->store, name) : exchange->address_id;
}

/* An answer given here closes the connection, which is right for a refusal alone. */
static enum MHD_Result read_request(struct exchange *exchange, const char *method) {
    struct request *request = &exchange->request;
    const struct proxy *proxy = exchange->service->proxy;
    exchange->began = clock_now();
    watched_has_head(&exchange->watched);
    MHD_get_connection_values_n(exchange->connection, MHD_HEADER_KIND, add_field, request);
    request_finish(request, method, exchange->address, (size_t)proxy->edge->config->max_header);
    if (request->is.refusal != 0) {
        return refuse(exchange, request->is.refusal, request->is.refusal_cause);
    }
    if (proxy->origin_prefix[0] != '\0' && !proxy_accepts_key(proxy, request->is.key)) {
        return refuse(exchange, 400, "the path leads out of the origin's folder");
    }
    if (exchange->over_limit) {
        return refuse(exchange, 503, "--max-connections are open already");
    }
    exchange->asker.client = identify_client(exchange);
    lookup_begin(&exchange->lookup, &exchange->asker, plan_first_aim(request));
    if (!request_has_body(request)) {
        exchange->stage = STAGE_LOOKING;
        return MHD_YES;
    }
    exchange->stage = STAGE_UPLOADING;
    return lookup_forward(&exchange->lookup)
               ? MHD_YES
               : refuse(exchange, exchange->lookup.failure.status, exchange->lookup.failure.cause);
}

/* Waiting */

static bool park(void *context) {
    struct exchange *exchange = context;
    struct service *service = exchange->service;
    atomic_fetch_add(&service->waiting, 1);
    if (atomic_load(&service->stopping)) {
        atomic_fetch_sub(&service->waiting, 1);
        return false;
    }
    MHD_suspend_connection(exchange->connection);
    return true;
}

static void wake(void *context) {
    struct exchange *exchange = context;
    struct service *service = exchange->service;
    MHD_resume_connection(exchange->connection);
    atomic_fetch_sub(&service->waiting, 1);
}

void exchange_init(struct exchange *exchange) {
    exchange->asker.proxy = exchange->service->proxy;
    exchange->asker.request = &exchange->request;
    exchange->asker.waker = (struct waker){park, wake, exchange};
}

enum MHD_Result exchange_serve(struct exchange *exchange, const char *method, const char *version,
                               const char *upload, size_t *upload_size) {
    if (exchange->stage == STAGE_READING) {
        exchange->version = version;
        return read_request(exchange, method);
    }
    if (exchange->stage == STAGE_UPLOADING) {
        bool ends = *upload_size == 0;
        if (tap_upload(&exchange->lookup.tap, upload, *upload_size)) {
            *upload_size = 0;
        }
        exchange->stage = ends ? STAGE_LOOKING : STAGE_UPLOADING;
        return MHD_YES; /* the lookup parks on a later turn, as it does after starting a fetch */
    }
    return exchange->stage == STAGE_LOOKING ? look_up(exchange) : MHD_NO;
}

/* Looking up */

static enum MHD_Result look_up(struct exchange *exchange) {
    struct lookup *lookup = &exchange->lookup;
    int64_t now = lookup->attempts > 0 ? clock_now() : exchange->began;
    for (;;) {
        enum lookup_state state = lookup_advance(lookup, now);
        if (state == LOOKUP_PARKED) {
            return MHD_YES;
        }
        if (state == LOOKUP_FAILED) {
            return refuse(exchange, lookup->failure.status, lookup->failure.cause);
        }
        if (!connection_memory_fits(exchange->service->proxy, &exchange->request,
                                    lookup->found.object)) {
            /* After a 431 a client would send again what the origin has carried out. */
            bool is_safe = exchange->request.is.is_get || exchange->request.is.is_head;
            return refuse(
                exchange, is_safe ? 431 : 502,
                "the request's headers leave no room for the response's: raise --max-header");
        }
        struct plan plan;
        struct lookup_aim aim;
        if (plan_make(lookup, &plan, &aim)) {
            return answer(exchange, &plan, now);
        }
        lookup_begin(lookup, &exchange->asker, aim);
    }
}

/* Answering */

static ssize_t read_body(void *context, uint64_t position, char *bytes, size_t size) {
    (void)position;
    struct exchange *exchange = context;
    enum tap_result result = stream_read(&exchange->stream, bytes, &size);
    if (result == TAP_READY) {
        exchange->bytes += size;
        return (ssize_t)size;
    }
    if (result == TAP_FAILED) {
        metrics_add(exchange->service->proxy->edge->metrics, COUNTER_BROKEN_STREAMS, 1);
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    return result == TAP_PARKED ? 0 : MHD_CONTENT_READER_END_OF_STREAM;
}

static bool is_draining(const struct exchange *exchange) {
    return atomic_load_explicit(&exchange->service->draining, memory_order_relaxed);
}

static struct MHD_Response *build(struct exchange *exchange, const struct plan *plan, int64_t now) {
    return reply_build(&exchange->lookup, plan, now, &exchange->lane->head, read_body, exchange);
}

static enum MHD_Result send_once(struct exchange *exchange, struct MHD_Response *response) {
    if (response == NULL) {
        return MHD_NO;
    }
    if (is_draining(exchange)) {
        MHD_add_response_header(response, "Connection", "close");
    }
    enum MHD_Result result = MHD_queue_response(exchange->connection, exchange->status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result send_plain_hit(struct exchange *exchange, const struct plan *plan,
                                      int64_t now) {
    struct reply_cache *replies = exchange->lane->replies;
    const struct object *object = exchange->lookup.found.object;
    uint32_t age = reply_age(object, now);
    if (reply_cache_queue(replies, object, age, exchange->connection)) {
        return MHD_YES;
    }
    struct MHD_Response *response = build(exchange, plan, now);
    if (response == NULL) {
        return MHD_NO;
    }
    enum MHD_Result result = MHD_queue_response(exchange->connection, plan->status, response);
    reply_cache_offer(replies, object, age, response);
    return result;
}

/* HTTP/1.0 has no chunks, so the connection's end marks that of a body of unknown length. */
static bool is_framed_by_closing(const struct exchange *exchange) {
    return exchange->stream.end == LENGTH_UNKNOWN &&
           strcmp(exchange->version, MHD_HTTP_VERSION_1_0) == 0;
}

static enum MHD_Result send_planned(struct exchange *exchange, const struct plan *plan,
                                    int64_t now) {
    struct lookup *lookup = &exchange->lookup;
    if (!reply_is_at_hand(lookup, plan)) {
        stream_begin(&exchange->stream, lookup, plan);
        if (is_framed_by_closing(exchange)) {
            watched_reset_on_exit(&exchange->watched, true);
        }
    } else if (reply_has_body(lookup, plan)) {
        exchange->bytes = plan->range.length;
    }
    bool is_plain_hit = lookup->forwarded == NULL && !lookup->served_stale && exchange->bytes > 0 &&
                        !plan->is_partial;
    if (is_plain_hit && !is_draining(exchange)) {
        return send_plain_hit(exchange, plan, now);
    }
    return send_once(exchange, build(exchange, plan, now));
}

/* Counted before the client can see the answer, so that /stats never lags behind a replay. */
static enum MHD_Result answer(struct exchange *exchange, const struct plan *plan, int64_t now) {
    static const enum counter answers[] = {COUNTER_LOCAL_HITS, COUNTER_PEER_HITS,
                                           COUNTER_ORIGIN_MISSES};
    static const enum counter latencies[] = {COUNTER_LATENCY_LOCAL, COUNTER_LATENCY_PEER,
                                             COUNTER_LATENCY_ORIGIN};
    struct metrics *metrics = exchange->service->proxy->edge->metrics;
    enum source source = exchange->lookup.found.source;
    exchange->stage = STAGE_ANSWERED;
    exchange->status = plan->status;
    metrics_add(metrics, answers[source], 1);
    metrics_observe(metrics, latencies[source], clock_now() - exchange->began);
    return send_planned(exchange, plan, now);
}

static enum MHD_Result refuse(struct exchange *exchange, unsigned status, const char *cause) {
    const struct proxy *proxy = exchange->service->proxy;
    exchange->stage = STAGE_ANSWERED;
    exchange->status = status;
    metrics_add(proxy->edge->metrics, COUNTER_ERRORS, 1);
    return send_once(exchange, reply_refusal(proxy, status, cause, exchange->lookup.forwarded));
}

/* Ending */

void exchange_complete(struct exchange *exchange, bool whole) {
    bool framed_by_closing = is_framed_by_closing(exchange);
    if (framed_by_closing && whole) {
        watched_reset_on_exit(&exchange->watched, false);
    } else if (framed_by_closing) {
        watched_reset(&exchange->watched);
    }
    if (framed_by_closing || !whole) {
        /* A connection that its body's reader ends is freed only after all that have been idle for
         * longer, unless it has a timeout of its own. */
        MHD_set_connection_option(exchange->connection, MHD_CONNECTION_OPTION_TIMEOUT, 1U);
    }
    exchange_end(exchange);
}

void exchange_end(struct exchange *exchange) {
    if (exchange->stage == STAGE_IDLE) {
        return;
    }
    if (exchange->stage == STAGE_ANSWERED && exchange->service->access_log != NULL) {
        struct access access = {&exchange->request, exchange->address, exchange->version,
                                exchange->status, exchange->bytes};
        access_log_add(exchange->service->access_log, &access);
    }
    stream_end(&exchange->stream);
    lookup_end(&exchange->lookup);
    watched_awaits_head(&exchange->watched);
    exchange->stage = STAGE_IDLE;
    exchange->bytes = 0;
    atomic_fetch_sub_explicit(&exchange->lane->requests, 1, memory_order_relaxed);
}
