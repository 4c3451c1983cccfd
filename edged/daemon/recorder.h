/* Tells the core of clients' requests, and sets off the prefetches and the mining that follow.
 *
 * A busy thread gathers its hits and hands them over together, so a hit seldom takes the store's
 * lock. They reach the core before the next miss does, and by the next recorder_flush. */
#pragma once

#include "edged/daemon/edge.h"

struct recorder;

/* `prefetch` is called with no lock held, on any thread that records. NULL on failure. */
struct recorder *recorder_create(struct edge *edge, size_t lanes,
                                 void (*prefetch)(void *context, const char *key), void *context);
/* Accepts NULL. */
void recorder_destroy(struct recorder *recorder);

/* For a stored object, on the thread that `lane` stands for. */
void recorder_hit(struct recorder *recorder, size_t lane, struct object *object, uint64_t client,
                  int64_t now);
/* For a storable response that a client waited for; its head is enough. Any thread. */
void recorder_miss(struct recorder *recorder, const struct object *object, uint64_t client);
/* Any thread. */
void recorder_flush(struct recorder *recorder);
