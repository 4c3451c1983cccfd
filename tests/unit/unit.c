#include "tests/unit/unit.h"

#include <CUnit/Basic.h>
#include <stdio.h>
#include <stdlib.h>

int unit_run(const char *suite, const struct unit_test *tests, size_t count) {
    if (CU_initialize_registry() != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    CU_pSuite registered = CU_add_suite(suite, NULL, NULL);
    for (size_t i = 0; i < count; i++) {
        CU_add_test(registered, tests[i].name, tests[i].run);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    unsigned failures = CU_get_number_of_failures();
    unsigned assertions = CU_get_number_of_asserts();
    CU_cleanup_registry();
    if (failures > 0) {
        return EXIT_FAILURE;
    }
    return assertions == 0 ? UNIT_SKIPPED : EXIT_SUCCESS;
}

bool unit_data_path(const char *file, char *path, size_t size) {
    const char *folder = getenv("EDGED_TEST_DATA");
    if (folder == NULL || folder[0] == '\0') {
        printf("skipped: EDGED_TEST_DATA is not set ");
        return false;
    }
    snprintf(path, size, "%s/%s", folder, file);
    return true;
}
