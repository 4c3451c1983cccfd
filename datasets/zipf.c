#include "datasets/zipf.h"

#include "common/memory.h"

struct zipf {
    uint64_t ranks;
    double cumulative[]; /* the weight of all ranks up to each */
};

struct zipf *zipf_create(uint64_t ranks, double exponent) {
    struct zipf *zipf = memory_new(1, sizeof(*zipf) + ranks * sizeof(*zipf->cumulative));
    zipf->ranks = ranks;
    double total = 0;
    for (uint64_t rank = 0; rank < ranks; rank++) {
        total += pow((double)(rank + 1), -exponent);
        zipf->cumulative[rank] = total;
    }
    return zipf;
}

void zipf_destroy(struct zipf *zipf) {
    free(zipf);
}

uint64_t zipf_draw(const struct zipf *zipf, struct random *random) {
    uint64_t low = 0;
    uint64_t high = zipf->ranks - 1;
    double weight = random_unit(random) * zipf->cumulative[high];
    while (low < high) {
        uint64_t middle = (low + high) / 2;
        if (zipf->cumulative[middle] > weight) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}
