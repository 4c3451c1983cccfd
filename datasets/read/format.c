#include "datasets/read/format.h"

#include <string.h>

bool reading_mostly(const struct reading *reading, bool (*test)(struct span line)) {
    size_t passed = 0;
    for (size_t i = 0; i < reading->preview.count; i++) {
        passed += test(reading->preview.lines[i]);
    }
    return passed > 0 && passed * 2 >= reading->preview.count;
}

bool reading_next_line(struct reading *reading, struct span *line) {
    while (lines_next(reading->lines, line)) {
        if (span_trim(*line).length > 0) {
            reading->line = lines_number(reading->lines);
            return true;
        }
    }
    return false;
}

bool reading_ended_well(struct reading *reading, struct error *error) {
    if (!lines_ended_well(reading->lines, error)) {
        reading->line = lines_number(reading->lines);
        return false;
    }
    return true;
}

bool reading_set_client(struct reading *reading, struct trace_request *request, struct span name,
                        struct error *error) {
    if (memchr(name.start, '\0', name.length) != NULL) {
        return error_set(error, "the client holds a zero byte");
    }
    request->client = names_number(&reading->clients, name);
    request->has_client = true;
    return true;
}

bool reading_add_numbered(struct reading *reading, struct trace_request request, uint64_t key,
                          struct error *error) {
    char digits[20];
    size_t start = sizeof(digits);
    do {
        digits[--start] = (char)('0' + key % 10);
        key /= 10;
    } while (key > 0);
    request.key = (struct span){digits + start, sizeof(digits) - start};
    return trace_add(reading->trace, &request, error);
}
