#include "contentd/delay.h"

#include "common/clock.h"
#include "common/list.h"
#include "common/monitor.h"

struct waiting {
    struct list link;
    int64_t due;
    void (*run)(void *task);
    void *task;
};

struct delay {
    int64_t duration;
    pthread_t thread;
    struct monitor monitor;
    struct list queue; /* in order of time, as all wait equally long */
    bool stopping;
};

static void *run_due(void *context) {
    struct delay *delay = context;
    monitor_lock(&delay->monitor);
    while (!delay->stopping || !list_is_empty(&delay->queue)) {
        struct list *first = list_first(&delay->queue);
        struct waiting *next = first != NULL ? CONTAINER_OF(first, struct waiting, link) : NULL;
        if (next == NULL || (!delay->stopping && clock_now() < next->due)) {
            monitor_wait(&delay->monitor, next != NULL ? next->due : MONITOR_FOREVER);
            continue;
        }
        list_remove(first);
        monitor_unlock(&delay->monitor);
        next->run(next->task);
        free(next);
        monitor_lock(&delay->monitor);
    }
    monitor_unlock(&delay->monitor);
    return NULL;
}

static void destroy(struct delay *delay) {
    monitor_destroy(&delay->monitor);
    free(delay);
}

struct delay *delay_start(int64_t duration, struct error *error) {
    struct delay *delay = memory_new(1, sizeof(*delay));
    delay->duration = duration;
    monitor_init(&delay->monitor);
    list_init(&delay->queue);
    if (pthread_create(&delay->thread, NULL, run_due, delay) != 0) {
        error_set(error, "cannot start a thread for --delay");
        destroy(delay);
        return NULL;
    }
    return delay;
}

void delay_stop(struct delay *delay) {
    if (delay != NULL) {
        monitor_stop(&delay->monitor, &delay->stopping, delay->thread);
        destroy(delay);
    }
}

void delay_add(struct delay *delay, void (*run)(void *task), void *task) {
    struct waiting *waiting = memory_new(1, sizeof(*waiting));
    *waiting = (struct waiting){.due = clock_now() + delay->duration, .run = run, .task = task};
    monitor_lock(&delay->monitor);
    if (list_is_empty(&delay->queue)) {
        monitor_notify(&delay->monitor);
    }
    list_append(&delay->queue, &waiting->link);
    monitor_unlock(&delay->monitor);
}
