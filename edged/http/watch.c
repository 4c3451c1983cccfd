#include "edged/http/watch.h"

#include "common/memory.h"

#include <pthread.h>
#include <sys/socket.h>

/* In `since`, beside the times at which a round first saw the connection waiting. */
#define JUST_NOW 0
#define NOT_WAITING INT64_MAX

struct watch {
    int64_t patience;
    pthread_mutex_t lock;
    struct list connections;
};

struct watch *watch_create(int64_t patience) {
    struct watch *watch = memory_new(1, sizeof(*watch));
    watch->patience = patience;
    pthread_mutex_init(&watch->lock, NULL);
    list_init(&watch->connections);
    return watch;
}

void watch_destroy(struct watch *watch) {
    pthread_mutex_destroy(&watch->lock);
    free(watch);
}

void watch_add(struct watch *watch, struct watched *watched, int socket) {
    watched->socket = socket;
    watched_awaits_head(watched);
    pthread_mutex_lock(&watch->lock);
    list_append(&watch->connections, &watched->link);
    pthread_mutex_unlock(&watch->lock);
}

void watch_remove(struct watch *watch, struct watched *watched) {
    pthread_mutex_lock(&watch->lock);
    list_remove(&watched->link);
    pthread_mutex_unlock(&watch->lock);
}

void watched_has_head(struct watched *watched) {
    atomic_store_explicit(&watched->since, NOT_WAITING, memory_order_relaxed);
}

void watched_awaits_head(struct watched *watched) {
    atomic_store_explicit(&watched->since, JUST_NOW, memory_order_relaxed);
}

void watched_reset(const struct watched *watched) {
    struct sockaddr nobody = {.sa_family = AF_UNSPEC};
    (void)connect(watched->socket, &nobody, sizeof(nobody));
}

void watched_reset_on_exit(const struct watched *watched, bool resets) {
    struct linger linger = {.l_onoff = resets, .l_linger = 0};
    setsockopt(watched->socket, SOL_SOCKET, SO_LINGER, &linger, sizeof(linger));
}

void watch_tick(struct watch *watch, int64_t now) {
    pthread_mutex_lock(&watch->lock);
    LIST_FOR_EACH (link, &watch->connections) {
        struct watched *watched = CONTAINER_OF(link, struct watched, link);
        int_fast64_t since = JUST_NOW;
        if (!atomic_compare_exchange_strong(&watched->since, &since, now) &&
            now - since > watch->patience) {
            shutdown(watched->socket, SHUT_RDWR);
        }
    }
    pthread_mutex_unlock(&watch->lock);
}

void watch_reset_busy(struct watch *watch) {
    pthread_mutex_lock(&watch->lock);
    LIST_FOR_EACH (link, &watch->connections) {
        const struct watched *watched = CONTAINER_OF(link, struct watched, link);
        if (atomic_load(&watched->since) == NOT_WAITING) {
            watched_reset(watched);
        }
    }
    pthread_mutex_unlock(&watch->lock);
}
