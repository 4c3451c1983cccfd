/* One link that carries a packet at a time, whoever sends it. Invalidations go before waiting
 * packets of other kinds, which keep their order. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum packet_kind {
    PACKET_REQUEST,
    PACKET_NOT_MODIFIED,
    PACKET_BODY,
    PACKET_INVALIDATION
};

struct packet {
    enum packet_kind kind;
    uint64_t bytes;
    size_t unit; /* not in an invalidation */
    size_t object;
    uint64_t version; /* in a request, the one that the unit holds, or 0 */
};

struct channel;

struct channel *channel_create(double bits_per_second);
void channel_destroy(struct channel *channel);
void channel_send(struct channel *channel, struct packet packet, int64_t now);
/* When the packet that is under way arrives, or INT64_MAX. */
int64_t channel_next_arrival(const struct channel *channel);
/* At that time: takes the packet, and starts the next. */
struct packet channel_receive(struct channel *channel);
