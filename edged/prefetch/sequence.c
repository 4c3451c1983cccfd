/* Predicts each client's next requests from what followed its last few, for this node's clients or
 * its peers'. Rules are counted as requests arrive, not mined in rounds, so that one helps from its
 * first sightings and counts from several nodes simply add up. */
#include "common/clock.h"
#include "common/memory.h"
#include "edged/prefetch/guess.h"
#include "edged/prefetch/predictor.h"

#include <math.h>
#include <string.h>

enum {
    MOST_AHEAD = 8, /* steps past a client's next request */
    MOST_CLAIMS = MOST_GUESSES + MOST_AHEAD,
    GAP_SMOOTHING = 64,
    /* A node hears at most this many from all its peers in one PUBLISH_GAP. */
    SIGHTINGS_HEARD = 512,
    MOST_SPOKEN = 128,
    SMALLEST_BATCH = 16,
    MOST_INTERLEAVED = 32, /* sightings between two of one client that a peer still connects */
    KNOWN_SIGHTINGS = 4    /* peers need not hear again of a sure rule that has held this often */
};

/* Guessing and sharing cost one unit of interest a request. Where no prefetch is used, interest
 * runs out and they go on for only a share of the requests, enough to notice a change. */
#define MOST_INTEREST 8192.0
#define INTEREST_PER_REQUEST 0.125
#define INTEREST_PER_USE 64.0

#define LEAST_CHANCE 0.01F
#define LEAST_CHANCE_AHEAD 0.5
#define ON_TRACK_SMOOTHING 0.25F
#define PUBLISH_GAP (250 * MILLISECOND)

struct client {
    struct trail trail;
    uint64_t last_request;
    struct guess guesses[MOST_GUESSES];
    size_t guess_count;
    uint64_t claims[MOST_CLAIMS]; /* the candidates that stand */
    size_t claim_count;
};

struct sequence {
    struct roster *rules;   /* of struct successors */
    struct roster *clients; /* of struct client */
    struct odds odds;
    uint64_t requests;
    double gap; /* mean of this node's requests from one of a client's to its next */
    double lead;
    double interest;

    struct prefetch_rule outbox[MOST_SPOKEN];
    size_t outbox_count;
    int64_t published_at;
};

static void *create(const struct prefetch_tuning *tuning, const struct miner *miner) {
    (void)miner;
    struct sequence *sequence = memory_new(1, sizeof(*sequence));
    sequence->rules = roster_create((size_t)tuning->sequence_keys, sizeof(struct successors));
    sequence->clients = roster_create((size_t)tuning->sequence_clients, sizeof(struct client));
    odds_init(&sequence->odds);
    sequence->gap = 1;
    sequence->interest = MOST_INTEREST;
    sequence->published_at = INT64_MIN / 2;
    return sequence;
}

static void destroy(void *state) {
    struct sequence *sequence = state;
    roster_destroy(sequence->rules);
    roster_destroy(sequence->clients);
    free(sequence);
}

static void set_lead(void *state, double requests) {
    struct sequence *sequence = state;
    sequence->lead = requests;
}

static void reward(void *state) {
    struct sequence *sequence = state;
    sequence->interest = fmin(MOST_INTEREST, sequence->interest + INTEREST_PER_USE);
}

/* Learning */

/* `before` is latest first. */
static void count_sighting(struct sequence *sequence, const uint64_t *before, size_t length,
                           uint64_t id, bool here) {
    for (size_t gap = 0; gap < length; gap++) {
        struct successors *row = roster_use(sequence->rules, before[gap]);
        successors_add(row, id, gap);
        row->seen_here |= here;
    }
}

static bool is_news(const struct sequence *sequence, uint64_t previous, uint64_t id) {
    const struct successors *row = roster_find(sequence->rules, previous);
    if (!row || row->followed < KNOWN_SIGHTINGS) {
        return true;
    }
    size_t best = successors_best(row);
    return row->ids[best] != id || row->next[best] < row->followed;
}

static void note_for_peers(struct sequence *sequence, uint64_t previous, uint64_t id) {
    if (sequence->outbox_count < MOST_SPOKEN && is_news(sequence, previous, id)) {
        sequence->outbox[sequence->outbox_count++] = (struct prefetch_rule){
            .antecedent = {previous}, .length = 1, .consequent = id, .support = 1, .confidence = 1};
    }
}

static void grade_guesses(struct sequence *sequence, struct client *client, uint64_t id) {
    float followed = 0;
    for (size_t i = 0; i < client->guess_count; i++) {
        const struct guess *guess = &client->guesses[i];
        odds_learn(&sequence->odds, &guess->evidence, guess->chance, guess->id == id);
        followed = guess->id == id ? guess->evidence.clues[CLUE_NEXT_ONCE] : followed;
    }
    client->trail.on_track += (followed - client->trail.on_track) * ON_TRACK_SMOOTHING;
}

/* A client that was away for long was given up on well before, so its gap counts as no longer. */
static void measure_gap(struct sequence *sequence, const struct client *client) {
    double gap = (double)(sequence->requests - client->last_request);
    double longest = PREFETCH_PATIENCE * sequence->gap;
    sequence->gap += ((gap < longest ? gap : longest) - sequence->gap) / GAP_SMOOTHING;
}

/* Predicting */

struct forecast {
    struct prefetch_candidate candidates[MOST_CLAIMS];
    size_t count;
};

static bool forecast_has(const struct forecast *forecast, uint64_t id) {
    for (size_t i = 0; i < forecast->count; i++) {
        if (forecast->candidates[i].id == id) {
            return true;
        }
    }
    return false;
}

static void forecast_add(struct forecast *forecast, uint64_t cue, uint64_t id, double chance,
                         double wait) {
    forecast->candidates[forecast->count++] = (struct prefetch_candidate){
        .id = id, .rule = rule_key(antecedent_term(cue), id), .chance = chance, .wait = wait};
}

/* Where a client may ask again before the origin can answer, fetching its next object is too late:
 * follow the likeliest guess further. */
static void look_ahead(const struct sequence *sequence, struct guess first,
                       struct forecast *forecast) {
    double steps = fmin(MOST_AHEAD, round(2 * sequence->lead / sequence->gap + 0.1));
    uint64_t cue = first.id;
    double chance = first.chance;
    for (int step = 1; step <= (int)steps; step++) {
        const struct successors *row = roster_find(sequence->rules, cue);
        if (!row || row->count == 0) {
            return;
        }
        size_t best = successors_best(row);
        chance *= row->next[best] / (row->followed + 0.25);
        if (chance < LEAST_CHANCE_AHEAD) {
            return;
        }
        forecast_add(forecast, cue, row->ids[best], chance, sequence->gap * (step + 1));
        cue = row->ids[best];
    }
}

/* Queues the guesses that are worth a thought, after taking back those that no longer stand. */
static void announce(const struct sequence *sequence, struct client *client, uint64_t client_id,
                     struct candidate_queue *queue) {
    struct forecast forecast;
    forecast.count = 0;
    for (size_t i = 0; i < client->guess_count && client->guesses[i].chance >= LEAST_CHANCE; i++) {
        const struct guess *guess = &client->guesses[i];
        forecast_add(&forecast, guess->cue, guess->id, guess->chance, sequence->gap);
    }
    if (forecast.count > 0) {
        look_ahead(sequence, client->guesses[0], &forecast);
    }
    for (size_t i = 0; i < client->claim_count; i++) {
        if (!forecast_has(&forecast, client->claims[i])) {
            candidate_queue_add(queue, (struct prefetch_candidate){.id = client->claims[i],
                                                                   .client = client_id,
                                                                   .wait = sequence->gap});
        }
    }
    client->claim_count = forecast.count;
    for (size_t i = 0; i < forecast.count; i++) {
        client->claims[i] = forecast.candidates[i].id;
        forecast.candidates[i].client = client_id;
        candidate_queue_add(queue, forecast.candidates[i]);
    }
}

static void observe(void *state, uint64_t id, uint64_t client_id, struct candidate_queue *queue) {
    struct sequence *sequence = state;
    struct client *client = roster_use(sequence->clients, client_id);
    sequence->requests++;
    bool interested = sequence->interest >= 1;
    sequence->interest += INTEREST_PER_REQUEST - (interested ? 1 : 0);
    if (client->trail.length > 0) {
        measure_gap(sequence, client);
        grade_guesses(sequence, client, id);
        if (interested) {
            note_for_peers(sequence, client->trail.recent[0], id);
        }
        count_sighting(sequence, client->trail.recent, client->trail.length, id, true);
    }
    client->last_request = sequence->requests;
    trail_add(&client->trail, id);
    client->guess_count =
        interested ? guess_next(sequence->rules, &sequence->odds, &client->trail, client->guesses)
                   : 0;
    announce(sequence, client, client_id, queue);
}

/* Sharing */

/* Sends the start of what has gathered and drops the rest, since a run is worth more than as many
 * scattered sightings. */
static size_t publish(void *state, int64_t now, size_t peers, struct prefetch_rule *rules) {
    struct sequence *sequence = state;
    size_t rounds = 1 + peers * SMALLEST_BATCH / SIGHTINGS_HEARD;
    size_t most = SIGHTINGS_HEARD * rounds / (peers > 0 ? peers : 1);
    if (sequence->outbox_count == 0 ||
        now - sequence->published_at < (int64_t)rounds * PUBLISH_GAP) {
        return 0;
    }
    size_t count = sequence->outbox_count < most ? sequence->outbox_count : most;
    memcpy(rules, sequence->outbox, count * sizeof(*rules));
    sequence->outbox_count = 0;
    sequence->published_at = now;
    return count;
}

/* The sighting that ends where the one at `index` starts, or `index` itself if there is none. */
static size_t find_earlier(const struct prefetch_rule *rules, size_t index) {
    for (size_t back = 1; back <= index && back <= MOST_INTERLEAVED; back++) {
        if (rules[index - back].consequent == rules[index].antecedent[0]) {
            return index - back;
        }
    }
    return index;
}

/* A batch names no clients, but its sightings are in order, so their runs can be pieced together.
 */
static void receive(void *state, const struct prefetch_rule *rules, size_t count) {
    size_t earlier[PREFETCH_MAX_BATCH];
    for (size_t i = 0; i < count; i++) {
        earlier[i] = find_earlier(rules, i);
        uint64_t before[SUCCESSOR_REACH] = {rules[i].antecedent[0]};
        size_t length = 1;
        for (size_t at = i; earlier[at] != at && length < SUCCESSOR_REACH; at = earlier[at]) {
            before[length++] = rules[earlier[at]].antecedent[0];
        }
        count_sighting(state, before, length, rules[i].consequent, false);
    }
}

static size_t list(const void *state, struct prefetch_listing *listings, size_t limit) {
    const struct sequence *sequence = state;
    return successors_list(sequence->rules, listings, limit);
}

const struct predictor predictor_sequence = {.name = "sequence",
                                             .estimates_waits = true,
                                             .create = create,
                                             .destroy = destroy,
                                             .set_lead = set_lead,
                                             .observe = observe,
                                             .reward = reward,
                                             .publish = publish,
                                             .receive = receive,
                                             .list = list};
