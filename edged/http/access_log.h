/* The access log, in Combined format. Serving threads only add to memory; another writes. */
#pragma once

#include "common/error.h"
#include "edged/http/request.h"

struct access_log;

/* "-" is standard output. */
struct access_log *access_log_open(const char *path, struct error *error);
/* Writes what is left. Accepts NULL. */
void access_log_close(struct access_log *log);

struct access {
    const struct request *request;
    const char *address;
    const char *version;
    unsigned status;
    uint64_t bytes;
};

/* Any thread. Past 8 MiB of unwritten lines, lines are dropped and a warning counts them. */
void access_log_add(struct access_log *log, const struct access *access);
/* One thread. Follows a file that was renamed away by creating it anew. */
void access_log_flush(struct access_log *log);
