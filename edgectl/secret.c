#include "edgectl/secret.h"

#include "common/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

char *secret_generate(void) {
    unsigned char bytes[16];
    if (getentropy(bytes, sizeof(bytes)) != 0) {
        perror("getentropy");
        abort();
    }
    struct buffer hex = {0};
    for (size_t i = 0; i < sizeof(bytes); i++) {
        buffer_format(&hex, "%02x", bytes[i]);
    }
    return buffer_take(&hex);
}
