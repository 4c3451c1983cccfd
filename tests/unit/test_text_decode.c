#include "common/memory.h"
#include "common/text_decode.h"
#include "tests/unit/unit.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void expect(const char *bytes, size_t length, const char *text, const char *failure) {
    int file = memfd_create("text", MFD_CLOEXEC);
    CU_ASSERT_EQUAL(write(file, bytes, length), (ssize_t)length);
    char *path = memory_format("/proc/self/fd/%d", file);
    struct error error;
    char *read = text_read_file(path, 32, &error);
    if (text != NULL) {
        CU_ASSERT(read != NULL && strcmp(read, text) == 0);
    } else {
        CU_ASSERT(read == NULL && strstr(error.message, failure) && strstr(error.message, path));
    }
    free(read);
    free(path);
    close(file);
}

static void every_encoding_gives_utf8(void) {
    const char *text = "x\xc3\xa9\ny\n";
    expect(BYTES("x\xc3\xa9\r\ny\r"), text, NULL);
    expect(BYTES("\xef\xbb\xbfx\xc3\xa9\ny\n"), text, NULL);
    expect(BYTES("\xff\xfex\0\xe9\0\r\0\n\0y\0\n\0"), text, NULL);
    expect(BYTES("\xfe\xff\0x\0\xe9\0\n\0y\0\n"), text, NULL);
    expect(BYTES("x\0\xe9\0\n\0y\0\n\0"), text, NULL);
    expect(BYTES("\xff\xfe\0\0x\0\0\0\xe9\0\0\0\n\0\0\0y\0\0\0\n\0\0\0"), text, NULL);
    expect(BYTES(""), "", NULL);
}

static void faults_are_named(void) {
    expect(BYTES("\xff\xfex\0y"), NULL, "ends within a character");
    expect(BYTES("\xff\xfe\0\xdcx\0"), NULL, "not valid UTF-16LE");
    expect(BYTES("some\0text"), NULL, "zero byte");
    expect(BYTES("123456789012345678901234567890123"), NULL, "larger than 32 bytes");
}

static void a_stream_may_be_cut_anywhere(void) {
    static const char bytes[] = "\xff\xfex\0\x3d\xd8\x00\xdey\0";
    for (size_t cut = 1; cut < sizeof(bytes) - 1; cut++) {
        struct text_decoder *decoder = text_decoder_create(BYTES(bytes));
        struct buffer text = {0};
        CU_ASSERT(text_decoder_add(decoder, bytes, cut, &text, NULL));
        CU_ASSERT(text_decoder_add(decoder, bytes + cut, sizeof(bytes) - 1 - cut, &text, NULL));
        CU_ASSERT(text_decoder_add(decoder, NULL, 0, &text, NULL));
        CU_ASSERT_STRING_EQUAL(buffer_text(&text), "x\xf0\x9f\x98\x80y");
        buffer_free(&text);
        text_decoder_free(decoder);
    }
}

UNIT_MAIN(TEST(every_encoding_gives_utf8), TEST(faults_are_named),
          TEST(a_stream_may_be_cut_anywhere))
