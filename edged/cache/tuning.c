#include "edged/cache/tuning.h"

#include "common/memory.h"

#define INTEGER(field) "N", SETTING_INTEGER, offsetof(struct cache_tuning, field)
#define NUMBER(field) "X", SETTING_NUMBER, offsetof(struct cache_tuning, field)

static const struct setting rows[] = {
    {"history-factor", INTEGER(history_factor), "4", 0, 1000,
     "keys without bodies that a policy may remember, for each object that the cache holds"},
    {"id-only-limit", INTEGER(id_only_limit), "10000", 0, 1e8,
     "most invalidated entries that keep their place in the policy"},
    {"remember-evicted", NULL, SETTING_SWITCH, offsetof(struct cache_tuning, remember_evicted),
     NULL, 0, 0, "lfu, mfu, lrfu: an evicted key keeps its count or value in the history"},
    {"correlation-period", NUMBER(correlation_period), "0", 0, 1,
     "lruk, lrfu: accesses fewer requests apart than this share of capacity count as one"},
    {"asr-f-max", INTEGER(asr_f_max), "20", 1, 10000,
     "asr: how far a count may rise above the next lower one"},
    {"asr-a-max", INTEGER(asr_a_max), "100", 2, 10000,
     "asr: mean count at which all counts are halved"},
    {"lrfu-lambda", NUMBER(lrfu_lambda), "0.001", 0, 1, "lrfu: decay, from 0 (LFU) to 1 (LRU)"},
    {"luv-lambda", NUMBER(luv_lambda), "0.5", 0, 1, "luv: decay, from 0 (LFU) to 1 (LRU)"},
    {"lruk-k", INTEGER(lruk_k), "2", 1, LRUK_LARGEST_K, "lruk: which past access decides"},
    {"2q-in", NUMBER(twoq_in), "0.25", 0, 1, "2q: share of capacity for keys seen once"},
    {"2q-out", NUMBER(twoq_out), "0.5", 0, 10, "2q: size of the history, as a share of capacity"},
    {"fbr-new", NUMBER(fbr_new), "0.25", 0, 1, "fbr: share of capacity where hits are not counted"},
    {"fbr-old", NUMBER(fbr_old), "0.5", 0, 1, "fbr: share of capacity that victims come from"},
    {"fbr-a-max", INTEGER(fbr_a_max), "100", 2, 10000,
     "fbr: mean count at which all counts are halved"},
    {"mq-queues", INTEGER(mq_queues), "8", 1, MQ_MOST_QUEUES, "mq: number of queues"},
    {"mq-lifetime", NUMBER(mq_lifetime), "1", 0, 1e6,
     "mq: idle requests before an entry drops a queue, as a multiple of capacity"},
    {"ldf-ring", INTEGER(ldf_ring), "262144", 1, 16e6,
     "ldf: most keys on the ring; a further key takes the oldest place"},
    {"s3fifo-small", NUMBER(s3fifo_small), "0.1", 0, 1,
     "s3fifo: share of capacity for the small queue"},
    {"s3fifo-threshold", INTEGER(s3fifo_threshold), "2", 1, 3,
     "s3fifo: hits that move an entry to the main queue"},
    {"wtinylfu-window", NUMBER(wtinylfu_window), "0.01", 0, 1,
     "wtinylfu: share of capacity for the window"},
    {"wtinylfu-protected", NUMBER(wtinylfu_protected), "0.8", 0, 1,
     "wtinylfu: share of the rest for entries hit there"},
    {"wtinylfu-sample", INTEGER(wtinylfu_sample), "10", 1, 1000,
     "wtinylfu: requests between halvings of the sketch, as a multiple of capacity"},
    {"traffic-bottom", NUMBER(traffic_bottom), "0.3", 0, 1,
     "traffic admission: lowest share of ranks, which is not stored"},
    {"traffic-sweep", INTEGER(traffic_sweep), "100", 1, 1e12,
     "traffic admission: least requests between sweeps"},
    {"traffic-keys", INTEGER(traffic_keys), "65536", 1, 1e8,
     "traffic admission: keys ranked, or twice the objects held where that is more"},
};

const struct setting_table cache_tuning_table = {"Policies", rows, COUNT_OF(rows)};
