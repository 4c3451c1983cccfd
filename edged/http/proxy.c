#include "edged/http/proxy.h"

#include "common/memory.h"
#include "edged/daemon/recorder.h"
#include "edged/http/fetch.h"
#include "edged/http/fetch_table.h"
#include "edged/http/request.h"
#include "edged/space/space.h"

#include <ctype.h>
#include <string.h>

static void split_origin(struct proxy *proxy, const char *url) {
    struct span host;
    const char *path = request_split_url(url, &host);
    size_t length = strlen(path);
    while (length > 0 && path[length - 1] == '/') {
        length--;
    }
    proxy->origin = memory_copy(url, (size_t)(path - url));
    proxy->origin_prefix = memory_copy(path, length);
}

/* A node id may be any text; encoded, it is a token in both headers. */
static void name_node(struct proxy *proxy, const char *node_id) {
    struct buffer token = {0};
    buffer_add_url_encoded(&token, node_id, strlen(node_id));
    const char *text = buffer_text(&token);
    const char *quote = isalpha((unsigned char)text[0]) ? "" : "\"";
    proxy->via = memory_format("1.1 %s", text);
    proxy->name = memory_format("%s%s%s", quote, text, quote);
    proxy->hit_status = memory_format("%s; hit", proxy->name);
    buffer_free(&token);
}

static void prefetch(void *context, const char *key) {
    fetch_prefetch(context, key);
}

static void take_over(void *context, const char *key) {
    fetch_take_over(context, key);
}

struct proxy *proxy_create(struct edge *edge, size_t lanes, struct error *error) {
    const struct config *config = edge->config;
    struct proxy *proxy = memory_new(1, sizeof(*proxy));
    proxy->recorder = recorder_create(edge, lanes, prefetch, proxy);
    if (proxy->recorder == NULL) {
        error_set(error, "cannot start the mining thread");
        free(proxy);
        return NULL;
    }
    proxy->edge = edge;
    proxy->fetches = fetch_table_create();
    proxy->rules = (struct freshness_rules){config->default_ttl, config->share_cookies};
    split_origin(proxy, config->origin);
    name_node(proxy, edge->node_id);
    space_on_hand_off(edge->space, take_over, proxy);
    return proxy;
}

void proxy_destroy(struct proxy *proxy) {
    if (proxy == NULL) {
        return;
    }
    recorder_destroy(proxy->recorder);
    fetch_table_destroy(proxy->fetches);
    free(proxy->origin);
    free(proxy->origin_prefix);
    free(proxy->via);
    free(proxy->name);
    free(proxy->hit_status);
    free(proxy);
}

bool proxy_accepts_key(const struct proxy *proxy, const char *key) {
    return strlen(key) <= REQUEST_TARGET_LIMIT && request_key_is_valid(key) &&
           (proxy->origin_prefix[0] == '\0' || !request_key_climbs(key));
}
