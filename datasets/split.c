#include "datasets/split.h"

#include "common/memory.h"
#include "datasets/trace_state.h"

#include <string.h>

enum split_mode {
    SPLIT_BLOCKS,
    SPLIT_CLIENT,
    SPLIT_ROUND_ROBIN,
    SPLIT_UNKNOWN
};

enum {
    SIZES_AHEAD = 8,
    ROWS_AHEAD = 32
};

struct split {
    enum split_mode mode;
    const struct trace *trace;
    const struct trace_row *rows;
    size_t length;
    size_t nodes;
    size_t block_length;
    size_t given;
    size_t next_node;
    size_t round;
};

static enum split_mode find_mode(const char *name) {
    static const char *const names[] = {"blocks", "client", "round-robin"};
    enum split_mode mode = SPLIT_BLOCKS;
    while (mode < SPLIT_UNKNOWN && strcmp(name, names[mode]) != 0) {
        mode++;
    }
    return mode;
}

bool split_check(const char *mode, struct error *error) {
    return find_mode(mode) != SPLIT_UNKNOWN ||
           error_set(error, "--split is blocks, client or round-robin, not \"%s\"", mode);
}

struct split *split_create(const struct trace *trace, const char *mode, size_t nodes,
                           struct error *error) {
    if (!split_check(mode, error)) {
        return NULL;
    }
    if (find_mode(mode) == SPLIT_CLIENT && trace_client_count(trace) == 0) {
        error_set(error, "--split client needs clients, and %s names none",
                  trace_origin(trace)->name);
        return NULL;
    }
    struct split *split = memory_new(1, sizeof(*split));
    split->mode = find_mode(mode);
    split->trace = trace;
    split->rows = trace_rows(trace);
    split->length = trace_length(trace);
    split->nodes = nodes;
    split->block_length = (split->length + nodes - 1) / nodes;
    return split;
}

void split_free(struct split *split) {
    free(split);
}

/* The last blocks may be short or empty, so a round can end before the last node. */
static struct split_request take_turn(struct split *split) {
    size_t node = split->next_node;
    if (node == split->nodes || node * split->block_length + split->round >= split->length) {
        node = 0;
        split->round++;
    }
    split->next_node = node + 1;
    return (struct split_request){node, &split->rows[node * split->block_length + split->round]};
}

bool split_next(struct split *split, struct split_request *request) {
    if (split->given == split->length) {
        return false;
    }
    if (split->mode == SPLIT_BLOCKS) {
        *request = take_turn(split);
    } else {
        request->row = &split->rows[split->given];
        request->node =
            (split->mode == SPLIT_CLIENT ? request->row->client : split->given) % split->nodes;
    }
    /* A simulated request is so short that waiting for its row and size would be a fifth of it. */
    if (split->rows + split->length - request->row > ROWS_AHEAD) {
        uint32_t key = request->row[SIZES_AHEAD].key;
        __builtin_prefetch(request->row + ROWS_AHEAD);
        if (key < split->trace->size_count) {
            __builtin_prefetch(&split->trace->sizes[key]);
        }
    }
    split->given++;
    return true;
}
