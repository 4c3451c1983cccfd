/* The asking end of a peer transfer: picks the holder, downloads the copy and proves it by the name
 * server's digest. The lookup runs beside the download, so a peer hit takes one round trip. */
#include "edged/http/vary.h"
#include "edged/space/download.h"
#include "edged/space/space_state.h"

enum {
    MOST_DOWNLOADS = 3 /* a stale hint or another variant earns a further try; a failure does not */
};

/* Once its first request is sent, it belongs to the client's thread. */
struct peer_fetch {
    struct space *space;
    struct wanted wanted;
    void (*done)(void *context, struct object *object);
    void *context;
    unsigned references; /* one for each request under way */

    uint64_t variant;
    char *holder;
    uint64_t held_id;
    unsigned downloads;
    struct object *copy; /* awaits its proof */
    bool resolving;
    bool resolved_since_copy;
};

void space_find_ids(struct space *space, const struct copy_request *request, uint64_t ids[2]) {
    const struct store *store = space->edge->store;
    ids[0] = store_id_of_part(store, request->key, request->variant, request->slice);
    ids[1] = request->slice == 0 ? store_id(store, request->key) : ids[0];
}

/* Fills the request, and returns the URL of the nearest holder or NULL. */
static char *choose_holder(struct peer_fetch *fetch, struct copy_request *request) {
    struct store *store = fetch->space->edge->store;
    request->key = fetch->wanted.key;
    request->variant = fetch->variant;
    request->slice = fetch->wanted.slice;
    uint64_t ids[2];
    space_find_ids(fetch->space, request, ids);
    free(fetch->holder);
    fetch->holder = NULL;
    const struct node *node = store_lock(store);
    for (size_t index = 0; index < 2 && !fetch->holder; index++) {
        const char *holder = node_nearest_holder(node, ids[index]);
        if (holder && consistency_demand(store_consistency(store), &request->marks, clock_now())) {
            fetch->holder = memory_copy_text(holder);
            fetch->held_id = ids[index];
        }
    }
    store_unlock(store);
    return fetch->holder ? contacts_url(fetch->space->contacts, fetch->holder, COPY_ROUTE) : NULL;
}

static char *wanted_name(const struct peer_fetch *fetch) {
    struct buffer name = {0};
    object_format_name(&name, fetch->wanted.key, fetch->variant, fetch->wanted.slice);
    return buffer_take(&name);
}

/* Once. After it, what `wanted` points to may be gone. */
static void finish(struct peer_fetch *fetch, struct object *object) {
    fetch->done(fetch->context, object);
}

static void release(struct peer_fetch *fetch) {
    if (--fetch->references == 0) {
        free(fetch->holder);
        free(fetch);
    }
}

static void correct_directory(struct peer_fetch *fetch) {
    struct store *store = fetch->space->edge->store;
    node_peer_lacks(store_lock(store), fetch->holder, fetch->held_id);
    store_unlock(store);
}

/* Proving */

static void on_resolved(void *context);

static void conclude(struct peer_fetch *fetch, bool proven) {
    struct object *copy = fetch->copy;
    fetch->copy = NULL;
    metrics_add(fetch->space->edge->metrics,
                proven ? COUNTER_PEER_TRANSFERS : COUNTER_DIGEST_MISMATCHES, 1);
    if (proven) {
        contacts_count_transfer(fetch->space->contacts, fetch->holder);
    } else {
        object_release(copy);
    }
    finish(fetch, proven ? copy : NULL);
}

/* The FIFO may be out of date, and a lookup may have overtaken the holder's registration, so only a
 * lookup made after the copy arrived can reject it. */
static void prove(struct peer_fetch *fetch) {
    struct resolver *resolver = fetch->space->resolver;
    char *name = wanted_name(fetch);
    struct digest digest;
    bool known = resolver_recall(resolver, name, &digest);
    if (known && digest_equal(&digest, body_digest(fetch->copy->body))) {
        conclude(fetch, true);
    } else if (fetch->resolved_since_copy || !resolver_is_reachable(resolver)) {
        if (known && fetch->resolved_since_copy) {
            correct_directory(fetch);
        }
        conclude(fetch, false);
    } else if (!fetch->resolving) {
        fetch->resolving = true;
        fetch->resolved_since_copy = true;
        fetch->references++;
        resolver_resolve(resolver, name, on_resolved, fetch);
    }
    free(name);
}

static void on_resolved(void *context) {
    struct peer_fetch *fetch = context;
    fetch->resolving = false;
    if (fetch->copy) {
        prove(fetch);
    }
    release(fetch);
}

/* Downloading */

static void on_downloaded(void *context, const struct download_result *result);

static void try_again(struct peer_fetch *fetch) {
    struct copy_request request;
    char *url = fetch->downloads++ < MOST_DOWNLOADS ? choose_holder(fetch, &request) : NULL;
    if (!url) {
        finish(fetch, NULL);
        return;
    }
    fetch->references++;
    download_start(fetch->space->edge, url, &request, fetch->wanted.ticket, on_downloaded, fetch);
    free(url);
}

static void take_copy(struct peer_fetch *fetch, struct object *copy) {
    uint64_t asked = fetch->variant;
    fetch->variant = vary_variant(object_headers(copy), fetch->wanted.request);
    if (copy->variant == fetch->variant) {
        fetch->copy = copy;
        prove(fetch);
        return;
    }
    object_release(copy);
    if (fetch->variant != asked) {
        try_again(fetch); /* its Vary has shown which variant to ask for */
    } else {
        finish(fetch, NULL);
    }
}

static void on_downloaded(void *context, const struct download_result *result) {
    struct peer_fetch *fetch = context;
    struct metrics *metrics = fetch->space->edge->metrics;
    if (result->outcome == DOWNLOAD_DONE) {
        take_copy(fetch, result->object);
    } else if (result->outcome == DOWNLOAD_FAILED) {
        metrics_add(metrics, COUNTER_PEER_FAILURES, 1);
        contacts_fail(fetch->space->contacts, fetch->holder, result->cause);
        finish(fetch, NULL);
    } else {
        metrics_add(metrics, COUNTER_PEER_REFUSALS, 1);
        /* Under the bare key's id the peer may rightly hold another variant. */
        if (result->outcome == DOWNLOAD_ABSENT && fetch->variant == 0) {
            correct_directory(fetch);
            try_again(fetch);
        } else {
            finish(fetch, NULL);
        }
    }
    release(fetch);
}

bool space_fetch(struct space *space, const struct wanted *wanted,
                 void (*done)(void *context, struct object *object), void *context) {
    if (!space->member || !space->resolver ||
        (wanted->other && wanted->other->freshness.personal)) {
        return false;
    }
    struct peer_fetch *fetch = memory_new(1, sizeof(*fetch));
    *fetch = (struct peer_fetch){.space = space,
                                 .wanted = *wanted,
                                 .done = done,
                                 .context = context,
                                 .references = 1,
                                 .downloads = 1};
    if (wanted->other) {
        fetch->variant = vary_variant(object_headers(wanted->other), wanted->request);
    }
    struct copy_request request;
    char *url = choose_holder(fetch, &request);
    char *name = url ? wanted_name(fetch) : NULL;
    struct digest digest;
    bool resolving = url && !resolver_recall(space->resolver, name, &digest);
    bool starts = url && (!resolving || resolver_is_reachable(space->resolver));
    if (starts) {
        fetch->resolving = resolving;
        fetch->references += resolving;
        download_start(space->edge, url, &request, wanted->ticket, on_downloaded, fetch);
        if (resolving) {
            resolver_resolve(space->resolver, name, on_resolved, fetch);
        }
    } else {
        release(fetch);
    }
    free(name);
    free(url);
    return starts;
}
