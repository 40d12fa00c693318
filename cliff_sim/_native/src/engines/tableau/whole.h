// The whole tableau of a unitary program, for queries that come one at a time. Each then costs a few products
// of rows, however deep the program is.
#pragma once

#include "circuit/program.h"
#include "circuit/tableau.h"
#include "engines/tableau/queries.h"
#include "support/job.h"

namespace cliff::tableau {

class WholeTableau {
  public:
    WholeTableau(const Program& unitary, Job& job);

    int32_t qubits() const { return int32_t(tableau_.rows.size() / 2); }

    double expectation(std::span<const Item> pauli) const;

    // That a measurement of these qubits gives these values.
    Chance probability(std::span<const Item> pattern) const;

  private:
    Tableau tableau_;
};

}  // namespace cliff::tableau
