/* Deals a trace's requests out to nodes. The trace must outlive the split. One thread. */
#pragma once

#include "common/error.h"
#include "datasets/trace.h"

struct split;

struct split_request {
    size_t node;
    const struct trace_row *row;
};

bool split_check(const char *mode, struct error *error);
/* `mode` is "blocks", "client" or "round-robin", and `nodes` is above 0. Fails for "client" on a
 * trace without clients. */
struct split *split_create(const struct trace *trace, const char *mode, size_t nodes,
                           struct error *error);
void split_free(struct split *split);

/* Gives each request once, in the order in which the cluster receives them. */
bool split_next(struct split *split, struct split_request *request);
