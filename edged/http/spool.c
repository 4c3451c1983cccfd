#include "edged/http/spool.h"

#include "common/memory.h"

#include <string.h>

static uint64_t least(uint64_t first, uint64_t second) {
    return first < second ? first : second;
}

bool spool_keep(struct spool *spool, struct body_budget *budget, uint64_t length, uint64_t limit) {
    if (length != LENGTH_UNKNOWN && length > limit) {
        return false;
    }
    spool->kept = body_create(budget, length != LENGTH_UNKNOWN ? length : 0);
    spool->keeping = spool->kept != NULL;
    spool->limit = limit;
    return spool->keeping;
}

static bool keep(struct spool *spool, const char *bytes, size_t length) {
    uint64_t needed = spool->kept_length + length;
    if (needed > body_length(spool->kept)) {
        uint64_t ample = least(spool->kept_length * 3 / 2 + length, spool->limit);
        if (needed > spool->limit ||
            !(body_resize(&spool->kept, ample) || body_resize(&spool->kept, needed))) {
            return false;
        }
    }
    memcpy(body_writable(spool->kept) + spool->kept_length, bytes, length);
    spool->kept_length = needed;
    return true;
}

static void trim(struct spool *spool) {
    if (body_length(spool->kept) != spool->kept_length) {
        body_resize(&spool->kept, spool->kept_length);
    }
}

static bool add_to_window(struct spool *spool, const char *bytes, size_t length) {
    if (spool->received + length > spool->consumed + SPOOL_WINDOW) {
        return false;
    }
    if (spool->window == NULL) {
        spool->window = memory_resize(NULL, SPOOL_WINDOW, 1);
    }
    size_t at = spool->received % SPOOL_WINDOW;
    size_t before_wrap = least(length, SPOOL_WINDOW - at);
    memcpy(spool->window + at, bytes, before_wrap);
    memcpy(spool->window, bytes + before_wrap, length - before_wrap);
    return true;
}

bool spool_add(struct spool *spool, const char *bytes, size_t length) {
    if (spool->keeping && !keep(spool, bytes, length)) {
        spool->keeping = false;
        spool->consumed = spool->received;
        trim(spool);
    }
    if (!spool->keeping && !add_to_window(spool, bytes, length)) {
        return false;
    }
    spool->received += length;
    return true;
}

size_t spool_read(struct spool *spool, uint64_t offset, uint64_t end, char *bytes, size_t size) {
    size = offset < end ? least(size, end - offset) : 0;
    if (spool->keeping || offset < spool->kept_length) {
        if (size > 0) {
            size = least(size, spool->kept_length - offset);
            memcpy(bytes, body_bytes(spool->kept) + offset, size);
        }
        return size;
    }
    if (size > 0) {
        size_t at = offset % SPOOL_WINDOW;
        size = least(size, SPOOL_WINDOW - at);
        memcpy(bytes, spool->window + at, size);
    }
    spool->consumed = offset + size;
    return size;
}

bool spool_has_room(const struct spool *spool) {
    return spool->received <= spool->consumed + SPOOL_WINDOW / 2;
}

struct body *spool_finish(struct spool *spool) {
    if (!spool->keeping) {
        return NULL;
    }
    trim(spool);
    return body_length(spool->kept) == spool->kept_length ? spool->kept : NULL;
}

void spool_forget_kept(struct spool *spool) {
    body_release(spool->kept);
    spool->kept = NULL;
}

void spool_free(struct spool *spool) {
    body_release(spool->kept);
    free(spool->window);
}
