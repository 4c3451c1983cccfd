#include "tests/unit/cores.h"

#include "common/clock.h"
#include "tests/unit/unit.h"

#include <stdio.h>
#include <stdlib.h>

static void count_release(void *context, uint64_t id, void *body) {
    (void)id;
    struct cores *cores = context;
    CU_ASSERT_PTR_EQUAL(body, cores);
    cores->bodies--;
}

static void create(struct cores *cores, size_t index, uint64_t boot_id) {
    snprintf(cores->ids[index], sizeof(cores->ids[index]), "%d", (uint8_t)index);
    struct node_options options = cores->options;
    options.node_id = cores->ids[index];
    options.boot_id = boot_id;
    options.prefetch = options.prefetch != NULL ? options.prefetch : "none";
    options.release = count_release;
    options.context = cores;
    cores->nodes[index] = node_create(&options, NULL);
    CU_ASSERT_PTR_NOT_NULL_FATAL(cores->nodes[index]);
    cores->boot_ids[index] = boot_id;
}

static void introduce(struct cores *cores) {
    for (size_t i = 0; i < cores->count; i++) {
        for (size_t j = 0; j < cores->count; j++) {
            node_peer_up(cores->nodes[i], cores->ids[j], cores->boot_ids[j]);
        }
    }
}

void cores_start(struct cores *cores) {
    for (size_t i = 0; i < cores->count; i++) {
        create(cores, i, 1);
    }
    introduce(cores);
    cores_exchange(cores, 0);
    cores_exchange(cores, SECOND);
}

void cores_stop(struct cores *cores) {
    for (size_t i = 0; i < cores->count; i++) {
        node_destroy(cores->nodes[i]);
    }
    CU_ASSERT_EQUAL(cores->bodies, 0);
}

void cores_restart(struct cores *cores, size_t index, uint64_t boot_id) {
    node_destroy(cores->nodes[index]);
    create(cores, index, boot_id);
    introduce(cores);
}

bool cores_offer(struct cores *cores, size_t index, uint64_t id, enum source source) {
    struct node_offer offer = {.id = id,
                               .size = 1,
                               .body = cores,
                               .source = source,
                               .delay = (source == SOURCE_PEER ? 5 : 50) * MILLISECOND};
    bool stored = node_offer(cores->nodes[index], &offer);
    cores->bodies += stored;
    return stored;
}

enum source cores_request(struct cores *cores, size_t index, uint64_t id) {
    struct node_request request = {.id = id, .learn = true};
    if (node_request(cores->nodes[index], &request) != NULL) {
        return SOURCE_LOCAL;
    }
    const char *holder = node_nearest_holder(cores->nodes[index], id);
    struct node *peer = holder == NULL ? NULL : cores->nodes[strtoul(holder, NULL, 10)];
    enum source source = peer != NULL && node_find(peer, id) != NULL ? SOURCE_PEER : SOURCE_ORIGIN;
    if (source == SOURCE_PEER) {
        node_serve_peer(peer, id);
    }
    cores_offer(cores, index, id, source);
    return source;
}

bool cores_holds(const struct cores *cores, size_t index, uint64_t id) {
    return node_find(cores->nodes[index], id) != NULL;
}

void cores_broadcast(struct cores *cores, const struct message *message) {
    for (size_t i = 0; i < cores->count; i++) {
        node_receive(cores->nodes[i], message);
        if (node_accepts_hand_off(cores->nodes[i], message)) {
            cores_offer(cores, i, message->hand_off.id, SOURCE_PEER);
        }
    }
}

void cores_exchange(struct cores *cores, int64_t elapsed) {
    cores->now += elapsed;
    for (bool busy = true; busy;) {
        busy = false;
        for (size_t i = 0; i < cores->count; i++) {
            struct message *message = node_next_message(cores->nodes[i], cores->now);
            if (message != NULL) {
                cores_broadcast(cores, message);
                message_free(message);
                busy = true;
            }
        }
    }
}
