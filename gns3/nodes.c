#include "gns3/nodes.h"

#include "common/buffer.h"
#include "common/memory.h"
#include "gns3/uuid.h"

#include <string.h>

#define SYMBOLS ":/symbols/affinity/square/"

enum {
    SERVICES = HOST_EDGE,
    LEAST_SWITCH_PORTS = 8,
    MOST_SWITCH_PORTS = 99,
    SYMBOL_SIZE = 60,
    LETTER_WIDTH = 9,
    LINE_HEIGHT = 25
};

/* The drawing: the services on top, the core below them, then a row of switches, each with its
 * edges below it. */
enum {
    SERVICE_STEP = 160,
    SERVICE_Y = -380,
    CORE_Y = -230,
    COLUMN_WIDTH = 420,
    SWITCH_Y = -70,
    EDGE_STEP = 78,
    EDGE_Y = 90
};

struct place {
    int x;
    int y;
};

static const char *const symbols[] = {
    [HOST_BROKER] = SYMBOLS "gray/communications.svg", [HOST_NAMESERVER] = SYMBOLS "gray/ldap.svg",
    [HOST_ORIGIN] = SYMBOLS "red/server.svg",          [HOST_CLIENT] = SYMBOLS "gray/client.svg",
    [HOST_EDGE] = SYMBOLS "green/storage.svg",
};

/* Where item `index` of `count` stands in a row that is centred on zero. */
static int centred(size_t index, size_t count, int step) {
    return (2 * (int)index - ((int)count - 1)) * step / 2;
}

static struct place switch_place(const struct topology *topology, size_t number) {
    if (number == 0) {
        return (struct place){0, CORE_Y};
    }
    return (struct place){centred(number - 1, topology->switch_count - 1, COLUMN_WIDTH), SWITCH_Y};
}

static struct place host_place(const struct topology *topology, const struct topology_host *host) {
    if (host->switch_number == 0) {
        return (struct place){centred(host->switch_port, SERVICES, SERVICE_STEP), SERVICE_Y};
    }
    int x = switch_place(topology, host->switch_number).x;
    return (struct place){x + centred(host->switch_port, TOPOLOGY_EDGES_A_SWITCH, EDGE_STEP),
                          EDGE_Y};
}

/* From the symbol's corner, on the side where no link leaves. */
static struct place label_place(const char *name, struct place node) {
    int centre = (SYMBOL_SIZE - (int)strlen(name) * LETTER_WIDTH) / 2;
    if (node.y == SERVICE_Y) {
        return (struct place){centre, -LINE_HEIGHT};
    }
    if (node.y == EDGE_Y) {
        return (struct place){centre, SYMBOL_SIZE};
    }
    return (struct place){SYMBOL_SIZE + LETTER_WIDTH, (SYMBOL_SIZE - LINE_HEIGHT) / 2};
}

/* Takes over `properties`. */
static json_t *make_node(const char *name, const char *type, const char *symbol, struct place place,
                         json_t *properties) {
    struct place offset = label_place(name, place);
    json_t *label = json_pack("{s:s, s:s, s:i, s:i, s:i}", "text", name, "style",
                              "font-family: TypeWriter;font-size: 10.0;font-weight: bold;"
                              "fill: #000000;fill-opacity: 1.0;",
                              "x", offset.x, "y", offset.y, "rotation", 0);
    return json_pack("{s:s, s:s, s:s, s:s, s:s, s:i, s:i, s:i, s:o, s:s, s:o}", "node_id",
                     uuid_random().text, "compute_id", "local", "name", name, "node_type", type,
                     "symbol", symbol, "x", place.x - SYMBOL_SIZE / 2, "y", place.y, "z", 1,
                     "label", label, "console_type", "none", "properties", properties);
}

static void add_address(struct buffer *text, const struct topology_host *host) {
    buffer_format(text, "10.77.%zu.%zu", host->switch_number, host->switch_port + 1);
}

/* The folder of a container that GNS3 keeps in the project, besides /etc/network; or NULL. */
static const char *kept_folder(const struct topology_host *host) {
    return host->role == HOST_CLIENT ? TOPOLOGY_TRACE_FOLDER : host->volume;
}

char *gns3_host_interfaces(const struct topology_host *host) {
    struct buffer text = {0};
    buffer_add_text(&text, "auto eth0\niface eth0 inet static\n\taddress ");
    add_address(&text, host);
    /* BusyBox's ifup does not understand ADDRESS/16. GNS3 would take the hardware address from 24
     * random bits, which collide now and then in a large project. */
    buffer_format(&text, "\n\tnetmask 255.255.0.0\n\thwaddress ether 02:42:0a:4d:%02zx:%02zx\n",
                  host->switch_number, host->switch_port + 1);
    return buffer_take(&text);
}

static json_t *take_string(struct buffer *text) {
    json_t *string = json_string(buffer_text(text));
    buffer_free(text);
    return string;
}

/* GNS3 has no name service. */
static json_t *host_table(const struct topology *topology) {
    struct buffer text = {0};
    for (size_t i = 0; i < topology->host_count; i++) {
        buffer_format(&text, "%s:", topology->hosts[i].name);
        add_address(&text, &topology->hosts[i]);
        buffer_add_text(&text, "\n");
    }
    return take_string(&text);
}

static json_t *environment_lines(const struct topology_host *host) {
    struct buffer text = {0};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (host->environment, name, value) {
        buffer_format(&text, "%s=%s\n", name, json_string_value(value));
    }
    return take_string(&text);
}

/* GNS3 splits the line as a shell would. It starts only a few nodes at a time, so the client must
 * be patient; its console becomes a shell after the replay. */
static json_t *start_command(const struct topology_host *host) {
    struct buffer text = {0};
    if (host->role == HOST_CLIENT) {
        buffer_add_text(&text, "sh -c '\"$@\" --wait-limit=600; exec sh' client");
    }
    for (size_t i = 0; i < json_array_size(host->command); i++) {
        buffer_add_shell_word(&text, json_string_value(json_array_get(host->command, i)));
    }
    return take_string(&text);
}

json_t *gns3_host_node(const struct topology *topology, const struct topology_host *host) {
    json_t *properties =
        json_pack("{s:s, s:i, s:o, s:o, s:o, s:[s*]}", "image", topology->image, "adapters", 1,
                  "start_command", start_command(host), "environment", environment_lines(host),
                  "extra_hosts", host_table(topology), "extra_volumes", kept_folder(host));
    if (host->stats_port != 0) {
        json_object_set_new(properties, "console_http_port", json_integer(host->stats_port));
        json_object_set_new(properties, "console_http_path",
                            json_string(host->role == HOST_NAMESERVER ? "/" : "/stats"));
    }
    json_t *node = make_node(host->name, "docker", symbols[host->role], host_place(topology, host),
                             properties);
    json_object_set_new(node, "console_type",
                        json_string(host->stats_port != 0 ? "http" : "telnet"));
    return node;
}

size_t gns3_core_port(size_t number) {
    return SERVICES + number - 1;
}

/* With spare ports, for the user's own nodes. */
static size_t count_ports(const struct topology *topology, size_t number) {
    size_t wanted = number == 0 ? gns3_core_port(topology->switch_count) + 2 : 0;
    if (wanted < LEAST_SWITCH_PORTS) {
        return LEAST_SWITCH_PORTS;
    }
    return wanted < MOST_SWITCH_PORTS ? wanted : MOST_SWITCH_PORTS;
}

static json_t *builtin_properties(size_t ports) {
    json_t *mapping = json_array();
    for (size_t port = 0; port < ports; port++) {
        json_array_append_new(mapping, json_pack("{s:o, s:i, s:s, s:i}", "name",
                                                 json_sprintf("Ethernet%zu", port), "port_number",
                                                 (int)port, "type", "access", "vlan", 1));
    }
    return json_pack("{s:o}", "ports_mapping", mapping);
}

json_t *gns3_switch_node(const struct topology *topology, size_t number, const char *image) {
    char *name = number == 0 ? memory_copy_text("core") : memory_format("switch%zu", number);
    size_t ports = count_ports(topology, number);
    json_t *properties = image == NULL
                             ? builtin_properties(ports)
                             : json_pack("{s:s, s:i}", "image", image, "adapters", (int)ports);
    json_t *node = make_node(name, image == NULL ? "ethernet_switch" : "docker",
                             SYMBOLS "blue/switch.svg", switch_place(topology, number), properties);
    if (image != NULL) {
        json_object_set_new(node, "console_type", json_string("telnet"));
    }
    free(name);
    return node;
}
