/* The input is a trace file. It is read as detected, and again in a format that its length chooses,
 * so that each reader also meets the files of the others. */
#include "common/memory.h"
#include "datasets/load.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void check(const struct trace *trace) {
    const struct trace_row *rows = trace_rows(trace);
    uint32_t keys_seen = 0;
    for (size_t i = 0; i < trace_length(trace); i++) {
        REQUIRE(i == 0 || rows[i - 1].time <= rows[i].time);
        REQUIRE(rows[i].key <= keys_seen && trace_key(trace, rows[i].key)[0] != '\0');
        REQUIRE(rows[i].client == 0 || rows[i].client < trace_client_count(trace));
        keys_seen += rows[i].key == keys_seen;
    }
    REQUIRE(keys_seen > 0 && keys_seen == trace_key_count(trace));
}

static void load(const char *path, const char *format) {
    struct trace_settings settings = {0};
    settings_defaults(&trace_setting_table, &settings);
    settings.file = path;
    settings.format = format;
    struct error error = {""};
    struct trace *trace = trace_load(&settings, 0, NULL, &error);
    if (trace != NULL) {
        check(trace);
    } else {
        REQUIRE(strncmp(error.message, path, strlen(path)) == 0);
    }
    trace_free(trace);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const formats[] = {"csv", "movielens", "plain", "log", "lis", "oracle"};
    int file = memfd_create("trace", MFD_CLOEXEC);
    REQUIRE(write(file, data, size) == (ssize_t)size);
    char *path = memory_format("/proc/self/fd/%d", file);
    load(path, "auto");
    load(path, formats[size % COUNT_OF(formats)]);
    free(path);
    close(file);
    return 0;
}
