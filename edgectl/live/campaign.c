#include "edgectl/live/campaign.h"

#include "edgectl/live/interrupt.h"
#include "edgectl/progress.h"

#include <inttypes.h>

bool campaign_run(struct campaign *campaign,
                  bool (*visit)(void *context, const struct trace *trace, struct error *error),
                  void *context, struct error *error) {
    campaign->results = results_create(&campaign->result, campaign->argc, campaign->argv, error);
    bool sound = campaign->results != NULL;
    for (size_t i = 0; sound && i < trace_settings_count(&campaign->trace); i++) {
        if (campaign->finished == 0) {
            interrupt_release(); /* reading a trace can take long, and there is nothing to lose */
        }
        struct trace *trace = progress_load_trace(&campaign->trace, i, error);
        interrupt_hold();
        sound = trace != NULL && interrupt_check(error) && visit(context, trace, error) &&
                interrupt_check(error);
        trace_free(trace);
    }
    if (campaign->finished > 0) {
        sound = results_print(campaign->results, sound ? error : NULL) && sound;
    }
    results_destroy(campaign->results);
    interrupt_release();
    return sound && (campaign->errors == 0 ||
                     error_set(error, "%" PRIu64 " requests failed", campaign->errors));
}
