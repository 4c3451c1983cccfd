#include "gns3/import.h"

#include "common/memory.h"
#include "gns3/project.h"
#include "gns3/uuid.h"
#include "gns3/zip.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    ARCHIVE_LIMIT = 1 << 30,
    DESCRIPTION_LIMIT = 64 << 20
};

struct project {
    struct buffer archive;
    size_t node_count;
    size_t link_count;
    struct uuid id;
    struct gns3_api *api;
};

static bool read_archive(const char *path, struct buffer *archive, struct error *error) {
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        return error_set(error, "%s: %s", path, strerror(errno));
    }
    struct stat status;
    bool fits = fstat(fileno(file), &status) != 0 || status.st_size <= ARCHIVE_LIMIT;
    char piece[1 << 16];
    while (fits && !feof(file) && !ferror(file)) {
        buffer_add(archive, piece, fread(piece, 1, sizeof(piece), file));
        fits = archive->length <= ARCHIVE_LIMIT;
    }
    bool read = !ferror(file) || error_set(error, "%s: %s", path, strerror(errno));
    fclose(file);
    return read && (fits || error_set(error, "%s has more than 1 GiB", path));
}

static bool count_parts(struct project *project, struct error *error) {
    struct buffer text = {0};
    bool read =
        zip_extract(&project->archive, GNS3_PROJECT_MEMBER, DESCRIPTION_LIMIT, &text, error);
    json_t *description = read ? json_loadb(buffer_text(&text), text.length, 0, NULL) : NULL;
    json_t *topology = json_object_get(description, "topology");
    project->node_count = json_array_size(json_object_get(topology, "nodes"));
    project->link_count = json_array_size(json_object_get(topology, "links"));
    if (read && topology == NULL) {
        read = error_set(error, "its " GNS3_PROJECT_MEMBER " describes no topology");
    }
    json_decref(description);
    buffer_free(&text);
    return read;
}

static json_t *call(const struct project *project, const char *method, const char *route,
                    const struct buffer *archive, struct error *error) {
    char *path = memory_format("/projects/%s/%s", project->id.text, route);
    json_t *answer = gns3_api_call(project->api, method, path, archive, error);
    free(path);
    return answer;
}

static bool post(const struct project *project, const char *route, struct error *error) {
    json_t *answer = call(project, "POST", route, NULL, error);
    bool done = answer != NULL;
    json_decref(answer);
    return done;
}

static json_t *upload(const struct project *project, const char *name, struct error *error) {
    struct buffer route = {0};
    buffer_add_text(&route, "import");
    if (name != NULL) {
        buffer_add_text(&route, "?name=");
        buffer_add_url_encoded(&route, name, strlen(name));
    }
    json_t *answer = call(project, "POST", buffer_text(&route), &project->archive, error);
    buffer_free(&route);
    return answer;
}

/* GNS3 drops a link that it cannot make, and says nothing. */
static json_t *list_all(const struct project *project, const char *kind, size_t expected,
                        struct error *error) {
    json_t *list = call(project, "GET", kind, NULL, error);
    if (list != NULL && json_array_size(list) != expected) {
        error_set(error, "it has %zu of the file's %zu %s", json_array_size(list), expected, kind);
        json_decref(list);
        return NULL;
    }
    return list;
}

static json_t *console_url(json_t *node) {
    const char *type = NULL;
    const char *host = NULL;
    const char *path = "";
    int port = 0;
    if (json_unpack(node, "{s:s, s:s, s:i}", "console_type", &type, "console_host", &host,
                    "console", &port) != 0 ||
        strcmp(type, "none") == 0) {
        return NULL;
    }
    if (strcmp(type, "http") == 0) {
        json_unpack(node, "{s:{s:s}}", "properties", "console_http_path", &path);
    }
    return json_sprintf("%s://%s:%d%s", type, host, port, path);
}

static bool describe_nodes(const struct project *project, json_t *summary, struct error *error) {
    json_t *nodes = list_all(project, "nodes", project->node_count, error);
    if (nodes == NULL) {
        return false;
    }
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_t *node = json_array_get(nodes, i);
        json_array_append_new(
            rows, json_pack("{s:O?, s:O?, s:O?, s:o?}", "name", json_object_get(node, "name"),
                            "type", json_object_get(node, "node_type"), "status",
                            json_object_get(node, "status"), "console", console_url(node)));
    }
    json_object_set_new(summary, "nodes", rows);
    json_decref(nodes);
    return true;
}

static bool bring_up(const struct project *project, bool start, json_t *summary,
                     struct error *error) {
    if (!post(project, "open", error)) {
        return error_wrap(error, "it does not open");
    }
    json_t *links = list_all(project, "links", project->link_count, error);
    if (links == NULL) {
        return false;
    }
    json_decref(links);
    if (start && !post(project, "nodes/start", error)) {
        return error_wrap(error, "its nodes do not start");
    }
    return describe_nodes(project, summary, error);
}

static json_t *install(const struct project *project, const struct gns3_import *import,
                       struct error *error) {
    json_t *answer = upload(project, import->name, error);
    if (answer == NULL) {
        error_wrap(error, "GNS3 refused %s", import->file);
        return NULL;
    }
    json_t *summary =
        json_pack("{s:s, s:s, s:O?, s:I}", "server_version", gns3_api_version(project->api),
                  "project_id", project->id.text, "name", json_object_get(answer, "name"), "links",
                  (json_int_t)project->link_count);
    json_decref(answer);
    if (!bring_up(project, import->start, summary, error)) {
        error_wrap(error, "the project was imported as %s", project->id.text);
        json_decref(summary);
        return NULL;
    }
    return summary;
}

json_t *gns3_import(const struct gns3_access *access, const struct gns3_import *import,
                    struct error *error) {
    struct project project = {.id = uuid_random()};
    if (read_archive(import->file, &project.archive, error) &&
        (count_parts(&project, error) ||
         error_wrap(error, "%s is not a portable GNS3 project", import->file))) {
        project.api = gns3_api_connect(access, error);
    }
    json_t *summary = project.api == NULL ? NULL : install(&project, import, error);
    gns3_api_free(project.api);
    buffer_free(&project.archive);
    return summary;
}
