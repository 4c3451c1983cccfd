/* Times and durations are int64_t microseconds throughout. The core is given them and never calls
 * these functions. */
#pragma once

#include <stdint.h>

#define MILLISECOND INT64_C(1000)
#define SECOND INT64_C(1000000)

/* Monotonic, and counts on while the machine is suspended. */
int64_t clock_now(void);
/* Since 1970. */
int64_t clock_wall(void);
void clock_sleep(int64_t duration);
