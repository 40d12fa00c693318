// The checks of some final bits: a basis of their parities that no coin flips.
//
// Without noise each check has a fixed value, and the bits are uniform among all that give those values. With
// noise, the chance of a pattern is 2^-coins times the chance that the faults flip just the checks that the
// pattern violates.
#pragma once

#include "engines/noise/noisy_program.h"
#include "support/effort.h"

namespace cliff::noise::exact {

struct Checks {
    std::vector<std::vector<int32_t>> parities;  // of positions in the list of bits
    size_t coins = 0;                            // the number of bits, less that of the checks
};

// It looks for checks that few faults flip, such as the parities of neighbours in a GHZ chain or the
// detectors of a code. The program must be affine. Throws Exhausted.
Checks find_checks(const NoisyProgram& noisy, std::span<const int32_t> bits, double time, double memory,
                   Job& job);

}  // namespace cliff::noise::exact
