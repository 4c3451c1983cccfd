/* The bytes of a response on their way from the origin to clients. A spool keeps them all, for the
 * store and any number of readers, or passes them through a small window to one reader. One that
 * keeps turns into a window when it outgrows its limit. A zeroed struct is a window. One thread at
 * a time. */
#pragma once

#include "edged/store/body.h"

#define LENGTH_UNKNOWN UINT64_MAX

enum {
    SPOOL_WINDOW = 128 << 10
};

struct spool {
    bool keeping;
    uint64_t limit;
    struct body *kept; /* the first `kept_length` bytes, or NULL */
    uint64_t kept_length;
    char *window;
    uint64_t received;
    uint64_t consumed; /* the window's reader wants nothing before this offset */
};

/* Before any byte: tries to keep a body of `length`, or of unknown length up to `limit`. */
bool spool_keep(struct spool *spool, struct body_budget *budget, uint64_t length, uint64_t limit);
/* Takes all the bytes, at most half a window, or none because the window is full. */
bool spool_add(struct spool *spool, const char *bytes, size_t length);
/* Copies bytes from `offset` on that came before `end`, and returns how many. In the window this
 * gives up all that lies before them, also if it has not come yet. */
size_t spool_read(struct spool *spool, uint64_t offset, uint64_t end, char *bytes, size_t size);
/* Whether enough of the window is free to be worth asking for more. */
bool spool_has_room(const struct spool *spool);
/* After the last byte: the body, which stays the spool's, or NULL unless all was kept. */
struct body *spool_finish(struct spool *spool);
/* Lets go of the kept bytes of a spool that has turned into a window. */
void spool_forget_kept(struct spool *spool);
void spool_free(struct spool *spool);
