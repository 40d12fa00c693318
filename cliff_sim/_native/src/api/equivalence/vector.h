#pragma once

#include <complex>

#include "circuit/program.h"
#include "support/job.h"

namespace cliff::equivalence {

// Applies the gates to any vector, in place. Qubit q is bit q of an index.
void apply_gates(const Program& unitary, std::span<std::complex<double>> vector, Job& job);

}  // namespace cliff::equivalence
