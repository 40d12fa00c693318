// The distribution of a core's outputs, from one table of all its amplitudes.
#pragma once

#include "engines/stabilizer_rank/core.h"
#include "support/job.h"
#include "support/random.h"

namespace cliff::stabilizer_rank {

// The number of variables that the terms of a simplified core span. Its table has 2^that entries.
size_t table_variables(const Core& core);

class Table {
  public:
    static constexpr size_t kMaxVariables = 40;

    Table(Core simplified, Job& job);

    size_t outputs() const { return core_.outputs; }

    // Whether any amplitude is not zero.
    bool possible() const { return !core_.zero && cumulative_.back() > 0; }

    // Writes values of the outputs, drawn in proportion to the squared magnitude, into rows of zeros.
    void draw(uint64_t seed, uint64_t first_shot, gf2::View rows, Job& job) const;

  private:
    Core core_;                     // kept for its output forms
    std::vector<uint32_t> biased_;  // the variables that index the table; the others are uniform random bits
    std::vector<double> cumulative_;
};

}  // namespace cliff::stabilizer_rank
