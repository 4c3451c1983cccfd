/* A list of requests in memory, 16 bytes each. Keys and clients are numbered from 0 in order of
 * first appearance. Once made by trace_load it never changes, so any thread may read it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TRACE_MOST_KEY_BYTES = 8192,
    TRACE_MOST_REQUESTS = 2000000000
};

struct trace;

struct trace_row {
    int64_t time; /* microseconds since 1970; 0 in a trace without times */
    uint32_t key;
    uint32_t client; /* 0 in a trace without clients */
};

/* Where a trace came from. The texts belong to the trace. */
struct trace_origin {
    const char *name;   /* the file as the user named it, or the workload */
    const char *format; /* such as "csv"; NULL for a workload, which is synthetic */
    /* SHA-256 in hex of the file's bytes, or of a workload's keys, one a line. */
    const char *checksum;
    const char *shape; /* a workload's flags but for its length, seed and exponent; else NULL */
    double exponent;   /* of a workload's Zipf distribution; NAN where there is none */
};

void trace_free(struct trace *trace);

/* At least 1. */
size_t trace_length(const struct trace *trace);
const struct trace_row *trace_rows(const struct trace *trace);
const struct trace_origin *trace_origin(const struct trace *trace);

uint32_t trace_key_count(const struct trace *trace);
/* Not empty and free of control characters, but not always UTF-8. */
const char *trace_key(const struct trace *trace, uint32_t key);
/* The largest size in bytes that the trace gives for the key, or 0 if it gives none. */
uint64_t trace_size(const struct trace *trace, uint32_t key);

/* 0 in a trace without clients. */
uint32_t trace_client_count(const struct trace *trace);
bool trace_has_sizes(const struct trace *trace);
