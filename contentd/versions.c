#include "contentd/versions.h"

#include "common/idmap.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/object_body.h"
#include "common/sha256.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define HEADING "contentd versions 1\n"
#define LINE_FORMAT "%016" PRIx64 " %016" PRIx64 "\n"

enum {
    LINE_LENGTH = 34,
    SPARE_LINES = 1024
};

struct versions {
    struct idmap by_id; /* of uint64_t */
    char *path;         /* or NULL */
    int file;
    size_t lines;
};

static void store(struct versions *versions, uint64_t id, uint64_t version) {
    free(idmap_put(&versions->by_id, id, memory_copy(&version, sizeof(version))));
}

static bool read_lines(struct versions *versions, FILE *file, struct error *error) {
    char line[2 * LINE_LENGTH];
    if (fgets(line, sizeof(line), file) != NULL && strcmp(line, HEADING) != 0) {
        return error_set(error, "%s is not a state file of this contentd", versions->path);
    }
    /* A last line without its end is an update that was cut off before it was acknowledged. */
    for (size_t number = 2; fgets(line, sizeof(line), file) != NULL && !feof(file); number++) {
        char *end;
        uint64_t id = strtoull(line, &end, 16);
        uint64_t version = strtoull(end, &end, 16);
        if (end != line + LINE_LENGTH - 1 || *end != '\n') {
            return error_set(error, "%s, line %zu: not an id and a version", versions->path,
                             number);
        }
        store(versions, id, version);
    }
    return !ferror(file) || error_set(error, "cannot read %s: %s", versions->path, strerror(errno));
}

static bool load(struct versions *versions, struct error *error) {
    FILE *file = fopen(versions->path, "re");
    if (file == NULL) {
        return errno == ENOENT ||
               error_set(error, "cannot read %s: %s", versions->path, strerror(errno));
    }
    bool loaded = read_lines(versions, file, error);
    fclose(file);
    return loaded;
}

static bool write_lines(const struct versions *versions, FILE *file) {
    fputs(HEADING, file);
    size_t cursor = 0;
    const struct idmap_slot *slot;
    while ((slot = idmap_next(&versions->by_id, &cursor)) != NULL) {
        fprintf(file, LINE_FORMAT, slot->id, *(const uint64_t *)slot->value);
    }
    return fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
}

static bool rewrite(struct versions *versions, struct error *error) {
    char *draft = memory_format("%s.new", versions->path);
    FILE *file = fopen(draft, "we");
    bool written =
        file != NULL && write_lines(versions, file) && rename(draft, versions->path) == 0;
    if (written) {
        if (versions->file >= 0) {
            close(versions->file);
        }
        versions->file = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
        versions->lines = versions->by_id.count;
    } else {
        error_set(error, "cannot write %s: %s", versions->path, strerror(errno));
        unlink(draft);
    }
    if (file != NULL) {
        fclose(file);
    }
    free(draft);
    return written;
}

struct versions *versions_open(const char *file, struct error *error) {
    struct versions *versions = memory_new(1, sizeof(*versions));
    versions->file = -1;
    versions->path = file != NULL ? memory_copy_text(file) : NULL;
    if (file != NULL && !(load(versions, error) && rewrite(versions, error))) {
        versions_close(versions);
        return NULL;
    }
    return versions;
}

void versions_close(struct versions *versions) {
    if (versions == NULL) {
        return;
    }
    size_t cursor = 0;
    const struct idmap_slot *slot;
    while ((slot = idmap_next(&versions->by_id, &cursor)) != NULL) {
        free(slot->value);
    }
    idmap_free(&versions->by_id);
    if (versions->file >= 0) {
        close(versions->file);
    }
    free(versions->path);
    free(versions);
}

uint64_t versions_get(const struct versions *versions, const char *path) {
    const uint64_t *version =
        versions->by_id.count > 0 ? idmap_get(&versions->by_id, sha256_id(path)) : NULL;
    return version != NULL ? *version : OBJECT_FIRST_VERSION;
}

/* At a computed place, so that the next line covers one that was only partly written. */
static bool append(struct versions *versions, uint64_t id, uint64_t version, struct error *error) {
    char line[LINE_LENGTH + 1];
    snprintf(line, sizeof(line), LINE_FORMAT, id, version);
    off_t place = (off_t)(strlen(HEADING) + versions->lines * LINE_LENGTH);
    ssize_t written = pwrite(versions->file, line, LINE_LENGTH, place);
    if (written != LINE_LENGTH) {
        return error_set(error, "cannot write %s: %s", versions->path,
                         strerror(written < 0 ? errno : ENOSPC));
    }
    versions->lines++;
    return true;
}

bool versions_raise(struct versions *versions, const char *path, struct error *error) {
    uint64_t id = sha256_id(path);
    uint64_t version = versions_get(versions, path);
    if (version == OBJECT_FIRST_VERSION && versions->by_id.count >= VERSIONS_LIMIT) {
        return error_set(error, "%d paths have been updated, which is the limit", VERSIONS_LIMIT);
    }
    if (versions->path != NULL && !append(versions, id, version + 1, error)) {
        return false;
    }
    store(versions, id, version + 1);
    struct error untidy;
    if (versions->lines > 2 * versions->by_id.count + SPARE_LINES && !rewrite(versions, &untidy)) {
        log_warning("%s", untidy.message);
    }
    return true;
}
