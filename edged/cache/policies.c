/* Policies and admissions by name. */
#include "common/buffer.h"
#include "edged/cache/cache.h"
#include "edged/cache/policy.h"

#include <string.h>

/* Row NAME stands for `const struct policy policy_NAME` in policy/NAME.c. */
#define POLICIES(ROW) \
    ROW(asr)          \
    ROW(lru)          \
    ROW(mru)          \
    ROW(fifo)         \
    ROW(lifo)         \
    ROW(random)       \
    ROW(lfu)          \
    ROW(mfu)          \
    ROW(clock)        \
    ROW(lfuda)        \
    ROW(ldf)          \
    ROW(lrfu)         \
    ROW(luv)          \
    ROW(lruk)         \
    ROW(2q)           \
    ROW(arc)          \
    ROW(fbr)          \
    ROW(mq)           \
    ROW(s3fifo)       \
    ROW(sieve)        \
    ROW(wtinylfu)     \
    ROW(opt)

#define DECLARE(name) extern const struct policy policy_##name;
#define ADDRESS(name) &policy_##name,

POLICIES(DECLARE)

static const struct policy *const policies[] = {POLICIES(ADDRESS)};

const struct policy *policy_at(size_t index) {
    return index < COUNT_OF(policies) ? policies[index] : NULL;
}

const struct policy *policy_find(const char *name, struct error *error) {
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        if (strcmp(policies[i]->name, name) == 0) {
            return policies[i];
        }
    }
    struct buffer known = {0};
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        buffer_format(&known, "%s%s", i == 0 ? "" : ", ", policies[i]->name);
    }
    error_set(error, "unknown policy \"%.64s\"; choose from %s", name, buffer_text(&known));
    buffer_free(&known);
    return NULL;
}

bool cache_admission_find(const char *name, enum cache_admission *admission, struct error *error) {
    bool traffic = strcmp(name, "traffic") == 0;
    if (!traffic && strcmp(name, "none") != 0) {
        return error_set(error, "unknown admission \"%.64s\"; choose from none, traffic", name);
    }
    *admission = traffic ? ADMISSION_TRAFFIC : ADMISSION_NONE;
    return true;
}
