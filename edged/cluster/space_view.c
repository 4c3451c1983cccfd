#include "edged/cluster/space_view.h"

enum {
    DELAY_SMOOTHING = 32
};

/* Where the origin is as near as the peers, sparing it is still worth something. */
#define MOST_PEER_COST 0.5

/* As fmax, which is a library call, and this runs on every miss. */
static double larger(double first, double second) {
    return first > second ? first : second;
}

static void bound_delays(struct space_view *view) {
    double origin = larger(view->measured_origin_delay, (double)view->tuning->least_origin_delay);
    double cost = origin > 0 ? view->measured_peer_delay / origin : 0;
    view->peer_cost =
        larger(cost < MOST_PEER_COST ? cost : MOST_PEER_COST, view->tuning->least_peer_cost);
    view->origin_delay = origin;
    view->peer_delay = origin * view->peer_cost;
}

void space_view_open(struct space_view *view, const char *node_id,
                     const struct cluster_tuning *tuning) {
    *view = (struct space_view){.hash = peer_hash(node_id), .tuning = tuning};
    view->directory = directory_create(&view->peers, (uint64_t)tuning->directory_limit);
    bound_delays(view);
}

void space_view_close(struct space_view *view) {
    directory_destroy(view->directory);
    peers_free(&view->peers);
}

void space_view_measure(struct space_view *view, bool from_peer, int64_t delay) {
    double *mean = from_peer ? &view->measured_peer_delay : &view->measured_origin_delay;
    if (delay > 0 && (double)delay != *mean) {
        *mean += ((double)delay - *mean) / (*mean == 0 ? 1 : DELAY_SMOOTHING);
        bound_delays(view);
    }
}
