#include "common/log.h"
#include "edged/daemon/daemon.h"

#include <stdlib.h>

int main(int argc, char **argv) {
    struct config config = {0};
    int status = EXIT_SUCCESS;
    struct settings *settings = config_load(&config, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    struct error error;
    if (!daemon_run(&config, &error)) {
        log_error("%s", error.message);
        status = EXIT_FAILURE;
    }
    settings_free(settings);
    return status;
}
