#include "common/memory.h"
#include "common/net/http_client.h"
#include "common/settings.h"
#include "common/token.h"
#include "edgectl/command.h"
#include "edgectl/table.h"
#include "gns3/import.h"

struct gns3_settings {
    struct gns3_access access;
    struct gns3_import import;
    const char *password_file;
    bool json;
};

#define FIELD(name) offsetof(struct gns3_settings, name)

static const struct setting rows[] = {
    {"server", "URL", SETTING_TEXT, FIELD(access.url), "http://127.0.0.1:3080", 0, 0,
     "the GNS3 server"},
    {"user", "NAME", SETTING_TEXT, FIELD(access.user), NULL, 0, 0, "who logs in to it"},
    {"password-file", "FILE", SETTING_TEXT, FIELD(password_file), NULL, 0, 0,
     "that user's password; else it is read from GNS3_PASSWORD"},
    {"server-ca", "FILE", SETTING_TEXT, FIELD(access.ca_file), NULL, 0, 0,
     "the authority behind an https server's certificate"},
    {"timeout", "SECONDS", SETTING_DURATION, FIELD(access.timeout), "600", 0.001, 0,
     "for each step: import, open and start"},
    {"name", "TEXT", SETTING_TEXT, FIELD(import.name), NULL, 0, 0,
     "the project's name on the server"},
    {"start", NULL, SETTING_SWITCH, FIELD(import.start), "true", 0, 0, "start every node"},
    {"json", NULL, SETTING_SWITCH, FIELD(json), NULL, 0, 0, "print JSON instead of a table"},
};

static const struct setting_table table = {"Flags", rows, COUNT_OF(rows)};

static const struct column columns[] = {
    {"node", "name", COLUMN_TEXT, false},
    {"status", "status", COLUMN_TEXT, false},
    {"console", "console", COLUMN_TEXT, false},
};

static void print_summary(const json_t *summary, bool json) {
    if (json) {
        json_dumpf(summary, stdout, JSON_COMPACT);
        putchar('\n');
        return;
    }
    const json_t *nodes = json_object_get(summary, "nodes");
    table_print(stdout, columns, COUNT_OF(columns), nodes);
    printf("\nProject %s is open, with %zu nodes and %lld links.\n",
           json_string_value(json_object_get(summary, "project_id")), json_array_size(nodes),
           json_integer_value(json_object_get(summary, "links")));
}

static int import_project(struct gns3_settings *chosen, const struct settings *settings) {
    struct error error;
    if (!http_url_check(chosen->access.url, &error)) {
        error_wrap(&error, "--server");
        return settings_reject(settings, &error);
    }
    char *password = NULL;
    json_t *summary = NULL;
    if (secret_load(chosen->password_file, "GNS3", "PASSWORD", &password, &error)) {
        if (chosen->access.user != NULL && password == NULL) {
            error_set(&error, "--user needs --password-file or GNS3_PASSWORD");
            return settings_reject(settings, &error);
        }
        chosen->access.password = password;
        chosen->import.file = settings_operand(settings, 0);
        summary = gns3_import(&chosen->access, &chosen->import, &error);
    }
    free(password);
    if (summary == NULL) {
        return command_fail("gns3", &error);
    }
    print_summary(summary, chosen->json);
    json_decref(summary);
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    struct gns3_settings chosen = {0};
    const struct setting_group groups[] = {{&table, &chosen}};
    const struct settings_program program = {
        .name = "edgectl gns3",
        .usage = "FILE [FLAGS]",
        .description = "Imports a .gns3project into a GNS3 2.2 or 3.0 server, checks that every "
                       "node and link arrived, starts the nodes and lists their consoles. "
                       "'edgectl topology --format gns3' writes such a file.",
        .groups = groups,
        .group_count = COUNT_OF(groups),
        .least_operands = 1,
        .most_operands = 1};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings != NULL) {
        status = import_project(&chosen, settings);
        settings_free(settings);
    }
    return status;
}

const struct command command_gns3 = {"import a project into a GNS3 server and start it", run};
