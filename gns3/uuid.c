#include "gns3/uuid.h"

#include "common/memory.h"
#include "edgectl/secret.h"

#include <stdio.h>

struct uuid uuid_random(void) {
    struct uuid uuid;
    char *hex = secret_generate();
    snprintf(uuid.text, sizeof(uuid.text), "%.8s-%.4s-4%.3s-8%.3s-%.12s", hex, hex + 8, hex + 12,
             hex + 15, hex + 18);
    free(hex);
    return uuid;
}
