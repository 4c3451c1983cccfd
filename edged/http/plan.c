#include "edged/http/plan.h"

#include "common/http_conditions.h"
#include "edged/http/order.h"

uint32_t plan_slice_at(uint64_t offset) {
    return offset / SLICE_SIZE < UINT32_MAX ? (uint32_t)(offset / SLICE_SIZE + 1) : 0;
}

struct lookup_aim plan_first_aim(const struct request *request) {
    const struct request_facts *is = &request->is;
    struct lookup_aim aim = {0};
    if (is->has_one_range) {
        /* Where a suffix starts is known only from the total, which the first slice tells. */
        aim.slice = plan_slice_at(is->range.suffix ? 0 : is->range.first);
    }
    aim.verbatim = is->has_range && aim.slice == 0;
    return aim;
}

/* A slice was found. Later ones follow while the body is sent, if they can be joined to it. */
static bool starts_in_slice(const struct lookup *lookup, const struct plan *plan,
                            struct lookup_aim *aim) {
    struct range extent = lookup_extent(lookup);
    uint64_t end = extent.first + extent.length;
    bool starts_here = plan->range.first >= extent.first && plan->range.first < end;
    bool ends_here = plan->range.first + plan->range.length <= end;
    if (starts_here && (ends_here || lookup->found.storable)) {
        return true;
    }
    aim->slice = plan_slice_at(plan->range.first);
    aim->verbatim =
        !lookup->found.storable || aim->slice == 0 || lookup->aim.slice != 1 || aim->slice == 1;
    aim->slice = aim->verbatim ? 0 : aim->slice;
    return false;
}

bool plan_make(const struct lookup *lookup, struct plan *plan, struct lookup_aim *aim) {
    const struct request_facts *is = &lookup->asker->request->is;
    const struct object *object = lookup->found.object;
    struct headers request = request_headers(lookup->asker->request);
    struct headers response = object_headers(object);
    uint64_t total = lookup_extent(lookup).total;
    bool is_slice = object->slice != 0;
    *plan = (struct plan){.status = object->status, .range = {0, total, total}};
    *aim = (struct lookup_aim){0};

    if (!is_slice && (object->status == 206 || object->status == 416)) {
        /* It answers the range that was sent, which must be the client's own. */
        aim->verbatim = true;
        return lookup->aim.verbatim || lookup->aim.slice == 0;
    }
    if ((!is_slice && object->status != 200) || !(is->is_get || is->is_head)) {
        return true;
    }
    if (is->conditional && conditions_not_modified(request, response)) {
        plan->status = 304;
        return true;
    }
    if (!is->has_one_range || total == LENGTH_UNKNOWN || total == 0 ||
        !conditions_allow_range(request, response)) {
        return !is_slice;
    }
    plan->is_partial = true;
    plan->status = range_resolve(&is->range, total, &plan->range) ? 206 : 416;
    return !is_slice || plan->status == 416 || starts_in_slice(lookup, plan, aim);
}
