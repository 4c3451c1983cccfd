#include "gns3/project.h"

#include "common/memory.h"
#include "gns3/nodes.h"
#include "gns3/uuid.h"
#include "gns3/zip.h"

#include <string.h>

enum {
    /* The newest revision of the file that GNS3 2.2 reads; 3.0 reads it too. */
    REVISION = 9,
    SCENE_WIDTH_A_SWITCH = 450,
    LEAST_SCENE_WIDTH = 2000,
    SCENE_HEIGHT = 1000
};

static const char *member_text(const json_t *object, const char *name) {
    return json_string_value(json_object_get(object, name));
}

/* A container has one port on each adapter, the built-in switch all its ports on one. */
static json_t *link_end(const json_t *node, size_t port) {
    bool container = strcmp(member_text(node, "node_type"), "docker") == 0;
    return json_pack("{s:s, s:i, s:i}", "node_id", member_text(node, "node_id"), "adapter_number",
                     container ? (int)port : 0, "port_number", container ? 0 : (int)port);
}

static void add_link(json_t *links, json_t *first_end, json_t *second_end) {
    json_array_append_new(links, json_pack("{s:s, s:[o, o]}", "link_id", uuid_random().text,
                                           "nodes", first_end, second_end));
}

static char *node_path(const json_t *node, const char *folder, const char *file) {
    return memory_format("project-files/docker/%s%s%s", member_text(node, "node_id"), folder, file);
}

/* Without this marker, a node's first start copies the image's folder over the project's. */
static void keep_folder(struct zip *zip, const json_t *node, const char *folder) {
    char *path = node_path(node, folder, "/.gns3_perms");
    zip_add_text(zip, path, "");
    free(path);
}

static void pack_host_files(struct zip *zip, const struct topology *topology,
                            const struct topology_host *host, const json_t *node) {
    char *path = node_path(node, "/etc/network", "/interfaces");
    char *interfaces = gns3_host_interfaces(host);
    zip_add_text(zip, path, interfaces);
    keep_folder(zip, node, "/etc/network");
    free(interfaces);
    free(path);
    if (host->role == HOST_CLIENT && topology->trace_file != NULL) {
        path = node_path(node, topology->trace_mount, "");
        zip_add_file(zip, path, topology->trace_file);
        free(path);
    }
}

/* Takes over `nodes` and `links`. */
static void pack_description(struct zip *zip, const struct topology *topology, json_t *nodes,
                             json_t *links) {
    int width = (int)topology->switch_count * SCENE_WIDTH_A_SWITCH;
    json_t *project =
        json_pack("{s:o, s:s, s:s, s:i, s:s, s:i, s:i, s:{s:o, s:o, s:[], s:[]}}", "name",
                  json_sprintf("edged-%zu", topology->edge_count), "project_id", uuid_random().text,
                  "type", "topology", "revision", REVISION, "version", "2.2.0", "scene_width",
                  width < LEAST_SCENE_WIDTH ? LEAST_SCENE_WIDTH : width, "scene_height",
                  SCENE_HEIGHT, "topology", "nodes", nodes, "links", links, "drawings", "computes");
    char *text = json_dumps(project, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    zip_add_text(zip, GNS3_PROJECT_MEMBER, text);
    free(text);
    json_decref(project);
}

bool gns3_project_write(const struct topology *topology, const char *switch_image,
                        struct buffer *out, struct error *error) {
    struct zip *zip = zip_create(out);
    json_t *nodes = json_array();
    json_t *links = json_array();
    for (size_t number = 0; number < topology->switch_count; number++) {
        json_t *node = gns3_switch_node(topology, number, switch_image);
        json_array_append_new(nodes, node);
        if (number > 0) {
            add_link(links, link_end(json_array_get(nodes, 0), gns3_core_port(number)),
                     link_end(node, GNS3_UPLINK_PORT));
        }
    }
    for (size_t i = 0; i < topology->host_count; i++) {
        const struct topology_host *host = &topology->hosts[i];
        json_t *node = gns3_host_node(topology, host);
        json_array_append_new(nodes, node);
        add_link(links, link_end(json_array_get(nodes, host->switch_number), host->switch_port),
                 link_end(node, 0));
        pack_host_files(zip, topology, host, node);
    }
    pack_description(zip, topology, nodes, links);
    return zip_finish(zip, error);
}
