/* Runs each task a fixed time after it was added, on a thread of its own. Any thread. */
#pragma once

#include "common/error.h"

#include <stdint.h>

struct delay;

struct delay *delay_start(int64_t duration, struct error *error);
/* Runs the remaining tasks at once. Accepts NULL. */
void delay_stop(struct delay *delay);
void delay_add(struct delay *delay, void (*run)(void *task), void *task);
