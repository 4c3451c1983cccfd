#include "nameserver/verify.h"

#include "common/memory.h"
#include "common/settings.h"
#include "nameserver/chain.h"

#include <inttypes.h>
#include <stdio.h>

struct verify_settings {
    const char *ledger;
    bool json;
};

static const struct setting rows[] = {
    {"ledger", "FILE", SETTING_TEXT, offsetof(struct verify_settings, ledger), NULL, 0, 0,
     "the same as FILE; without either, NAMESERVER_LEDGER"},
    {"json", NULL, SETTING_SWITCH, offsetof(struct verify_settings, json), NULL, 0, 0,
     "print the verdict as JSON"},
};

static void print_json(json_t *verdict, bool intact) {
    json_object_set_new(verdict, "intact", json_boolean(intact));
    json_dumpf(verdict, stdout, JSON_COMPACT);
    putchar('\n');
    json_decref(verdict);
}

static int verify(const char *path, bool json) {
    struct error error;
    struct ledger *ledger = ledger_open_to_read(path, &error);
    bool intact = ledger != NULL && (chain_verify(ledger, NULL, NULL, &error) ||
                                     error_wrap(&error, "the ledger %s is broken", path));
    struct ledger_span span = intact ? ledger_span(ledger) : (struct ledger_span){0};
    ledger_close(ledger);
    if (json) {
        print_json(intact ? ledger_span_json(&span)
                          : json_pack("{so?}", "error", json_string(error.message)),
                   intact);
    } else if (intact) {
        char head[DIGEST_HEX_SIZE];
        printf("%s is intact: %" PRIu64 " records, up to number %" PRIu64 " with hash %s\n", path,
               span.last + 1 - span.first, span.last, digest_to_hex(&span.head, head));
    }
    if (!intact) {
        fprintf(stderr, "nameserver verify: %s\n", error.message);
    }
    return intact ? EXIT_SUCCESS : EXIT_FAILURE;
}

int verify_main(int argc, char **argv) {
    static const struct setting_table table = {"Flags", rows, COUNT_OF(rows)};
    struct verify_settings values = {0};
    const struct settings_program program = {
        .name = "nameserver verify",
        .usage = "FILE [FLAGS]",
        .description = "Checks a ledger's chain of hashes, also while a name server writes to it. "
                       "Exits with 1 and names the first record that is altered or missing.",
        .groups = &(struct setting_group){&table, &values},
        .group_count = 1,
        .most_operands = 1,
    };
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    const char *path = settings_operand(settings, 0);
    if (path == NULL) {
        path = values.ledger != NULL ? values.ledger : getenv("NAMESERVER_LEDGER");
    }
    status = path != NULL && path[0] != '\0'
                 ? verify(path, values.json)
                 : settings_reject(settings, &(struct error){"give the ledger's FILE"});
    settings_free(settings);
    return status;
}
