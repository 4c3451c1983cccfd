/* Commands to every edge. An order is a command whose sender waits for acknowledgements. */
#include "common/clock.h"
#include "common/envelope.h"
#include "common/net/member_state.h"

#define ORDER_TIMEOUT (3 * SECOND)

enum {
    ORDER_LIMIT = 1024
};

struct order {
    struct list link;
    json_t *command;
    uint64_t request; /* 0 until it is sent */
    int64_t deadline;
    bool echoed;     /* the broker has passed it on */
    json_t *awaited; /* ids by boot id */
    json_t *applied;
    json_t *failed;
    void (*done)(void *context, unsigned status, json_t *outcome);
    void *context;
};

/* Sending */

/* Numbering, applying and queueing are one step under the lock, so that numbers leave in order and
 * this edge has applied a purge before it can ask a peer for the key. */
static bool issue(struct member *member, const struct cluster_command *command, uint64_t request,
                  struct error *error) {
    json_t *body = command_json(command);
    struct purge_mark mark = {member->self.boot_id, 0};
    if (command->kind == COMMAND_PURGE) {
        mark.number = ++member->purges_sent;
        json_object_set_new(body, "number", json_integer((json_int_t)mark.number));
    }
    if (request) {
        json_object_set_new(body, "request", json_integer((json_int_t)request));
    }
    bool obeyed =
        !member->self.is_edge || member->edge.obey(member->edge.context, command, &mark, error);
    if (member->connected) {
        member_send(member, "command", member->self.id, body, true);
    } else {
        json_decref(body);
    }
    return obeyed;
}

void member_invalidate(struct member *member, const struct purge *purge) {
    pthread_mutex_lock(&member->lock);
    issue(member, &(struct cluster_command){.kind = COMMAND_PURGE, .purge = *purge}, 0, NULL);
    pthread_mutex_unlock(&member->lock);
}

static void acknowledge(struct member *member, uint64_t sender, uint64_t request,
                        const char *refusal) {
    char boot[BOOT_TEXT_SIZE];
    json_t *body = json_pack("{sI}", "request", (json_int_t)request);
    if (refusal) {
        json_t *cause = json_string(refusal); /* a cut message may end inside a character */
        json_object_set_new(body, "error", cause ? cause : json_string("refused"));
    }
    member_send(member, "ack", envelope_boot_text(sender, boot), body, true);
}

static void note_answer(struct order *order, const char *id, const char *refusal) {
    if (refusal) {
        json_array_append_new(order->failed, json_pack("{ss ss?}", "id", id, "error", refusal));
    } else {
        json_array_append_new(order->applied, json_string(id));
    }
}

static void send_order(struct member *member, struct order *order) {
    const struct census_entry *entry;
    for (size_t index = 0; (entry = census_at(member->census, index)); index++) {
        char boot[BOOT_TEXT_SIZE];
        if (entry->alive && entry->presence.is_edge) {
            json_object_set_new(order->awaited, envelope_boot_text(entry->presence.boot_id, boot),
                                json_string(entry->presence.id));
        }
    }
    order->request = ++member->requests_sent;
    /* The time that it was held back is not the edges' fault. What is not sent gets no answer. */
    order->deadline = clock_now() + (member->connected ? ORDER_TIMEOUT : 0);
    struct cluster_command command;
    struct error error;
    bool obeyed = command_read(order->command, &command, &error) &&
                  issue(member, &command, order->request, &error);
    if (member->self.is_edge) {
        note_answer(order, member->self.id, obeyed ? NULL : error.message);
    }
    if (member->connected) {
        acknowledge(member, member->self.boot_id, order->request, NULL);
    }
}

/* Just after connecting, the census may still lack some of the edges that must answer. */
static bool may_send(const struct member *member, const struct order *order, int64_t now) {
    return !member->connected || now >= member->settled_at ||
           now >= order->deadline - ORDER_TIMEOUT / 2;
}

void member_command(struct member *member, const struct cluster_command *command,
                    void (*done)(void *context, unsigned status, json_t *outcome), void *context) {
    int64_t now = clock_now();
    pthread_mutex_lock(&member->lock);
    bool has_room = member->order_count < ORDER_LIMIT;
    if (has_room) {
        struct order *order = memory_new(1, sizeof(*order));
        *order = (struct order){.command = command_json(command),
                                .deadline = now + ORDER_TIMEOUT,
                                .awaited = json_object(),
                                .applied = json_array(),
                                .failed = json_array(),
                                .done = done,
                                .context = context};
        list_append(&member->orders, &order->link);
        member->order_count++;
        if (may_send(member, order, now)) {
            send_order(member, order);
        }
    }
    pthread_mutex_unlock(&member->lock);
    if (!has_room) {
        done(context, 503,
             json_pack("{ss s[] s[] s[]}", "error", "too many commands await acknowledgements",
                       "applied", "missing", "failed"));
    }
}

/* Receiving */

bool member_hear_command(struct member *member, uint64_t sender, const json_t *body) {
    if (sender == member->self.boot_id) {
        return true;
    }
    json_int_t number = json_integer_value(json_object_get(body, "number"));
    json_int_t request = json_integer_value(json_object_get(body, "request"));
    struct cluster_command command;
    struct error error;
    char *storage = NULL;
    bool valid = command_read_relayed(body, &command, &storage, &error) &&
                 (command.kind != COMMAND_PURGE || number > 0 ||
                  error_set(&error, "the purge has no number"));
    bool obeyed =
        valid && member->edge.obey(member->edge.context, &command,
                                   &(struct purge_mark){sender, (uint64_t)number}, &error);
    if (request > 0) {
        acknowledge(member, sender, (uint64_t)request, obeyed ? NULL : error.message);
    }
    free(storage);
    return valid;
}

static bool is_complete(const struct order *order) {
    return order->echoed && json_object_size(order->awaited) == 0;
}

bool member_hear_acknowledgement(struct member *member, const struct presence *sender,
                                 const json_t *body) {
    json_int_t request = json_integer_value(json_object_get(body, "request"));
    LIST_FOR_EACH (link, &member->orders) {
        struct order *order = CONTAINER_OF(link, struct order, link);
        if (request <= 0 || order->request != (uint64_t)request) {
            continue;
        }
        char boot[BOOT_TEXT_SIZE];
        if (sender->boot_id == member->self.boot_id) {
            order->echoed = true;
        } else if (json_object_del(order->awaited, envelope_boot_text(sender->boot_id, boot)) ==
                   0) {
            note_answer(order, sender->id, json_string_value(json_object_get(body, "error")));
        }
        if (is_complete(order)) {
            member_wake(member);
        }
    }
    return request > 0;
}

void member_excuse(struct member *member, uint64_t boot_id) {
    char boot[BOOT_TEXT_SIZE];
    envelope_boot_text(boot_id, boot);
    LIST_FOR_EACH (link, &member->orders) {
        json_object_del(CONTAINER_OF(link, struct order, link)->awaited, boot);
    }
}

/* Reporting */

static unsigned explain(const struct order *order, const json_t *missing, struct buffer *cause) {
    unsigned status = !order->echoed ? 503 : json_array_size(missing) > 0 ? 504 : 200;
    if (status == 503) {
        buffer_add_text(cause, "the broker cannot be reached");
    }
    size_t index;
    const json_t *id;
    json_array_foreach (missing, index, id) {
        buffer_format(cause, "%s%s",
                      index > 0       ? ", "
                      : status == 503 ? "; no acknowledgement from "
                                      : "no acknowledgement from ",
                      json_string_value(id));
    }
    const json_t *failure = json_array_get(order->failed, 0);
    if (status == 200 && failure) {
        buffer_format(cause, "%s refused: %s", json_string_value(json_object_get(failure, "id")),
                      json_string_value(json_object_get(failure, "error")));
        return 400;
    }
    return status;
}

static void report(struct order *order) {
    json_t *missing = json_array();
    const char *boot;
    json_t *id;
    json_object_foreach (order->awaited, boot, id) {
        json_array_append(missing, id);
    }
    struct buffer cause = {0};
    unsigned status = explain(order, missing, &cause);
    order->done(order->context, status,
                json_pack("{ss* so so so}", "error", cause.data, "applied", order->applied,
                          "missing", missing, "failed", order->failed));
    buffer_free(&cause);
    json_decref(order->awaited);
    json_decref(order->command);
    free(order);
}

void member_advance_orders(struct member *member, int64_t now) {
    struct list ended;
    list_init(&ended);
    pthread_mutex_lock(&member->lock);
    LIST_FOR_EACH (link, &member->orders) {
        struct order *order = CONTAINER_OF(link, struct order, link);
        if (!order->request && now != INT64_MAX && may_send(member, order, now)) {
            send_order(member, order);
        }
        if (is_complete(order) || now >= order->deadline || !member->connected) {
            list_move_to_end(&ended, link);
            member->order_count--;
        }
    }
    pthread_mutex_unlock(&member->lock);
    LIST_FOR_EACH (link, &ended) {
        report(CONTAINER_OF(link, struct order, link));
    }
}
