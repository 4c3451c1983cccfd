/* The numbers of the policies and of admission. Fill with settings_load or settings_defaults. */
#pragma once

#include "common/settings.h"

struct cache_tuning {
    int64_t history_factor;
    int64_t id_only_limit;
    bool remember_evicted;
    double correlation_period;
    int64_t asr_f_max;
    int64_t asr_a_max;
    double lrfu_lambda;
    double luv_lambda;
    int64_t lruk_k;
    double twoq_in;
    double twoq_out;
    double fbr_new;
    double fbr_old;
    int64_t fbr_a_max;
    int64_t mq_queues;
    double mq_lifetime;
    int64_t ldf_ring;
    double s3fifo_small;
    int64_t s3fifo_threshold;
    double wtinylfu_window;
    double wtinylfu_protected;
    int64_t wtinylfu_sample;
    double traffic_bottom;
    int64_t traffic_sweep;
    int64_t traffic_keys;
};

enum {
    LRUK_LARGEST_K = 4,
    MQ_MOST_QUEUES = 16
};

extern const struct setting_table cache_tuning_table;
