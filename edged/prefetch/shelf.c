#include "edged/prefetch/shelf.h"

#include "common/idmap.h"
#include "common/list.h"

#include <math.h>

enum {
    LEAD_SMOOTHING = 16,
    MISS_MEMORY = 2048 /* requests */
};

/* Unused prefetches that may still be made. Each request earns some, and a use pays its own back.
 * The less is left, the surer a prediction has to be. */
struct budget {
    double credit;
    double most;
    double per_request;
    double least_chance; /* with full credit */
};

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
    double recent_misses;
    double lead;
};

struct shelf *shelf_create(struct cache *cache, const struct prefetch_tuning *tuning) {
    struct shelf *shelf = memory_new(1, sizeof(*shelf));
    shelf->cache = cache;
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        list_init(&shelf->stages[stage]);
    }
    shelf->budgets[false] = (struct budget){16, 64, tuning->peer_waste, 0.03};
    shelf->budgets[true] = (struct budget){8, 64, tuning->origin_waste, 0.2};
    return shelf;
}

static void enter(struct shelf *shelf, struct reservation *reservation, enum stage stage) {
    shelf->counts[reservation->stage]--;
    shelf->counts[stage]++;
    reservation->stage = stage;
    double stay = stage == STAGE_EXPECTED ? PREFETCH_PATIENCE * reservation->wait : 2;
    reservation->due = shelf->requests + (uint64_t)stay;
    list_move_to_end(&shelf->stages[stage], &reservation->link);
}

static void cancel(struct shelf *shelf, struct reservation *reservation) {
    idmap_remove(&shelf->reservations, reservation->id);
    list_remove(&reservation->link);
    shelf->counts[reservation->stage]--;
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
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++) {
        LIST_FOR_EACH (link, &shelf->stages[stage]) {
            discard(shelf, CONTAINER_OF(link, struct reservation, link));
        }
    }
    idmap_free(&shelf->reservations);
    free(shelf);
}

static void earn(struct budget *budget, double credit) {
    budget->credit += credit;
    budget->credit = budget->credit < budget->most ? budget->credit : budget->most;
}

static bool spend(struct budget *budget, double chance) {
    if (budget->credit < 1 || chance < budget->least_chance ||
        chance < budget->least_chance *
                     pow(0.6 / budget->least_chance, 1 - budget->credit / budget->most)) {
        return false;
    }
    budget->credit--;
    return true;
}

void shelf_request(struct shelf *shelf, uint64_t id) {
    shelf->requests++;
    if (++shelf->recent_requests >= MISS_MEMORY) {
        shelf->recent_requests /= 2;
        shelf->recent_misses /= 2;
    }
    earn(&shelf->budgets[false], shelf->budgets[false].per_request);
    earn(&shelf->budgets[true], shelf->budgets[true].per_request);
    struct reservation *reservation = idmap_get(&shelf->reservations, id);
    if (!reservation) {
        return;
    }
    if (!reservation->asked_for) {
        reservation->asked_for = true;
        earn(&shelf->budgets[reservation->from_origin], 1 + 0.1);
    }
    enter(shelf, reservation, reservation->arrived ? STAGE_USED : STAGE_EXPECTED);
}

void shelf_count_origin_miss(struct shelf *shelf) {
    shelf->recent_misses++;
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

/* The delay that the policy's last object saves on an average request. Where a share m of the
 * requests goes to the origin, one more place among n is taken to save m(1 - m)/n of them, as on a
 * logistic miss curve. So the price is low in a cache that hits always or never, and it rises as
 * the shelf grows. */
static double price_of_room(const struct shelf *shelf, const struct shelf_terms *terms) {
    double places = (double)terms->capacity - (double)shelf->counts[STAGE_EXPECTED] - 1;
    double missed = fmin(0.9, (shelf->recent_misses + 1) / (shelf->recent_requests + 2));
    return places < 1 ? INFINITY : 2 * terms->origin_delay * missed * (1 - missed) / places;
}

bool shelf_reserve(struct shelf *shelf, const struct prefetch_candidate *candidate,
                   const struct shelf_terms *terms) {
    double saving = candidate->chance * terms->delay / candidate->wait;
    double price = price_of_room(shelf, terms);
    if (saving <= price || !spend(&shelf->budgets[terms->from_origin], candidate->chance)) {
        return false;
    }
    struct reservation *reservation = memory_new(1, sizeof(*reservation));
    *reservation = (struct reservation){
        .id = candidate->id,
        .client = candidate->client,
        .made_at = shelf->requests,
        .wait = candidate->wait,
        .largest_size =
            terms->typical_size ? (double)terms->typical_size * saving / price : INFINITY,
        .from_origin = terms->from_origin};
    list_init(&reservation->link);
    idmap_put(&shelf->reservations, candidate->id, reservation);
    shelf->counts[STAGE_EXPECTED]++;
    enter(shelf, reservation, STAGE_EXPECTED);
    return true;
}

enum shelf_arrival shelf_arrive(struct shelf *shelf, const struct cache_access *offer) {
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
    return SHELF_STORED;
}

bool shelf_next_used(struct shelf *shelf, uint64_t *id, bool *from_origin) {
    struct reservation *used = oldest(shelf, STAGE_USED);
    if (used) {
        *id = used->id;
        *from_origin = used->from_origin;
        enter(shelf, used, STAGE_LAPSED);
        if (1) {
            list_remove(&used->link);
            list_insert_after(&shelf->stages[STAGE_LAPSED], &used->link);
        }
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
