#include "common/monitor.h"

#include "common/clock.h"

#include <time.h>

void monitor_init(struct monitor *monitor) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&monitor->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&monitor->mutex, NULL);
}

void monitor_destroy(struct monitor *monitor) {
    pthread_cond_destroy(&monitor->changed);
    pthread_mutex_destroy(&monitor->mutex);
}

void monitor_lock(struct monitor *monitor) {
    pthread_mutex_lock(&monitor->mutex);
}

void monitor_unlock(struct monitor *monitor) {
    pthread_mutex_unlock(&monitor->mutex);
}

void monitor_notify(struct monitor *monitor) {
    pthread_cond_broadcast(&monitor->changed);
}

void monitor_wait(struct monitor *monitor, int64_t deadline) {
    if (deadline == MONITOR_FOREVER) {
        pthread_cond_wait(&monitor->changed, &monitor->mutex);
        return;
    }
    int64_t remaining = deadline - clock_now();
    if (remaining <= 0) {
        return;
    }
    /* A condition cannot wait on the clock of clock_now, so carry the remainder over. */
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    int64_t end = until.tv_sec * SECOND + until.tv_nsec / 1000 + remaining + 1;
    until = (struct timespec){end / SECOND, end % SECOND * 1000};
    pthread_cond_timedwait(&monitor->changed, &monitor->mutex, &until);
}

void monitor_stop(struct monitor *monitor, bool *stopping, pthread_t thread) {
    monitor_lock(monitor);
    *stopping = true;
    monitor_notify(monitor);
    monitor_unlock(monitor);
    pthread_join(thread, NULL);
}
