#include "common/buffer.h"
#include "common/memory.h"
#include "common/object_body.h"
#include "common/random.h"
#include "contentd/flags.h"
#include "contentd/versions.h"
#include "tests/unit/unit.h"

#include <sys/stat.h>
#include <unistd.h>

static void any_part_of_a_body_matches_the_whole(void) {
    char whole[9000];
    struct object_body body = object_body_of("a", 1, 1, sizeof(whole));
    object_body_read(&body, 0, whole, sizeof(whole));
    struct random random = {1};
    for (int round = 0; round < 500; round++) {
        size_t offset = random_below(&random, sizeof(whole));
        size_t length = 1 + random_below(&random, sizeof(whole) - offset);
        CU_ASSERT(object_body_matches(&body, offset, whole + offset, length));
        size_t flipped = offset + random_below(&random, length);
        whole[flipped] ^= 1;
        CU_ASSERT_FALSE(object_body_matches(&body, offset, whole + offset, length));
        whole[flipped] ^= 1;
    }
    const struct object_body others[] = {object_body_of("b", 1, 1, sizeof(whole)),
                                         object_body_of("a", 1, 2, sizeof(whole)),
                                         object_body_of("a", 1, 1, sizeof(whole) + 1)};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        CU_ASSERT_FALSE(object_body_matches(&others[i], 0, whole, sizeof(whole)));
    }
}

static void an_etag_reads_back(void) {
    struct object_body body = object_body_of("a", 1, 7, 1024);
    char etag[OBJECT_ETAG_SIZE];
    uint64_t version = 0;
    uint64_t size = 0;
    CU_ASSERT(object_body_parse_etag(object_body_etag(&body, etag), &version, &size));
    CU_ASSERT(version == 7 && size == 1024);
    const char *const others[] = {NULL, "", "\"v7\"", "\"v7-\"", "\"v-7-1\"", "W/\"v7-1\""};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        CU_ASSERT_FALSE(object_body_parse_etag(others[i], &version, &size));
    }
}

/* Whether an update of `path` sends a purge that removes `target`. */
static bool update_reaches(struct flags *flags, const char *path, const char *target) {
    struct path_purges purges = path_purges_of(path);
    bool reached = false;
    for (size_t i = 0; i < purges.count; i++) {
        reached |= flags_clear(flags, &purges.items[i]) && purge_matches(&purges.items[i], target);
    }
    path_purges_free(&purges);
    return reached;
}

/* Returns whether it encoded a byte that clients leave alone. */
static bool spell(struct random *random, const char *path, struct buffer *target) {
    bool needless = false;
    for (const char *at = path; *at != '\0'; at++) {
        bool plain = strchr("( ~", *at) == NULL;
        if (*at == ' ' || (at > path && random_below(random, plain ? 40 : 2) == 0)) {
            buffer_format(target, "%%%02x", *at);
            needless |= plain;
        } else {
            buffer_add(target, at, 1);
        }
    }
    buffer_add_text(target, random_below(random, 2) ? "?size=1" : "");
    return needless;
}

static void an_update_reaches_every_spelling_that_may_be_cached(void) {
    static const char *const paths[] = {
        "/objects/a",    "/objects/a(", "/objects/a/b", "/objects/a b", "/objects/~", "/a", "/a/",
        "/a/index.html", "/",           "/(/",          "/a/b~"};
    struct random random = {3};
    struct flags *flags = flags_create(6); /* so few that it keeps forgetting */
    for (int round = 0; round < 5000; round++) {
        const char *path = paths[random_below(&random, COUNT_OF(paths))];
        struct buffer target = {0};
        bool needless = spell(&random, path, &target);
        bool cacheable = flags_set(flags, path, buffer_text(&target));
        CU_ASSERT(cacheable || needless);
        CU_ASSERT_EQUAL(update_reaches(flags, path, buffer_text(&target)), cacheable);
        buffer_free(&target);
    }
    flags_set(flags, "/a/", "/a/");
    CU_ASSERT(update_reaches(flags, "/a/index.html", "/a/"));
    flags_destroy(flags);
}

static void the_state_file_stays_small_and_right(void) {
    char path[] = "contentd-state-XXXXXX";
    close(mkstemp(path));
    struct versions *versions = versions_open(path, NULL);
    for (int i = 0; i < 3000; i++) {
        CU_ASSERT(versions_raise(versions, i % 3 ? "/a" : "/b", NULL));
    }
    versions_close(versions);
    struct stat status;
    CU_ASSERT(stat(path, &status) == 0 && status.st_size < 40000);
    versions = versions_open(path, NULL);
    CU_ASSERT_EQUAL(versions_get(versions, "/a"), 2001);
    CU_ASSERT_EQUAL(versions_get(versions, "/b"), 1001);
    CU_ASSERT_EQUAL(versions_get(versions, "/c"), OBJECT_FIRST_VERSION);
    versions_close(versions);
    unlink(path);
}

UNIT_MAIN(TEST(any_part_of_a_body_matches_the_whole), TEST(an_etag_reads_back),
          TEST(an_update_reaches_every_spelling_that_may_be_cached),
          TEST(the_state_file_stays_small_and_right))
