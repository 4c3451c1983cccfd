/* What the commands share that work on a running cluster. For the main thread. */
#pragma once

#include "common/command.h"
#include "common/token.h"

/* These commands also read EDGECTL_NAMESERVER, EDGECTL_TOKEN and so on. */
#define REMOTE_ENVIRONMENT "EDGECTL"

struct remote_settings {
    const char *nameserver;
    const char *ca_file;
};

/* --nameserver and --ca-file */
extern const struct setting_table remote_setting_table;

/* For a usage error: whether there is a name server's URL. */
bool remote_check(const struct remote_settings *settings, struct error *error);

/* A subcommand that changes every edge. */
struct remote_order {
    struct settings_program program; /* its one group, if any, is the subcommand's own */
    /* Makes the command from the loaded settings. A failure is a usage error. */
    bool (*compose)(void *target, const struct settings *settings, struct cluster_command *command,
                    struct error *error);
};

/* Reads the flags, sends the command through the name server, prints who applied it, and returns
 * the exit status. */
int remote_run(const struct remote_order *order, int argc, char **argv);
