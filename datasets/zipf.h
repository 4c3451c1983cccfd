/* Draws ranks from a Zipf distribution with any exponent. Any thread may draw. */
#pragma once

#include "common/random.h"

struct zipf;

/* `ranks` is above 0. */
struct zipf *zipf_create(uint64_t ranks, double exponent);
/* Accepts NULL. */
void zipf_destroy(struct zipf *zipf);
/* 0 is the most popular. */
uint64_t zipf_draw(const struct zipf *zipf, struct random *random);
