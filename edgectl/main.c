#include "common/error.h"
#include "common/memory.h"
#include "common/spelling.h"
#include "edgectl/command.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define COMMAND(name) extern const struct command command_##name;
#include "command_list.inc"
#undef COMMAND

struct named_command {
    const char *name;
    const struct command *command;
};

static const struct named_command commands[] = {
#define COMMAND(name) {#name, &command_##name},
#include "command_list.inc"
#undef COMMAND
    {NULL, NULL},
};

static void print_help(FILE *out) {
    fputs("Usage: edgectl COMMAND [FLAGS]\n\n"
          "Runs, simulates, inspects and deploys clusters of edged caches.\n\nCommands:\n",
          out);
    for (const struct named_command *row = commands; row->name != NULL; row++) {
        fprintf(out, "  %-12s%s\n", row->name, row->command->summary);
    }
    fputs("\nGeneral:\n  --help      show this help\n  --version   show the version\n\n"
          "'edgectl COMMAND --help' lists a command's flags.\n",
          out);
}

static int run_command(int argc, char **argv) {
    struct spelling spelling = {.typed = argv[0]};
    for (const struct named_command *row = commands; row->name != NULL; row++) {
        if (strcmp(row->name, argv[0]) == 0) {
            return row->command->run(argc, argv);
        }
        spelling_offer(&spelling, row->name);
    }
    fprintf(stderr, "edgectl: unknown command '%s'", argv[0]);
    if (spelling.nearest != NULL) {
        fprintf(stderr, "; did you mean '%s'?", spelling.nearest);
    }
    fputs("\nTry 'edgectl --help'.\n", stderr);
    return EXIT_USAGE;
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("edgectl " EDGED_VERSION);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[1], "help") == 0 && argc > 2) {
        char help[] = "--help";
        return run_command(2, (char *[]){argv[2], help, NULL});
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    return run_command(argc - 1, argv + 1);
}

int main(int argc, char **argv) {
    int status = dispatch(argc, argv);
    /* Results lost to a full disk must not look like success. */
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "edgectl: cannot write to standard output: %s\n", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
