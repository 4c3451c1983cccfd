/* The fetches that other requests may join, and the keys for which waiting has lately been in
 * vain. Any thread. */
#pragma once

#include "edged/http/fill.h"

/* What makes two fetches the same one. */
struct fetch_name {
    uint64_t key_id;
    const char *key;
    uint64_t variant; /* 0 while the response's Vary is unknown */
    uint32_t slice;
};

/* Part of a fetch, which keeps it and its key alive while it is listed. */
struct fetch_entry {
    struct fetch_name name;
    uint64_t ticket;
    struct fill *fill;
};

struct fetch_table;

struct fetch_table *fetch_table_create(void);
void fetch_table_destroy(struct fetch_table *table);

void fetch_table_lock(struct fetch_table *table);
void fetch_table_unlock(struct fetch_table *table);
/* These two need the lock. Listing an entry unlists any other of its name. */
struct fetch_entry *fetch_table_find(struct fetch_table *table, const struct fetch_name *name);
void fetch_table_list(struct fetch_table *table, struct fetch_entry *entry);
/* Does nothing if it is not listed. */
void fetch_table_unlist(struct fetch_table *table, struct fetch_entry *entry);

/* Counts a fetch as under way, unless `limit` are already. Prefetches are also counted apart. */
bool fetch_table_admit(struct fetch_table *table, size_t limit, bool prefetch);
void fetch_table_discharge(struct fetch_table *table, bool prefetch);

/* Notes whether the last response for a mark could be shared. A mark is any hash that names a class
 * of requests. The note is a hint: it lapses, and another mark may displace it. */
void fetch_table_note(struct fetch_table *table, uint64_t mark, bool shared, int64_t now);
bool fetch_table_was_unshared(const struct fetch_table *table, uint64_t mark, int64_t now);
