#include "edged/cluster/message.h"

#include "common/envelope.h"
#include "common/hex.h"
#include "common/memory.h"

#include <float.h>
#include <jansson.h>
#include <string.h>

static bool decode_id(const json_t *value, uint64_t *id, const char *member, struct error *error) {
    return hex_read_id(json_string_value(value), id) ||
           error_set(error, "\"%s\" needs ids of %d hex digits", member, HEX_ID_DIGITS);
}

static const json_t *get_array(const json_t *object, const char *member, size_t most,
                               struct error *error) {
    const json_t *array = json_object_get(object, member);
    if (!json_is_array(array) || json_array_size(array) > most) {
        error_set(error, "\"%s\" must be an array of at most %zu items", member, most);
        return NULL;
    }
    return array;
}

static bool decode_ids(const json_t *array, uint64_t *ids, const char *member,
                       struct error *error) {
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (!decode_id(json_array_get(array, i), &ids[i], member, error)) {
            return false;
        }
    }
    return true;
}

static bool get_id_list(const json_t *object, const char *member, struct id_list *list,
                        struct error *error) {
    const json_t *array = get_array(object, member, MESSAGE_MOST_IDS, error);
    if (array == NULL) {
        return false;
    }
    list->count = json_array_size(array);
    list->ids = memory_new(list->count + 1, sizeof(*list->ids));
    return decode_ids(array, list->ids, member, error);
}

static bool get_count(const json_t *object, const char *member, json_int_t least, uint64_t *count,
                      struct error *error) {
    const json_t *value = json_object_get(object, member);
    *count = (uint64_t)json_integer_value(value);
    return (json_is_integer(value) && json_integer_value(value) >= least) ||
           error_set(error, "\"%s\" must be a whole number from %d", member, (int)least);
}

static bool get_number(const json_t *object, const char *member, double most, double *number,
                       struct error *error) {
    const json_t *value = json_object_get(object, member);
    *number = json_number_value(value);
    return (json_is_number(value) && *number >= 0 && *number <= most) ||
           error_set(error, "\"%s\" must be a number from 0 to %g", member, most);
}

static bool decode_text(const json_t *value, char **text, const char *member, struct error *error) {
    size_t length = json_string_length(value);
    if (length == 0 || length > ENVELOPE_ID_LIMIT) {
        return error_set(error, "\"%s\" needs text of 1 to %d bytes", member, ENVELOPE_ID_LIMIT);
    }
    *text = memory_copy_text(json_string_value(value));
    return true;
}

static bool decode_holdings(const json_t *root, struct holdings_message *holdings,
                            struct error *error) {
    const json_t *snapshot = json_object_get(root, "snapshot");
    if (!json_is_boolean(snapshot)) {
        return error_set(error, "\"snapshot\" must be true or false");
    }
    holdings->snapshot = json_is_true(snapshot);
    return get_count(root, "number", 1, &holdings->number, error) &&
           get_id_list(root, "added", &holdings->added, error) &&
           get_id_list(root, "removed", &holdings->removed, error);
}

static bool decode_resync(const json_t *root, struct resync_message *resync, struct error *error) {
    const json_t *peers = get_array(root, "peers", MESSAGE_MOST_PEERS, error);
    if (peers == NULL) {
        return false;
    }
    resync->count = json_array_size(peers);
    resync->peers = memory_new(resync->count + 1, sizeof(*resync->peers));
    for (size_t i = 0; i < resync->count; i++) {
        if (!decode_text(json_array_get(peers, i), &resync->peers[i], "peers", error)) {
            return false;
        }
    }
    return true;
}

static bool decode_rule(const json_t *object, struct prefetch_rule *rule, struct error *error) {
    const json_t *antecedent = get_array(object, "antecedent", PREFETCH_MAX_ANTECEDENT, error);
    if (antecedent == NULL) {
        return false;
    }
    *rule = (struct prefetch_rule){.length = (uint32_t)json_array_size(antecedent)};
    if (rule->length == 0) {
        return error_set(error, "\"antecedent\" is empty");
    }
    return decode_ids(antecedent, rule->antecedent, "antecedent", error) &&
           decode_id(json_object_get(object, "consequent"), &rule->consequent, "consequent",
                     error) &&
           get_number(object, "support", UINT32_MAX, &rule->support, error) &&
           get_number(object, "confidence", 1, &rule->confidence, error);
}

static bool learn_name(const json_t *object, uint64_t id, const struct message_names *names) {
    const char *name = json_string_value(json_object_get(object, "name"));
    return name != NULL && names->learn(names->context, id, name);
}

static void keep_named_rules(const json_t *array, struct rules_message *rules,
                             const struct message_names *names) {
    size_t kept = 0;
    for (size_t i = 0; i < rules->count; i++) {
        if (learn_name(json_array_get(array, i), rules->rules[i].consequent, names)) {
            rules->rules[kept++] = rules->rules[i];
        }
    }
    rules->count = kept;
}

static bool decode_rules(const json_t *root, struct rules_message *rules,
                         const struct message_names *names, struct error *error) {
    const json_t *array = get_array(root, "rules", PREFETCH_MAX_BATCH, error);
    if (array == NULL || !decode_text(json_object_get(root, "prefetcher"), &rules->prefetcher,
                                      "prefetcher", error)) {
        return false;
    }
    rules->count = json_array_size(array);
    rules->rules = memory_new(rules->count + 1, sizeof(*rules->rules));
    for (size_t i = 0; i < rules->count; i++) {
        if (!decode_rule(json_array_get(array, i), &rules->rules[i], error)) {
            return error_wrap(error, "rule %zu", i + 1);
        }
    }
    if (names != NULL) {
        keep_named_rules(array, rules, names);
    }
    return true;
}

static bool decode_demand(const json_t *root, struct demand_message *demand, struct error *error) {
    if (!get_count(root, "number", 1, &demand->number, error) ||
        !get_count(root, "requests", 0, &demand->requests, error) ||
        !get_number(root, "room_price", DBL_MAX, &demand->room_price, error) ||
        !get_id_list(root, "requested", &demand->requested, error)) {
        return false;
    }
    return demand->requests >= demand->requested.count ||
           error_set(error, "\"requested\" lists more than \"requests\"");
}

static bool decode_hand_off(const json_t *root, struct hand_off_message *hand_off,
                            const struct message_names *names, struct error *error) {
    if (!decode_text(json_object_get(root, "taker"), &hand_off->taker, "taker", error) ||
        !decode_id(json_object_get(root, "object"), &hand_off->id, "object", error) ||
        !get_count(root, "size", 0, &hand_off->size, error)) {
        return false;
    }
    return names == NULL || learn_name(root, hand_off->id, names) ||
           error_set(error, "\"name\" is not the object's");
}

static bool decode_envelope(const json_t *root, struct message *message, struct error *error) {
    if (json_integer_value(json_object_get(root, "v")) != ENVELOPE_VERSION) {
        return error_set(error, "\"v\" is not %d", ENVELOPE_VERSION);
    }
    const char *kind = json_string_value(json_object_get(root, "kind"));
    while (kind != NULL && message->kind < MESSAGE_KINDS &&
           strcmp(kind, message_kind_name(message->kind)) != 0) {
        message->kind++;
    }
    if (kind == NULL || message->kind == MESSAGE_KINDS) {
        return error_set(error, "\"kind\" is missing or unknown");
    }
    return decode_text(json_object_get(root, "node"), &message->sender, "node", error) &&
           decode_id(json_object_get(root, "boot"), &message->boot_id, "boot", error);
}

static bool decode_part(const json_t *root, struct message *message,
                        const struct message_names *names, struct error *error) {
    switch (message->kind) {
    case MESSAGE_HOLDINGS:
        return decode_holdings(root, &message->holdings, error);
    case MESSAGE_RESYNC:
        return decode_resync(root, &message->resync, error);
    case MESSAGE_RULES:
        return decode_rules(root, &message->rules, names, error);
    case MESSAGE_HAND_OFF:
        return decode_hand_off(root, &message->hand_off, names, error);
    default:
        return decode_demand(root, &message->demand, error);
    }
}

struct message *message_decode(const char *payload, size_t length,
                               const struct message_names *names, struct error *error) {
    if (length > MESSAGE_MOST_BYTES) {
        error_set(error, "the message is over %d bytes", MESSAGE_MOST_BYTES);
        return NULL;
    }
    json_error_t cause;
    json_t *root = json_loadb(payload, length, JSON_REJECT_DUPLICATES, &cause);
    if (root == NULL) {
        error_set(error, "the message is not JSON: %s", cause.text);
        return NULL;
    }
    struct message *message = memory_new(1, sizeof(*message));
    if (!decode_envelope(root, message, error) || !decode_part(root, message, names, error)) {
        message_free(message);
        message = NULL;
    }
    json_decref(root);
    return message;
}
