// The expectation of a Pauli at the end of an affine program, in one pass backwards.
//
// Gates turn the Pauli into another, with a sign. If a coin flips it, the expectation is 0. Otherwise it ends
// as a product of Zs on fresh qubits, and each site scales that sign by 1 - 2·Pr[the site flips it].
#pragma once

#include "circuit/passes/light_cone.h"
#include "engines/noise/noisy_program.h"
#include "support/job.h"

namespace cliff::noise::exact {

// The factors are on distinct qubits.
double expectation(const NoisyProgram& noisy, std::span<const passes::Target> factors, Job& job);

}  // namespace cliff::noise::exact
