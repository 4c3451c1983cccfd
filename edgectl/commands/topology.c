#include "common/log.h"
#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/output.h"
#include "edgectl/topology/compose.h"
#include "edgectl/topology/request.h"
#include "gns3/project.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_gns3(const struct topology_request *request) {
    return strcmp(request->format, "gns3") == 0;
}

static bool is_plain_text(const char *text) {
    json_t *string = json_string(text);
    bool plain = string != NULL;
    json_decref(string);
    for (; plain && *text != '\0'; text++) {
        plain = !iscntrl((unsigned char)*text);
    }
    return plain;
}

/* Both formats are UTF-8, and GNS3 keeps a node's settings one a line. */
static bool check_arguments(int argc, char **argv, const struct topology_request *request,
                            struct error *error) {
    for (int i = 1; i < argc; i++) {
        if (!is_plain_text(argv[i])) {
            return error_set(error, "argument %d has a control character or is not UTF-8", i);
        }
    }
    if (is_gns3(request) && strcmp(request->output, "-") == 0 && isatty(STDOUT_FILENO)) {
        return error_set(error, "a GNS3 project is a zip file: give --output FILE.gns3project");
    }
    return true;
}

/* Compose would look for a relative path beside its own file. The caller frees the result. */
static char *locate_trace(const char *file, struct error *error) {
    char *path = realpath(file, NULL);
    struct stat status;
    if (path == NULL || stat(path, &status) != 0) {
        error_set(error, "%s: %s", file, strerror(errno));
    } else if (!S_ISREG(status.st_mode)) {
        error_set(error, "%s is not a regular file", file);
    } else if (!is_plain_text(path)) {
        error_set(error, "the path to %s has a control character or is not UTF-8", file);
    } else {
        return path;
    }
    free(path);
    return NULL;
}

/* The file holds secrets, so even one that was there before is closed to others first. */
static bool write_output(const char *path, const struct buffer *content, struct error *error) {
    mode_t mask = umask(S_IRWXG | S_IRWXO);
    FILE *file = output_open(path, error);
    umask(mask);
    if (file == NULL) {
        return false;
    }
    struct stat status;
    if (file != stdout && fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) &&
        fchmod(fileno(file), S_IRUSR | S_IWUSR) != 0) {
        log_warning("others may read the secrets in %s: %s", path, strerror(errno));
    }
    fwrite(content->data, 1, content->length, file);
    return output_close(file, path, error);
}

static bool render(const struct topology *topology, const struct topology_request *request,
                   const struct settings *settings, struct buffer *content, struct error *error) {
    if (is_gns3(request)) {
        bool ovs = strcmp(request->switch_kind, "ovs") == 0;
        return gns3_project_write(topology, ovs ? request->switch_image : NULL, content, error);
    }
    bool published = settings_given(settings, "publish") != NULL;
    compose_write(topology, published ? (int)request->publish : COMPOSE_UNPUBLISHED, content);
    return true;
}

static int write_deployment(const struct topology_request *request,
                            const struct settings *settings) {
    struct error error;
    struct topology *topology = topology_from_request(request, settings, &error);
    if (topology == NULL) {
        return settings_reject(settings, &error);
    }
    char *trace = request->trace.file == NULL ? NULL : locate_trace(request->trace.file, &error);
    topology->trace_file = trace;
    struct buffer content = {0};
    bool written = (request->trace.file == NULL || trace != NULL) &&
                   render(topology, request, settings, &content, &error) &&
                   write_output(request->output, &content, &error);
    buffer_free(&content);
    topology_free(topology);
    free(trace);
    return written ? EXIT_SUCCESS : command_fail("topology", &error);
}

static int run(int argc, char **argv) {
    struct topology_request request = {0};
    settings_defaults(&trace_setting_table, &request.trace);
    struct setting_table trace_table = {.title = "The client's requests"};
    struct setting *trace_rows = topology_trace_rows(&trace_table.count);
    trace_table.rows = trace_rows;
    const struct setting_group groups[] = {{&topology_setting_table, &request},
                                           {&experiment_setting_table, &request.cluster},
                                           {&trace_table, &request.trace}};
    const struct settings_program program = {
        .name = "edgectl topology",
        .usage = "[FLAGS] [VARIABLE=VALUE...]",
        .description =
            "Writes a deployment as a Compose file or a portable GNS3 project: five edges a "
            "switch, "
            "a broker, the name server, the origin and a client that replays, with a fresh token "
            "and broker password. A variable such as CONTENTD_DELAY=50ms or EDGED_THREADS=1 goes "
            "to each program with that prefix.",
        .groups = groups,
        .group_count = COUNT_OF(groups),
        .most_operands = SIZE_MAX};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings != NULL) {
        struct error error;
        status = check_arguments(argc, argv, &request, &error)
                     ? write_deployment(&request, settings)
                     : settings_reject(settings, &error);
        settings_free(settings);
    }
    free(trace_rows);
    return status;
}

const struct command command_topology = {"write a deployment for Compose or GNS3", run};
