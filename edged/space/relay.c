/* Carries the core's messages to and from the broker. */
#include "edged/cluster/message.h"
#include "edged/space/space_state.h"

/* A change goes out at once, as lag costs peer hits. Only past a burst, and a message every
 * MESSAGE_COST after that, do changes wait for each other. */
#define MESSAGE_COST (4 * MILLISECOND)
#define BURST (200 * MILLISECOND)

void space_changed(struct space *space) {
    int64_t from = space->publish_from;
    if (space->member && from != INT64_MAX && clock_now() >= from &&
        atomic_compare_exchange_strong(&space->publish_from, &from, INT64_MAX)) {
        member_wake(space->member);
    }
}

static const char *find_name(void *context, uint64_t id) {
    return store_key_of(context, id);
}

static bool learn_name(void *context, uint64_t id, const char *name) {
    struct store *store = context;
    if (name[0] != '/' || store_id(store, name) != id) {
        return false;
    }
    store_lock(store);
    store_note_key(store, name);
    store_unlock(store);
    return true;
}

static bool publish_next(struct space *space, int64_t now) {
    struct store *store = space->edge->store;
    struct message *message = node_next_message(store_lock(store), now);
    char *text = NULL;
    bool named = message && (message->kind == MESSAGE_RULES || message->kind == MESSAGE_HAND_OFF);
    if (named) {
        text = message_encode(message, &(struct message_names){find_name, learn_name, store});
    }
    store_unlock(store);
    if (!message) {
        return false;
    }
    text = named ? text : message_encode(message, NULL);
    if (text) {
        member_publish(space->member, message_kind_name(message->kind), text);
    }
    free(text);
    message_free(message);
    return true;
}

void space_publish_messages(struct space *space) {
    int64_t now = clock_now();
    if (space->publishing_debt < now - BURST) {
        space->publishing_debt = now - BURST;
    }
    /* First, so that a change from here on asks for another turn. */
    space->publish_from = space->publishing_debt;
    while (publish_next(space, now)) {
        space->publishing_debt += space->publishing_debt <= now ? MESSAGE_COST : 0;
    }
}

void space_on_hand_off(struct space *space, void (*take_over)(void *context, const char *key),
                       void *context) {
    pthread_mutex_lock(&space->hand_off_lock);
    space->take_over = take_over;
    space->take_over_context = context;
    pthread_mutex_unlock(&space->hand_off_lock);
}

static void consider_hand_off(struct space *space, const struct message *message) {
    struct store *store = space->edge->store;
    bool accepted = node_accepts_hand_off(store_lock(store), message);
    const char *known = accepted ? store_key_of(store, message->hand_off.id) : NULL;
    char *key = known ? memory_copy_text(known) : NULL;
    store_unlock(store);
    pthread_mutex_lock(&space->hand_off_lock);
    if (key && space->take_over && atomic_load(&space->edge->ready)) {
        space->take_over(space->take_over_context, key);
    }
    pthread_mutex_unlock(&space->hand_off_lock);
    free(key);
}

bool space_receive_message(void *context, const char *payload, size_t length) {
    struct space *space = context;
    struct store *store = space->edge->store;
    struct message *message = message_decode(
        payload, length, &(struct message_names){find_name, learn_name, store}, NULL);
    if (!message) {
        return false;
    }
    node_receive(store_lock(store), message);
    store_unlock(store);
    if (message->kind == MESSAGE_RESYNC) {
        space_changed(space);
    } else if (message->kind == MESSAGE_HAND_OFF) {
        consider_hand_off(space, message);
    }
    message_free(message);
    return true;
}
