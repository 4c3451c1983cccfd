/* A skip list: each entry is linked on its lowest `height` levels, and a quarter reach the next. */
#include "nameserver/name_table.h"

#include "common/list.h"
#include "common/random.h"

enum {
    LEVELS = 14
};

struct entry {
    struct list use;
    struct name_value value;
    const char *name; /* stored after the links */
    size_t height;
    struct entry *next[];
};

struct name_table {
    struct entry *first[LEVELS];
    struct list by_use;
    size_t count;
    size_t bytes;
    size_t limit;
    struct random random;
};

/* On each level, the link that leads to the first entry at or after a name. */
struct place {
    struct entry **links[LEVELS];
};

static struct place seek(const struct name_table *names, const char *name) {
    struct place place;
    struct entry **links = (struct entry **)names->first;
    for (size_t level = LEVELS; level-- > 0;) {
        while (links[level] != NULL && strcmp(links[level]->name, name) < 0) {
            links = links[level]->next;
        }
        place.links[level] = &links[level];
    }
    return place;
}

static struct entry *entry_named(const struct place *place, const char *name) {
    struct entry *entry = *place->links[0];
    return entry != NULL && strcmp(entry->name, name) == 0 ? entry : NULL;
}

static void remove_at(struct name_table *names, const struct place *place) {
    struct entry *entry = *place->links[0];
    *place->links[0] = entry->next[0];
    for (size_t level = 1; level < entry->height; level++) {
        *place->links[level] = entry->next[level];
    }
    list_remove(&entry->use);
    names->count--;
    names->bytes -= strlen(entry->name);
    free(entry);
}

static struct entry *insert_at(struct name_table *names, const struct place *place,
                               const char *name) {
    size_t height = 1;
    for (uint64_t bits = random_next(&names->random); height < LEVELS && bits % 4 == 0; bits /= 4) {
        height++;
    }
    size_t length = strlen(name);
    struct entry *entry = memory_new(1, sizeof(*entry) + height * sizeof(void *) + length + 1);
    entry->name = memcpy(&entry->next[height], name, length + 1);
    entry->height = height;
    for (size_t level = 0; level < height; level++) {
        entry->next[level] = *place->links[level];
        *place->links[level] = entry;
    }
    list_init(&entry->use);
    names->count++;
    names->bytes += length;
    return entry;
}

struct name_table *name_table_create(size_t limit, uint64_t seed) {
    struct name_table *names = memory_new(1, sizeof(*names));
    list_init(&names->by_use);
    names->limit = limit;
    names->random.state = seed;
    return names;
}

void name_table_destroy(struct name_table *names) {
    LIST_FOR_EACH (link, &names->by_use) {
        free(CONTAINER_OF(link, struct entry, use));
    }
    free(names);
}

size_t name_table_count(const struct name_table *names) {
    return names->count;
}

struct name_value *name_table_find(const struct name_table *names, const char *name) {
    struct place place = seek(names, name);
    struct entry *entry = entry_named(&place, name);
    return entry != NULL ? &entry->value : NULL;
}

struct name_value *name_table_use(struct name_table *names, const char *name) {
    struct name_value *value = name_table_find(names, name);
    if (value != NULL) {
        list_move_to_end(&names->by_use, &CONTAINER_OF(value, struct entry, value)->use);
    }
    return value;
}

void name_table_remove(struct name_table *names, const char *name) {
    struct place place = seek(names, name);
    if (entry_named(&place, name) != NULL) {
        remove_at(names, &place);
    }
}

void name_table_put(struct name_table *names, const char *name, const struct name_value *value) {
    struct place place = seek(names, name);
    struct entry *entry = entry_named(&place, name);
    if (entry == NULL) {
        entry = insert_at(names, &place, name);
    }
    entry->value = *value;
    list_move_to_end(&names->by_use, &entry->use);
    while (names->count > names->limit ||
           (names->count > 1 && names->bytes > names->limit * NAME_MEAN_BYTES)) {
        name_table_remove(names, CONTAINER_OF(names->by_use.next, struct entry, use)->name);
    }
}

static void remove_prefixed(struct name_table *names, const char *prefix) {
    struct place place = seek(names, prefix);
    size_t length = strlen(prefix);
    while (*place.links[0] != NULL && strncmp((*place.links[0])->name, prefix, length) == 0) {
        remove_at(names, &place);
    }
}

void name_table_purge(struct name_table *names, const struct purge *purge) {
    if (purge->is_prefix) {
        remove_prefixed(names, purge->text);
        return;
    }
    char *variants = memory_format("%s ", purge->text);
    name_table_remove(names, purge->text);
    remove_prefixed(names, variants);
    free(variants);
}
