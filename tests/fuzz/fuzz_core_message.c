/* The input is the MQTT payload of holdings, a resync, rules or demand. */
#include "edged/cluster/message.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static bool learn(void *context, uint64_t id, const char *name) {
    (void)context;
    return (strlen(name) + id) % 4 != 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct error error;
    const struct message_names names = {.learn = learn};
    message_free(message_decode((const char *)data, size, &names, &error));
    struct message *message = message_decode((const char *)data, size, NULL, &error);
    if (message == NULL) {
        return 0;
    }
    char *text = message_encode(message, NULL);
    REQUIRE(text != NULL);
    struct message *again = message_decode(text, strlen(text), NULL, &error);
    REQUIRE(again != NULL);
    char *text_again = message_encode(again, NULL);
    REQUIRE(strcmp(text, text_again) == 0);
    free(text_again);
    free(text);
    message_free(again);
    message_free(message);
    return 0;
}
