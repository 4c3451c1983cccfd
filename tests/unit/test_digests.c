#include "common/sha256.h"
#include "common/token.h"
#include "tests/unit/unit.h"

#include <string.h>

/* From `printf abc | sha256sum`. */
#define ABC "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

static void whole_and_pieces_give_the_known_digest(void) {
    struct sha256 *state = sha256_begin();
    sha256_add(state, "a", 1);
    sha256_add(state, "bc", 2);
    struct digest pieces = sha256_finish(state);
    struct digest whole = sha256_of("abc", 3);
    char hex[DIGEST_HEX_SIZE];
    CU_ASSERT_STRING_EQUAL(digest_to_hex(&whole, hex), ABC);
    CU_ASSERT(digest_equal(&whole, &pieces));
    CU_ASSERT_EQUAL(sha256_id("abc"), UINT64_C(0xba7816bf8f01cfea));
}

static void only_64_hex_digits_are_a_digest(void) {
    struct digest read;
    struct digest whole = sha256_of("abc", 3);
    CU_ASSERT(digest_from_hex(ABC, &read) && digest_equal(&read, &whole));
    CU_ASSERT_FALSE(digest_from_hex(&ABC[1], &read));
    CU_ASSERT_FALSE(digest_from_hex(ABC "0", &read));
    CU_ASSERT_FALSE(digest_from_hex(ABC " ", &read));
    CU_ASSERT_FALSE(digest_from_hex(NULL, &read));
}

static void only_the_whole_bearer_token_matches(void) {
    CU_ASSERT(token_matches("abc", "Bearer abc"));
    CU_ASSERT(token_matches("abc", "bearer  abc"));
    CU_ASSERT_FALSE(token_matches("abc", "Bearer ABC"));
    CU_ASSERT_FALSE(token_matches("abc", "Bearer ab"));
    CU_ASSERT_FALSE(token_matches("abc", "Basic abc"));
    CU_ASSERT_FALSE(token_matches("abc", "abc"));
    CU_ASSERT_FALSE(token_matches("abc", NULL));
}

UNIT_MAIN(TEST(whole_and_pieces_give_the_known_digest), TEST(only_64_hex_digits_are_a_digest),
          TEST(only_the_whole_bearer_token_matches))
