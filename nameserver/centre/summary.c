#include "nameserver/centre/summary.h"

#include "common/memory.h"

#include <stdbool.h>

static json_int_t integer(const json_t *object, const char *name) {
    return json_integer_value(json_object_get(object, name));
}

static double number(const json_t *object, const char *name) {
    return json_number_value(json_object_get(object, name));
}

static void add_integer(json_t *total, const json_t *part, const char *name) {
    json_int_t sum;
    if (!__builtin_add_overflow(integer(total, name), integer(part, name), &sum)) {
        json_object_set_new(total, name, json_integer(sum));
    }
}

static void keep_greater(json_t *total, const json_t *part, const char *name) {
    if (json_object_get(total, name) == NULL || number(part, name) > number(total, name)) {
        json_object_set_new(total, name, json_real(number(part, name)));
    }
}

static json_t *node_id(const json_t *report) {
    return json_object_get(json_object_get(report, "node"), "id");
}

static json_t *listed(const json_t *report, const char *answer, const char *list) {
    return json_object_get(json_object_get(report, answer), list);
}

static json_t *describe_node(const json_t *report) {
    json_t *node = json_copy(json_object_get(report, "node"));
    json_t *stats = json_object_get(report, "stats");
    json_t *error = json_object_get(report, "error");
    const char *state = error != NULL ? "unreachable" : "dead";
    if (stats != NULL) {
        state = "up";
        json_object_set(node, "stats", stats);
    } else if (error != NULL) {
        json_object_set(node, "error", error);
    }
    json_object_set_new(node, "state", json_string(state));
    return node;
}

static void add_counters(json_t *totals, const json_t *stats) {
    static const char *const names[] = {
        "requests",        "local_hits",     "peer_hits",      "origin_misses",
        "errors",          "origin_fetches", "peer_transfers", "prefetches",
        "prefetches_used", "objects",        "bytes",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        add_integer(totals, stats, names[i]);
    }
}

static void add_transfers(json_t *transfers, const json_t *report) {
    size_t index;
    const json_t *peer;
    json_array_foreach (listed(report, "peers", "peers"), index, peer) {
        if (integer(peer, "fetched") > 0) {
            json_array_append_new(transfers,
                                  json_pack("{sO sO sI}", "from", json_object_get(peer, "id"), "to",
                                            node_id(report), "bodies", integer(peer, "fetched")));
        }
    }
}

/* Lists a node once, however many of its rows merge into one. */
static void add_node(json_t *ids, const json_t *report) {
    if (json_array_get(ids, json_array_size(ids) - 1) != node_id(report)) {
        json_array_append(ids, node_id(report));
    }
}

static void add_objects(json_t *by_key, const json_t *report) {
    size_t index;
    const json_t *object;
    json_array_foreach (listed(report, "cache", "objects"), index, object) {
        const char *key = json_string_value(json_object_get(object, "key"));
        if (key == NULL) {
            continue;
        }
        if (json_object_get(by_key, key) == NULL) {
            json_object_set_new(
                by_key, key,
                json_pack("{ss sI s[]}", "key", key, "size", integer(object, "size"), "holders"));
        }
        json_t *merged = json_object_get(by_key, key);
        add_integer(merged, object, "hits");
        add_node(json_object_get(merged, "holders"), report);
    }
}

static void add_rules(json_t *by_text, const json_t *report) {
    size_t index;
    const json_t *rule;
    json_array_foreach (listed(report, "rules", "rules"), index, rule) {
        json_t *antecedent = json_object_get(rule, "antecedent");
        json_t *consequent = json_object_get(rule, "consequent");
        if (!json_is_array(antecedent) || !json_is_string(consequent)) {
            continue;
        }
        json_t *merged =
            json_pack("{sO sO s[]}", "antecedent", antecedent, "consequent", consequent, "nodes");
        char *text = json_dumps(merged, JSON_COMPACT);
        if (json_object_get(by_text, text) == NULL) {
            json_object_set(by_text, text, merged);
        }
        json_decref(merged);
        merged = json_object_get(by_text, text);
        free(text);
        keep_greater(merged, rule, "support");
        keep_greater(merged, rule, "confidence");
        add_integer(merged, rule, "prefetches");
        add_integer(merged, rule, "used");
        add_node(json_object_get(merged, "nodes"), report);
    }
}

/* Whether `row` is greater in the first of the named figures in which the two differ. */
static bool outranks(const json_t *row, const json_t *other, const char *const *figures) {
    while (figures[1] != NULL && number(row, *figures) == number(other, *figures)) {
        figures++;
    }
    return number(row, *figures) > number(other, *figures);
}

/* The best of an object's members, as a new array. Takes over the object. */
static json_t *best_rows(json_t *rows, const char *const *figures) {
    json_t *best = json_array();
    const char *name;
    json_t *row;
    json_object_foreach (rows, name, row) {
        size_t place = json_array_size(best);
        while (place > 0 && outranks(row, json_array_get(best, place - 1), figures)) {
            place--;
        }
        json_array_insert(best, place, row);
        json_array_remove(best, SUMMARY_ROWS);
    }
    json_decref(rows);
    return best;
}

json_t *summary_of(const json_t *reports) {
    static const char *const object_order[] = {"hits", NULL};
    static const char *const rule_order[] = {"used", "prefetches", "support", "confidence", NULL};
    json_t *nodes = json_array();
    json_t *totals = json_object();
    json_t *transfers = json_array();
    json_t *objects = json_object();
    json_t *rules = json_object();
    json_t *choices = NULL;
    add_counters(totals, NULL);

    size_t index;
    const json_t *report;
    json_array_foreach (reports, index, report) {
        json_array_append_new(nodes, describe_node(report));
        if (json_object_get(report, "stats") != NULL) {
            add_counters(totals, json_object_get(report, "stats"));
            add_transfers(transfers, report);
            add_objects(objects, report);
            add_rules(rules, report);
            choices = choices != NULL ? choices : json_object_get(report, "choices");
        }
    }
    return json_pack("{so so so so so so}", "nodes", nodes, "totals", totals, "transfers",
                     transfers, "objects", best_rows(objects, object_order), "rules",
                     best_rows(rules, rule_order), "choices",
                     choices != NULL ? json_incref(choices) : json_object());
}
