/* A mutex with one condition, for state that threads share and wait on. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* A deadline that never comes. */
#define MONITOR_FOREVER INT64_MAX

struct monitor {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
};

void monitor_init(struct monitor *monitor);
void monitor_destroy(struct monitor *monitor);
void monitor_lock(struct monitor *monitor);
void monitor_unlock(struct monitor *monitor);
/* With the lock held: wakes every waiter. */
void monitor_notify(struct monitor *monitor);
/* With the lock held: sleeps until notified or until clock_now() reaches `deadline`. It may also
 * return early, so call it in a loop. */
void monitor_wait(struct monitor *monitor, int64_t deadline);
/* Without the lock: sets `*stopping` under it, notifies, and waits for the thread to end. */
void monitor_stop(struct monitor *monitor, bool *stopping, pthread_t thread);
