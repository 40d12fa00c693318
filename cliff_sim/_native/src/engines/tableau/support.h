// The values that some final bits of a noiseless program can take. They are an affine space, on which the
// distribution is uniform.
//
// One sweep gives the bits that each coin flips. Those rows span the space, and row reduction leaves some
// bits free and writes each other bit as a parity of the free ones. A second sweep, of these parities, gives
// their constants. So no sign is tracked through the reduction, which is all matrix products.
#pragma once

#include "engines/ldl/tape.h"
#include "engines/tableau/fold.h"

namespace cliff::tableau {

class Support {
  public:
    // Of these bits. An earlier one in the list never depends on a later one. `memory` is for the strips.
    Support(const Folded& folded, std::span<const int32_t> bits, double memory, Job& job);

    size_t size() const { return free_.size() + bound_.size(); }
    size_t dimension() const { return free_.size(); }

    // Whether the first so many bits of the list can have these values.
    bool allows(std::span<const uint8_t> values) const;

    // The point at which the free bits are 0.
    std::vector<uint8_t> point() const;

    // Draws the points at which the first bits have the given values. Output k is bit k of the list.
    ldl::Tape tape(std::span<const uint8_t> given) const;

  private:
    std::vector<int32_t> free_, bound_;  // positions in the list, ascending
    gf2::Matrix parities_;  // for each bound bit, the free bits in its sum, and then the constant
};

}  // namespace cliff::tableau
