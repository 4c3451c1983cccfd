/* Forecasts how often each object will be asked for, in the space and at this node, from the
 * requests that the node has heard of. Its clock counts those requests. One thread at a time.
 *
 * Each object has counts that fade at several speeds. No one speed suits every workload, so two
 * regressions learn from the requests as they come how much each count foretells. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct demand;
struct demand_record;

enum {
    DEMAND_BYTES_PER_RECORD = 96 /* with its share of the index */
};

struct demand_scale {
    double slots;   /* objects that the whole space holds; the unit of the half-lives */
    size_t records; /* beyond this many, the least asked for are forgotten */
};

struct demand *demand_create(uint64_t seed, struct demand_scale scale);
void demand_destroy(struct demand *demand);
void demand_rescale(struct demand *demand, struct demand_scale scale);

/* A request, at this node or at a peer. */
void demand_observe(struct demand *demand, uint64_t id, bool own);
/* Peers had requests that they did not list. */
void demand_observe_unlisted(struct demand *demand, uint64_t requests);
/* Whether most of the peers' requests go unlisted, or none is listed. */
bool demand_is_sparse(const struct demand *demand);

/* NULL for an unknown id. Valid until the next observation or pin. */
const struct demand_record *demand_find(const struct demand *demand, uint64_t id);
/* The id's record, made if need be, which stays valid until it is unpinned. */
struct demand_record *demand_pin(struct demand *demand, uint64_t id);
void demand_unpin(struct demand_record *record);

/* Requests for one object that are expected for each request in the space. */
struct demand_forecast {
    double space; /* this node included */
    double own;
};

/* `record` may be NULL. */
struct demand_forecast demand_forecast(const struct demand *demand,
                                       const struct demand_record *record);
/* Requests in the space for each one at this node, of late. */
double demand_requests_per_own(const struct demand *demand);
size_t demand_records(const struct demand *demand);
