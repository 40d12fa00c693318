// Expectations of products on an MPS whose centre is its first site, so that nothing right of a product
// counts.
#pragma once

#include "engines/state_vector/block.h"
#include "engines/state_vector/state.h"

namespace cliff::state_vector {

// An environment is the contraction of the state with its conjugate over the sites left of a bond. Those
// without any factor are kept, so a product costs only the sites from its first factor to its last.
class Environments {
  public:
    // The factors name sites in place of qubits. Products that begin alike share that work. The error is
    // absolute, and a value that is sure to be below `negligible` is given as zero.
    std::vector<double> means(std::span<const Block> sites, std::span<const Observable> products,
                              double negligible, Meter& meter);

    // Must be called when the sites change.
    void clear() { plain_.clear(); }

  private:
    std::vector<Block> plain_;  // by the site to their right
};

}  // namespace cliff::state_vector
