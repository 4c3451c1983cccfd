#include "common/clock.h"

#include <time.h>

static int64_t read_clock(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec / 1000;
}

int64_t clock_now(void) {
    return read_clock(CLOCK_BOOTTIME);
}

int64_t clock_wall(void) {
    return read_clock(CLOCK_REALTIME);
}

void clock_sleep(int64_t duration) {
    if (duration > 0) {
        struct timespec time = {.tv_sec = duration / SECOND, .tv_nsec = duration % SECOND * 1000};
        nanosleep(&time, NULL);
    }
}
