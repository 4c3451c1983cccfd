#include "edged/prefetch/shelf.h"

#include "common/idmap.h"
#include "common/list.h"
#include "edged/prefetch/budget.h"

#include <math.h>

enum {
    LEAD_SMOOTHING = 16,
    SIZE_SMOOTHING = 64,
    SIZE_SLACK = 3, /* a body that is refused has been paid for, and may be fetched again */
    /* These are in requests. */
    MISS_MEMORY = 2048,
    LAPSED_STAY = 4,
    RECOVERY = 6 /* until the policy has made up for an eviction, once it has the room back */
};

#define LEAST_PEER_CHANCE 0.03
#define LEAST_ORIGIN_CHANCE 0.3
#define MISS_CURVE_SLOPE 1.5
#define MOST_MISSED 0.9
#define MARGIN 1.25 /* a prefetch that would only just pay is not worth its traffic */

enum stage {
    STAGE_EXPECTED, /* a client is expected to ask for it */
    STAGE_LAPSED,   /* no longer, but it stays a while unless another needs its room */
    STAGE_USED,
    STAGE_COUNT
};

struct reservation {
    uint64_t id;
    uint64_t client;
    uint64_t made_at; /* times are in requests */
    uint64_t due;     /* to leave its stage */
    double wait;
    double largest_size; /* at which it still pays for its room */
    enum stage stage;
    bool from_origin;
    bool arrived;
    bool asked_for;
    struct list link;
};

struct shelf {
    struct cache *cache;
    struct idmap reservations;
    struct list stages[STAGE_COUNT]; /* oldest first */
    size_t counts[STAGE_COUNT];
    struct budget budgets[2]; /* by from_origin */
    uint64_t requests;
    double recent_requests;
    double recent_fetches;
    double lead;
    double fetched_size; /* smoothed */
    size_t on_their_way;
};

struct shelf *shelf_create(struct cache *cache, const struct prefetch_tuning *tuning) {
    struct shelf *shelf = memory_new(1, sizeof(*shelf));
    shelf->cache = cache;
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        list_init(&shelf->stages[stage]);
    }
    shelf->budgets[false] = budget_create(tuning->peer_waste, LEAST_PEER_CHANCE);
    shelf->budgets[true] = budget_create(tuning->origin_waste, LEAST_ORIGIN_CHANCE);
    return shelf;
}

static void enter(struct shelf *shelf, struct reservation *reservation, enum stage stage) {
    shelf->counts[reservation->stage]--;
    shelf->counts[stage]++;
    reservation->stage = stage;
    double stay = stage == STAGE_EXPECTED ? PREFETCH_PATIENCE * reservation->wait : LAPSED_STAY;
    reservation->due = shelf->requests + (uint64_t)stay;
    list_move_to_end(&shelf->stages[stage], &reservation->link);
}

static void cancel(struct shelf *shelf, struct reservation *reservation) {
    idmap_remove(&shelf->reservations, reservation->id);
    list_remove(&reservation->link);
    shelf->counts[reservation->stage]--;
    shelf->on_their_way -= !reservation->arrived;
    free(reservation);
}

static void discard(struct shelf *shelf, struct reservation *reservation) {
    uint64_t id = reservation->id;
    bool arrived = reservation->arrived;
    cancel(shelf, reservation);
    if (arrived) {
        cache_remove(shelf->cache, id);
    }
}

static struct reservation *oldest(struct shelf *shelf, enum stage stage) {
    struct list *link = list_first(&shelf->stages[stage]);
    return link ? CONTAINER_OF(link, struct reservation, link) : NULL;
}

void shelf_destroy(struct shelf *shelf) {
    if (!shelf) {
        return;
    }
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++) {
        LIST_FOR_EACH (link, &shelf->stages[stage]) {
            discard(shelf, CONTAINER_OF(link, struct reservation, link));
        }
    }
    idmap_free(&shelf->reservations);
    free(shelf);
}

void shelf_request(struct shelf *shelf, uint64_t id) {
    shelf->requests++;
    if (++shelf->recent_requests >= MISS_MEMORY) {
        shelf->recent_requests /= 2;
        shelf->recent_fetches /= 2;
    }
    budget_count_request(&shelf->budgets[false]);
    budget_count_request(&shelf->budgets[true]);
    struct reservation *reservation = idmap_get(&shelf->reservations, id);
    if (!reservation) {
        return;
    }
    if (!reservation->asked_for) {
        reservation->asked_for = true;
        budget_count_use(&shelf->budgets[reservation->from_origin]);
    }
    enter(shelf, reservation, reservation->arrived ? STAGE_USED : STAGE_EXPECTED);
}

void shelf_count_origin_fetch(struct shelf *shelf) {
    shelf->recent_fetches++;
}

bool shelf_renew(struct shelf *shelf, const struct prefetch_candidate *candidate) {
    struct reservation *reservation = idmap_get(&shelf->reservations, candidate->id);
    if (!reservation || reservation->stage == STAGE_USED) {
        return reservation != NULL;
    }
    if (candidate->chance > 0) {
        reservation->client = candidate->client;
        reservation->wait = candidate->wait;
        enter(shelf, reservation, STAGE_EXPECTED);
    } else if (reservation->client == candidate->client && reservation->arrived) {
        enter(shelf, reservation, STAGE_LAPSED);
    }
    return true;
}

/* The delay that the policy's last object saves on an average request, for a policy that does not
 * say. Where a share m of the requests goes to the origin, one more place among n is taken to save
 * MISS_CURVE_SLOPE x m(1 - m)/n of them: little in a cache that hits always or never. */
static double estimate_worth(const struct shelf *shelf, const struct shelf_terms *terms) {
    double missed = fmin(MOST_MISSED, (shelf->recent_fetches + 1) / (shelf->recent_requests + 2));
    return terms->origin_delay * MISS_CURVE_SLOPE * missed * (1 - missed) / (double)terms->capacity;
}

/* What room for `places` typical objects costs until the candidate is used. It rises as the shelf
 * fills, and is lower where a lapsed body's can be taken without an eviction. */
static double price_of_room(const struct shelf *shelf, const struct shelf_terms *terms, double wait,
                            double places) {
    double capacity = (double)terms->capacity;
    double left = capacity - places * (double)(shelf->counts[STAGE_EXPECTED] + 1);
    double worth = terms->room_price < 0 ? estimate_worth(shelf, terms) : terms->room_price;
    double requests = wait + (shelf->counts[STAGE_LAPSED] > shelf->on_their_way ? 0 : RECOVERY);
    return left < 1 ? INFINITY : MARGIN * places * worth * requests * capacity / left;
}

bool shelf_reserve(struct shelf *shelf, const struct prefetch_candidate *candidate,
                   const struct shelf_terms *terms) {
    double saving = candidate->chance * terms->delay;
    /* What is fetched is often larger than what a policy keeps. */
    double size = fmax(shelf->fetched_size, (double)terms->typical_size);
    double places = terms->typical_size ? size / (double)terms->typical_size : 1;
    double price = price_of_room(shelf, terms, candidate->wait, places);
    if (saving <= price || !budget_spend(&shelf->budgets[terms->from_origin], candidate->chance)) {
        return false;
    }
    struct reservation *reservation = memory_new(1, sizeof(*reservation));
    *reservation = (struct reservation){
        .id = candidate->id,
        .client = candidate->client,
        .made_at = shelf->requests,
        .wait = candidate->wait,
        .largest_size = terms->typical_size ? SIZE_SLACK * size * saving / price : INFINITY,
        .from_origin = terms->from_origin};
    list_init(&reservation->link);
    idmap_put(&shelf->reservations, candidate->id, reservation);
    shelf->counts[STAGE_EXPECTED]++;
    shelf->on_their_way++;
    enter(shelf, reservation, STAGE_EXPECTED);
    return true;
}

enum shelf_arrival shelf_arrive(struct shelf *shelf, const struct cache_access *offer) {
    shelf->fetched_size += ((double)offer->size - shelf->fetched_size) / SIZE_SMOOTHING;
    struct reservation *reservation = idmap_get(&shelf->reservations, offer->id);
    if (!reservation || reservation->arrived) {
        return SHELF_UNEXPECTED;
    }
    if (reservation->from_origin) {
        double lead = (double)(shelf->requests - reservation->made_at);
        shelf->lead += (lead - shelf->lead) / LEAD_SMOOTHING;
    }
    if (reservation->asked_for || !offer->prefetched || cache_find(shelf->cache, offer->id) ||
        cache_is_id_only(shelf->cache, offer->id)) {
        bool asked_for = reservation->asked_for;
        cancel(shelf, reservation);
        return asked_for ? SHELF_ASKED_FOR : SHELF_UNEXPECTED;
    }
    if ((double)offer->size > reservation->largest_size) {
        cancel(shelf, reservation);
        return SHELF_REFUSED;
    }
    struct reservation *lapsed = NULL;
    while ((lapsed = oldest(shelf, STAGE_LAPSED)) && lapsed != reservation &&
           cache_victim(shelf->cache, offer)) {
        discard(shelf, lapsed);
    }
    if (!cache_shelve(shelf->cache, offer)) {
        cancel(shelf, reservation);
        return SHELF_REFUSED;
    }
    reservation->arrived = true;
    shelf->on_their_way--;
    return SHELF_STORED;
}

bool shelf_next_used(struct shelf *shelf, uint64_t *id, bool *from_origin) {
    struct reservation *used = oldest(shelf, STAGE_USED);
    if (used) {
        *id = used->id;
        *from_origin = used->from_origin;
        enter(shelf, used, STAGE_LAPSED);
        return true;
    }
    struct reservation *first = NULL;
    while ((first = oldest(shelf, STAGE_EXPECTED)) && first->due < shelf->requests) {
        enter(shelf, first, STAGE_LAPSED);
    }
    while ((first = oldest(shelf, STAGE_LAPSED)) && first->due < shelf->requests) {
        discard(shelf, first);
    }
    return false;
}

void shelf_forget(struct shelf *shelf, uint64_t id) {
    struct reservation *reservation = idmap_get(&shelf->reservations, id);
    if (reservation && reservation->arrived) {
        cancel(shelf, reservation);
    }
}

double shelf_lead(const struct shelf *shelf) {
    return shelf->lead;
}
