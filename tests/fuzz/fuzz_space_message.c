/* The input is the MQTT payload of a heartbeat or a command. */
#include "common/command.h"
#include "common/envelope.h"
#include "common/presence.h"
#include "tests/fuzz/fuzz.h"

static void check_heartbeat(const json_t *body) {
    struct presence presence = {0};
    struct purge_marks marks = {0};
    if (!presence_read(body, &presence, &marks)) {
        return;
    }
    json_t *written = presence_json(&presence, &marks);
    struct presence again = {0};
    struct purge_marks marks_again = {0};
    REQUIRE(presence_read(written, &again, &marks_again));
    REQUIRE(again.lease == presence.lease && again.lease >= 0 && marks_again.count == marks.count);
    REQUIRE(memcmp(marks.items, marks_again.items, marks.count * sizeof(*marks.items)) == 0);
    json_decref(written);
}

static void check_command(const json_t *body) {
    struct error error;
    struct cluster_command command = {0};
    char *storage = NULL;
    if (command_read_relayed(body, &command, &storage, &error)) {
        json_t *written = command_json(&command);
        struct cluster_command again = {0};
        char *storage_again = NULL;
        REQUIRE(command_read_relayed(written, &again, &storage_again, &error));
        REQUIRE(again.kind == command.kind);
        REQUIRE(command.kind != COMMAND_PURGE ||
                (strcmp(again.purge.text, command.purge.text) == 0 &&
                 again.purge.is_prefix == command.purge.is_prefix));
        free(storage_again);
        json_decref(written);
    }
    free(storage);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *payload = (const char *)data;
    REQUIRE(!envelope_is_signed("a token that no input knows", "edged/a/b/c", payload, size));
    const char *id = NULL;
    uint64_t boot_id = 0;
    json_t *body = envelope_read(payload, size, &id, &boot_id);
    if (body != NULL) {
        REQUIRE(id[0] != '\0' && strlen(id) <= ENVELOPE_ID_LIMIT);
        check_heartbeat(body);
        check_command(body);
        json_decref(body);
    }
    return 0;
}
