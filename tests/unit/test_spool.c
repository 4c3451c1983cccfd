#include "common/random.h"
#include "edged/http/spool.h"
#include "tests/unit/unit.h"

#include <string.h>

enum {
    LONGEST = 5 * SPOOL_WINDOW,
    PIECE = SPOOL_WINDOW / 2,
};

/* Feeds and reads `length` bytes in random pieces, the reader starting at `offset`. */
static void pump(struct spool *spool, const char *source, uint64_t length, uint64_t offset,
                 struct random *random) {
    static char taken[PIECE];
    for (int step = 0; step < 10000 && (offset < length || spool->received < length); step++) {
        uint64_t left = length - spool->received;
        size_t size = 1 + random_below(random, PIECE);
        if (left > 0 && random_below(random, 3) > 0) {
            bool had_room = spool_has_room(spool);
            bool added = spool_add(spool, source + spool->received, size < left ? size : left);
            CU_ASSERT_TRUE(added || !had_room);
        } else {
            size = spool_read(spool, offset, spool->received, taken, size);
            CU_ASSERT_EQUAL(memcmp(taken, source + offset, size), 0);
            offset += size;
        }
    }
    CU_ASSERT_EQUAL(offset, length);
}

static void a_reader_gets_every_byte_whatever_is_kept(void) {
    static char source[LONGEST];
    struct random random = {1};
    for (size_t i = 0; i < LONGEST; i++) {
        source[i] = (char)random_next(&random);
    }
    for (int round = 0; round < 150; round++) {
        struct body_budget budget = {.limit = random_below(&random, 2 * LONGEST)};
        uint64_t length = 1 + random_below(&random, LONGEST);
        uint64_t limit = random_below(&random, 2 * LONGEST);
        bool sized = random_below(&random, 2);
        struct spool spool = {0};
        spool_keep(&spool, &budget, sized ? length : LENGTH_UNKNOWN, limit);
        pump(&spool, source, length, sized ? random_below(&random, length) : 0, &random);

        const struct body *body = spool_finish(&spool);
        CU_ASSERT_EQUAL(body != NULL, length <= limit && length <= budget.limit);
        CU_ASSERT_TRUE(body == NULL || (body_length(body) == length &&
                                        memcmp(body_bytes(body), source, length) == 0));
        CU_ASSERT_TRUE(budget.used <= budget.limit);
        spool_free(&spool);
        CU_ASSERT_EQUAL(budget.used, 0);
    }
}

UNIT_MAIN(TEST(a_reader_gets_every_byte_whatever_is_kept))
