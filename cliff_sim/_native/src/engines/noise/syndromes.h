// What the noise does to some checks: independent sites, each of which flips at most one set of them.
#pragma once

#include "engines/noise/checks.h"
#include "engines/noise/index_set.h"

namespace cliff::noise::exact {

struct Syndromes {
    struct Fault {
        IndexSet checks;  // not empty
        double chance;
    };
    struct Site {
        size_t first_fault, end_fault;
        double none;  // the chance that it flips no check
    };

    std::span<const Fault> faults_of(int32_t site) const {
        return {faults.data() + sites[site].first_fault, faults.data() + sites[site].end_fault};
    }

    size_t checks = 0;
    std::vector<Fault> faults;
    std::vector<Site> sites;  // roughly from the end of the program to its start
};

// Sites with one fault are merged if they flip the same checks.
Syndromes find_syndromes(const NoisyProgram& noisy, std::span<const int32_t> bits, const Checks& checks,
                         Effort effort);

}  // namespace cliff::noise::exact
