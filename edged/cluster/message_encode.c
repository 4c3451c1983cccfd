#include "common/envelope.h"
#include "edged/cluster/message.h"

#include <inttypes.h>
#include <jansson.h>
#include <string.h>

enum {
    /* Escaping can make a name six times as long; the rest is room for the rules themselves. */
    MOST_NAME_BYTES = MESSAGE_MOST_BYTES / 8
};

/* As hex, since JSON's integers are signed and many readers keep only 53 bits. */
static json_t *encode_id(uint64_t id) {
    return json_sprintf("%016" PRIx64, id);
}

static json_t *encode_ids(const uint64_t *ids, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(array, encode_id(ids[i]));
    }
    return array;
}

static json_t *encode_holdings(const struct holdings_message *holdings) {
    return json_pack("{sI sb so so}", "number", (json_int_t)holdings->number, "snapshot",
                     holdings->snapshot, "added",
                     encode_ids(holdings->added.ids, holdings->added.count), "removed",
                     encode_ids(holdings->removed.ids, holdings->removed.count));
}

static json_t *encode_resync(const struct resync_message *resync) {
    json_t *peers = json_array();
    for (size_t i = 0; i < resync->count; i++) {
        json_array_append_new(peers, json_string(resync->peers[i]));
    }
    return json_pack("{so}", "peers", peers);
}

static json_t *encode_rules(const struct rules_message *rules, const struct message_names *names) {
    json_t *array = json_array();
    size_t name_bytes = 0;
    for (size_t i = 0; i < rules->count; i++) {
        const struct prefetch_rule *rule = &rules->rules[i];
        const char *name = names == NULL ? NULL : names->find(names->context, rule->consequent);
        if (names != NULL && (name == NULL || name_bytes + strlen(name) > MOST_NAME_BYTES)) {
            continue;
        }
        name_bytes += name == NULL ? 0 : strlen(name);
        /* A name that is not UTF-8 fails the packing, which leaves the rule out. */
        json_array_append_new(array,
                              json_pack("{so so sf sf ss*}", "antecedent",
                                        encode_ids(rule->antecedent, rule->length), "consequent",
                                        encode_id(rule->consequent), "support", rule->support,
                                        "confidence", rule->confidence, "name", name));
    }
    return json_pack("{ss so}", "prefetcher", rules->prefetcher, "rules", array);
}

static json_t *encode_demand(const struct demand_message *demand) {
    return json_pack("{sI sI so sf}", "number", (json_int_t)demand->number, "requests",
                     (json_int_t)demand->requests, "requested",
                     encode_ids(demand->requested.ids, demand->requested.count), "room_price",
                     demand->room_price);
}

static json_t *encode_hand_off(const struct hand_off_message *hand_off,
                               const struct message_names *names) {
    const char *name = names == NULL ? NULL : names->find(names->context, hand_off->id);
    if (names != NULL && name == NULL) {
        return NULL;
    }
    return json_pack("{ss so sI ss*}", "taker", hand_off->taker, "object", encode_id(hand_off->id),
                     "size", (json_int_t)hand_off->size, "name", name);
}

static json_t *encode_part(const struct message *message, const struct message_names *names) {
    switch (message->kind) {
    case MESSAGE_HOLDINGS:
        return encode_holdings(&message->holdings);
    case MESSAGE_RESYNC:
        return encode_resync(&message->resync);
    case MESSAGE_RULES:
        return encode_rules(&message->rules, names);
    case MESSAGE_HAND_OFF:
        return encode_hand_off(&message->hand_off, names);
    default:
        return encode_demand(&message->demand);
    }
}

char *message_encode(const struct message *message, const struct message_names *names) {
    json_t *root =
        json_pack("{si ss ss so}", "v", ENVELOPE_VERSION, "kind", message_kind_name(message->kind),
                  "node", message->sender, "boot", encode_id(message->boot_id));
    json_t *part = encode_part(message, names);
    char *text = NULL;
    if (json_object_update(root, part) == 0) {
        text = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(6));
    }
    json_decref(part);
    json_decref(root);
    return text;
}
