/* A trace as the readers, the workloads and the selection build it. Private to datasets/. */
#pragma once

#include "common/error.h"
#include "common/sha256.h"
#include "datasets/names.h"
#include "datasets/trace.h"

struct trace {
    struct trace_row *rows;
    size_t length;
    size_t capacity;
    struct names keys;
    uint64_t *sizes; /* by key; shorter than `keys` where the last keys have no size */
    size_t size_count;
    uint32_t client_count;
    bool has_times;
    struct trace_origin origin;
    char *name;
    char *shape;
    char checksum[DIGEST_HEX_SIZE];
};

struct trace_request {
    struct span key;
    int64_t time;
    uint64_t size; /* 0 if unknown */
    uint32_t client;
    bool has_client;
};

struct trace *trace_create(const char *name);
/* Fails on a key that trace_key could not return, and past the limits. */
bool trace_add(struct trace *trace, const struct trace_request *request, struct error *error);
/* Drops the keys and clients that no row uses, and numbers the rest by first appearance. */
void trace_renumber(struct trace *trace);
