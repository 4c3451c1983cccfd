/* Runs a file's CUnit tests: end the file with UNIT_MAIN(TEST(first), TEST(second)). */
#pragma once

#include <CUnit/CUnit.h>
#include <stdbool.h>
#include <stddef.h>

/* The exit status of a test program that could not run here. */
enum {
    UNIT_SKIPPED = 77
};

struct unit_test {
    const char *name;
    void (*run)(void);
};

int unit_run(const char *suite, const struct unit_test *tests, size_t count);

/* Writes the path of a file in $EDGED_TEST_DATA. Without that variable, says that the test was
 * skipped and returns false. */
bool unit_data_path(const char *file, char *path, size_t size);

#define TEST(function) \
    { #function, function }

#define UNIT_MAIN(...)                                                      \
    int main(void) {                                                        \
        static const struct unit_test tests[] = {__VA_ARGS__};              \
        return unit_run(__FILE__, tests, sizeof(tests) / sizeof(tests[0])); \
    }
