/* GET /cluster. The edges are asked only when someone looks, and all who look at the same time
 * share one round of questions. Any thread. */
#pragma once

#include "nameserver/routes.h"

struct survey;

/* Adds the route. Keeps both arguments. */
struct survey *survey_create(const struct nameserver *nameserver, const char *space);
/* After service_close, which ends a round under way. Accepts NULL. */
void survey_destroy(struct survey *survey);
