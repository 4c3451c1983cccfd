/* This process: what it uses, and how a daemon starts and stops. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* User and system time of all threads. Any thread. */
int64_t process_cpu_time(void);
/* Any thread. */
uint64_t process_resident_bytes(void);

/* Call it before any thread starts: ignores SIGPIPE and SIGXFSZ, holds SIGTERM and SIGINT back for
 * process_wait_for_stop, and raises the limit on open files as far as allowed. */
void process_prepare_daemon(void);
/* The limit on open files. */
uint64_t process_file_limit(void);
/* True once SIGTERM or SIGINT arrives, false after `timeout`. A negative timeout never ends. */
bool process_wait_for_stop(int64_t timeout);
