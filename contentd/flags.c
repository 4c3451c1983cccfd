#include "contentd/flags.h"

#include "common/idmap.h"
#include "common/memory.h"
#include "common/object_body.h"
#include "common/sha256.h"
#include "contentd/folder.h"

/* The bytes that every client sends as they are. */
#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._/"

struct flags {
    struct idmap clear;
    size_t limit;
};

/* The length of the start that all spellings of a path share. A slash in a key may be encoded. */
static size_t plain_length(const char *path) {
    size_t length = strspn(path, PLAIN);
    if (strncmp(path, OBJECT_PATH_PREFIX, strlen(OBJECT_PATH_PREFIX)) == 0) {
        size_t to_slash =
            strlen(OBJECT_PATH_PREFIX) + strcspn(path + strlen(OBJECT_PATH_PREFIX), "/");
        return to_slash < length ? to_slash : length;
    }
    return length;
}

static void add_plain(struct path_purges *purges, const char *path, size_t length) {
    purges->items[purges->count++] = (struct purge){memory_copy(path, length), false};
    purges->items[purges->count++] =
        (struct purge){memory_format("%.*s?", (int)length, path), true};
}

struct path_purges path_purges_of(const char *path) {
    struct path_purges purges = {0};
    char *file = folder_file_path(path);
    size_t length = plain_length(file);
    size_t folder_length = (size_t)(strrchr(file, '/') + 1 - file);
    if (file[length] != '\0') {
        purges.items[purges.count++] = (struct purge){memory_copy(file, length), true};
    } else {
        add_plain(&purges, file, length);
        if (strcmp(file + folder_length, FOLDER_INDEX) == 0) {
            add_plain(&purges, file, folder_length);
        }
    }
    free(file);
    return purges;
}

void path_purges_free(struct path_purges *purges) {
    for (size_t i = 0; i < purges->count; i++) {
        free((char *)purges->items[i].text);
    }
    purges->count = 0;
}

struct flags *flags_create(size_t limit) {
    struct flags *flags = memory_new(1, sizeof(*flags));
    flags->limit = limit;
    return flags;
}

void flags_destroy(struct flags *flags) {
    if (flags != NULL) {
        idmap_free(&flags->clear);
        free(flags);
    }
}

static uint64_t flag_id(const struct purge *purge) {
    return sha256_id(purge->text) + purge->is_prefix;
}

bool flags_set(struct flags *flags, const char *path, const char *target) {
    struct path_purges purges = path_purges_of(path);
    bool covered = false;
    for (size_t i = 0; i < purges.count && !covered; i++) {
        covered = purge_matches(&purges.items[i], target);
        if (covered && flags->clear.count > 0) {
            idmap_remove(&flags->clear, flag_id(&purges.items[i]));
        }
    }
    path_purges_free(&purges);
    return covered;
}

bool flags_clear(struct flags *flags, const struct purge *purge) {
    uint64_t id = flag_id(purge);
    if (idmap_get(&flags->clear, id) != NULL) {
        return false;
    }
    if (flags->clear.count >= flags->limit) {
        idmap_free(&flags->clear);
    }
    idmap_put(&flags->clear, id, flags);
    return true;
}
