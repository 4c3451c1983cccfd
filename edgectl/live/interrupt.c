#include "edgectl/live/interrupt.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/process.h"

#include <signal.h>
#include <stdio.h>

static const int held[] = {SIGINT, SIGTERM, SIGHUP};

void interrupt_hold(void) {
    process_prepare_daemon();
    struct sigaction present;
    /* Under nohup it stays ignored. */
    if (sigaction(SIGHUP, NULL, &present) == 0 && present.sa_handler != SIG_IGN) {
        sigset_t hang_up;
        sigemptyset(&hang_up);
        sigaddset(&hang_up, SIGHUP);
        pthread_sigmask(SIG_BLOCK, &hang_up, NULL);
    }
}

bool interrupt_check(struct error *error) {
    sigset_t pending;
    sigpending(&pending);
    for (size_t i = 0; i < COUNT_OF(held); i++) {
        if (sigismember(&pending, held[i])) {
            return error_set(error, "interrupted");
        }
    }
    return true;
}

bool interrupt_pause(int64_t duration, struct error *error) {
    clock_sleep(duration);
    return interrupt_check(error);
}

void interrupt_release(void) {
    fflush(stdout);
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
}
