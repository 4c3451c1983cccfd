#include "edgectl/saccs/channel.h"

#include "common/clock.h"
#include "common/list.h"

#include <math.h>

struct waiting {
    struct list link;
    struct packet packet;
};

struct channel {
    double microseconds_per_byte;
    struct list invalidations;
    struct list others;
    struct packet under_way;
    int64_t arrival;
};

struct channel *channel_create(double bits_per_second) {
    struct channel *channel = memory_new(1, sizeof(*channel));
    channel->microseconds_per_byte = 8 * SECOND / bits_per_second;
    list_init(&channel->invalidations);
    list_init(&channel->others);
    channel->arrival = INT64_MAX;
    return channel;
}

static void free_waiting(struct list *queue) {
    LIST_FOR_EACH (link, queue) {
        free(CONTAINER_OF(link, struct waiting, link));
    }
}

void channel_destroy(struct channel *channel) {
    free_waiting(&channel->invalidations);
    free_waiting(&channel->others);
    free(channel);
}

static void transmit(struct channel *channel, struct packet packet, int64_t now) {
    channel->under_way = packet;
    channel->arrival = now + (int64_t)ceil((double)packet.bytes * channel->microseconds_per_byte);
}

void channel_send(struct channel *channel, struct packet packet, int64_t now) {
    if (channel->arrival == INT64_MAX) {
        transmit(channel, packet, now);
        return;
    }
    struct waiting *waiting = memory_new(1, sizeof(*waiting));
    waiting->packet = packet;
    list_append(packet.kind == PACKET_INVALIDATION ? &channel->invalidations : &channel->others,
                &waiting->link);
}

int64_t channel_next_arrival(const struct channel *channel) {
    return channel->arrival;
}

struct packet channel_receive(struct channel *channel) {
    struct packet arrived = channel->under_way;
    struct list *next = list_first(&channel->invalidations);
    next = next != NULL ? next : list_first(&channel->others);
    if (next == NULL) {
        channel->arrival = INT64_MAX;
        return arrived;
    }
    struct waiting *waiting = CONTAINER_OF(next, struct waiting, link);
    list_remove(next);
    transmit(channel, waiting->packet, channel->arrival);
    free(waiting);
    return arrived;
}
