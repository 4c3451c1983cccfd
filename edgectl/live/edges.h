/* The edges of a running cluster, and their /stats. For the main thread. */
#pragma once

#include "common/net/http_client.h"
#include "edgectl/live/family.h"

struct edge_address {
    char *id;
    char *url;   /* for clients */
    char *admin; /* NULL where it is unknown */
    bool alive;
};

/* A zeroed struct is an empty list. */
struct edges {
    struct edge_address *items;
    size_t count;
};

/* Copies the texts; `admin` may be NULL. */
void edges_add(struct edges *edges, const char *id, const char *url, const char *admin, bool alive);
void edges_free(struct edges *edges);

/* Adds the edges that a name server lists, in the natural order of their ids. */
bool edges_discover(struct edges *edges, struct http_client *client, const char *nameserver,
                    bool dead_too, struct error *error);
/* Asks all at once. A new array in the edges' order, with null for one that did not answer; then
 * `error` has the first cause. */
json_t *edges_stats(const struct edges *edges, struct http_client *client, struct error *error);

struct meeting {
    const char *nameserver;
    size_t count;
    int64_t patience;
    struct family *family; /* the end of one of whose children ends the wait, or NULL */
};

/* edges_discover, again and again until at least `count` edges are live and each knows all the
 * others. The error says what is missing. */
bool edges_await(struct edges *edges, struct http_client *client, const struct meeting *meeting,
                 struct error *error);
/* How much a figure grew between two of an edge's /stats. After a restart or a reset, that is what
 * it has now. */
double edges_growth(const json_t *before, const json_t *after, const char *name);
