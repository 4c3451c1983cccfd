#include "edged/store/names.h"

#include "common/idmap.h"
#include "common/list.h"

#include <string.h>

struct name {
    struct list link;
    uint64_t id;
    struct digest digest;
    bool has_digest;
    char text[];
};

struct names {
    struct idmap by_id;
    struct list queue; /* oldest first */
    size_t bytes;
    size_t byte_limit;
};

static size_t footprint(const struct name *name) {
    return memory_footprint(sizeof(*name) + strlen(name->text) + 1) + 2 * sizeof(struct idmap_slot);
}

static void drop(struct names *names, struct name *name) {
    idmap_remove(&names->by_id, name->id);
    list_remove(&name->link);
    names->bytes -= footprint(name);
    free(name);
}

struct names *names_create(size_t byte_limit) {
    struct names *names = memory_new(1, sizeof(*names));
    list_init(&names->queue);
    names->byte_limit = byte_limit;
    return names;
}

void names_destroy(struct names *names) {
    names_remove_prefix(names, "");
    idmap_free(&names->by_id);
    free(names);
}

void names_put(struct names *names, uint64_t id, const char *text, const struct digest *digest) {
    size_t size = strlen(text) + 1;
    struct name *name = memory_resize(NULL, 1, sizeof(*name) + size);
    name->id = id;
    name->has_digest = digest != NULL;
    name->digest = digest != NULL ? *digest : (struct digest){0};
    memcpy(name->text, text, size);
    /* Only now, as the arguments may point into the entry that this one replaces. */
    names_remove(names, id);
    names->bytes += footprint(name);
    LIST_FOR_EACH (oldest, &names->queue) {
        if (names->bytes <= names->byte_limit) {
            break;
        }
        drop(names, CONTAINER_OF(oldest, struct name, link));
    }
    idmap_put(&names->by_id, id, name);
    list_append(&names->queue, &name->link);
}

const char *names_name(const struct names *names, uint64_t id) {
    const struct name *name = idmap_get(&names->by_id, id);
    return name != NULL ? name->text : NULL;
}

const struct digest *names_digest(const struct names *names, uint64_t id) {
    const struct name *name = idmap_get(&names->by_id, id);
    return name != NULL && name->has_digest ? &name->digest : NULL;
}

void names_remove(struct names *names, uint64_t id) {
    struct name *name = idmap_get(&names->by_id, id);
    if (name != NULL) {
        drop(names, name);
    }
}

void names_remove_prefix(struct names *names, const char *prefix) {
    size_t length = strlen(prefix);
    LIST_FOR_EACH (link, &names->queue) {
        struct name *name = CONTAINER_OF(link, struct name, link);
        if (strncmp(name->text, prefix, length) == 0) {
            drop(names, name);
        }
    }
}
