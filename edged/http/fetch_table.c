#include "edged/http/fetch_table.h"

#include "common/clock.h"
#include "common/idmap.h"
#include "common/random.h"

#include <pthread.h>
#include <string.h>

enum {
    MOST_PREFETCHES = 16,
    NOTES = 4096,
    NOTE_SECONDS = 30,
};

struct fetch_table {
    pthread_mutex_t lock;
    struct idmap entries;
    atomic_size_t fetches;
    atomic_size_t prefetches;
    /* The upper half of a mark, above the second at which its note lapses. */
    atomic_uint_fast64_t notes[NOTES];
};

struct fetch_table *fetch_table_create(void) {
    struct fetch_table *table = memory_new(1, sizeof(*table));
    pthread_mutex_init(&table->lock, NULL);
    return table;
}

void fetch_table_destroy(struct fetch_table *table) {
    idmap_free(&table->entries);
    pthread_mutex_destroy(&table->lock);
    free(table);
}

void fetch_table_lock(struct fetch_table *table) {
    pthread_mutex_lock(&table->lock);
}

void fetch_table_unlock(struct fetch_table *table) {
    pthread_mutex_unlock(&table->lock);
}

static uint64_t id_of(const struct fetch_name *name) {
    return name->key_id ^ random_mix(name->variant + name->slice);
}

struct fetch_entry *fetch_table_find(struct fetch_table *table, const struct fetch_name *name) {
    struct fetch_entry *entry = idmap_get(&table->entries, id_of(name));
    bool same = entry != NULL && entry->name.variant == name->variant &&
                entry->name.slice == name->slice && strcmp(entry->name.key, name->key) == 0;
    return same ? entry : NULL;
}

void fetch_table_list(struct fetch_table *table, struct fetch_entry *entry) {
    idmap_put(&table->entries, id_of(&entry->name), entry);
}

void fetch_table_unlist(struct fetch_table *table, struct fetch_entry *entry) {
    uint64_t id = id_of(&entry->name);
    fetch_table_lock(table);
    if (idmap_get(&table->entries, id) == entry) {
        idmap_remove(&table->entries, id);
    }
    fetch_table_unlock(table);
}

bool fetch_table_admit(struct fetch_table *table, size_t limit, bool prefetch) {
    bool admitted = atomic_fetch_add(&table->fetches, 1) < limit;
    if (prefetch) {
        admitted &= atomic_fetch_add(&table->prefetches, 1) < MOST_PREFETCHES;
    }
    if (!admitted) {
        fetch_table_discharge(table, prefetch);
    }
    return admitted;
}

void fetch_table_discharge(struct fetch_table *table, bool prefetch) {
    atomic_fetch_sub(&table->fetches, 1);
    atomic_fetch_sub(&table->prefetches, prefetch);
}

void fetch_table_note(struct fetch_table *table, uint64_t mark, bool shared, int64_t now) {
    if (!shared) {
        uint64_t lapse = (uint64_t)(now / SECOND) + NOTE_SECONDS;
        atomic_store(&table->notes[mark % NOTES], (mark & ~(uint64_t)UINT32_MAX) | lapse);
    } else if (fetch_table_was_unshared(table, mark, now)) {
        atomic_store(&table->notes[mark % NOTES], 0);
    }
}

bool fetch_table_was_unshared(const struct fetch_table *table, uint64_t mark, int64_t now) {
    uint64_t note = atomic_load(&table->notes[mark % NOTES]);
    return note >> 32 == mark >> 32 && (uint64_t)(now / SECOND) < (note & UINT32_MAX);
}
