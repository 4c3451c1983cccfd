/* The input is the text of a peer transfer: an Edged-Copy, Edged-Part or Edged-Purges header, or
 * the header lines before the body. */
#include "common/memory.h"
#include "edged/space/copy.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static void check_request(const char *part, const char *purges) {
    struct copy_request request;
    if (!copy_request_read("/a", part, purges, &request)) {
        return;
    }
    struct buffer written = {0};
    copy_request_write(&request, &written);
    struct headers fields = headers_view(&written);
    struct copy_request again;
    REQUIRE(copy_request_read("/a", headers_get(fields, COPY_PART_HEADER),
                              headers_get(fields, COPY_PURGES_HEADER), &again));
    REQUIRE(again.variant == request.variant && again.slice == request.slice &&
            again.marks.count == request.marks.count);
    buffer_free(&written);
}

static void check_lines(const char *lines, size_t length) {
    struct buffer packed = {0};
    if (copy_lines_read(lines, length, &packed)) {
        struct header field;
        for (struct headers rest = headers_view(&packed); headers_next(&rest, &field);) {
            REQUIRE(field.name[0] != '\0' && strpbrk(field.name, ": \r\n") == NULL);
            REQUIRE(strpbrk(field.value, "\r\n") == NULL);
        }
    }
    buffer_free(&packed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = memory_copy(data, size);
    struct copy_head head;
    if (copy_head_read(text, &head)) {
        REQUIRE(head.status >= 200 && head.status <= 999 && head.age >= 0 &&
                head.lines_length <= COPY_HEADERS_LIMIT);
    }
    check_request(text, NULL);
    check_request(NULL, text);
    check_lines(text, size);
    free(text);
    return 0;
}
