/* Holds back SIGINT, SIGTERM and SIGHUP while there is something to clean up. For the main thread;
 * hold them before any other thread starts. */
#pragma once

#include "common/error.h"

#include <stdint.h>

void interrupt_hold(void);
/* False, with the cause "interrupted", once one of them has arrived. */
bool interrupt_check(struct error *error);
/* Sleeps between two tries at a condition, and then is interrupt_check. */
bool interrupt_pause(int64_t duration, struct error *error);
/* Lets a signal that arrived end the program, which tells a calling script to stop too. */
void interrupt_release(void);
