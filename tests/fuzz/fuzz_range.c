/* The input is the value of a Range or a Content-Range. */
#include "common/http_range.h"
#include "common/memory.h"
#include "tests/fuzz/fuzz.h"

static void check(const struct range *range) {
    REQUIRE(range->length > 0 && range->first < range->total &&
            range->length <= range->total - range->first);
    struct range_text text = range_format_content(range);
    struct range again;
    REQUIRE(range_parse_content(text.text, &again));
    REQUIRE(again.first == range->first && again.length == range->length &&
            again.total == range->total);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const uint64_t totals[] = {0, 1, 1000, UINT64_C(1) << 62};
    char *value = memory_copy(data, size);
    struct range_request request;
    struct range range;
    for (size_t i = 0; i < COUNT_OF(totals); i++) {
        if (range_parse_request(value, &request) && range_resolve(&request, totals[i], &range)) {
            check(&range);
        }
    }
    if (range_parse_content(value, &range)) {
        check(&range);
    }
    free(value);
    return 0;
}
