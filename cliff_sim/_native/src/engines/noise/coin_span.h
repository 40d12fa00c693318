// The span of the coins' effects, in echelon form on some of the bits.
//
// Adding a coin's effect to a shot gives a shot that is just as likely. So a shot that differs from the given
// bits only by a member of the span need not be rejected: adding that member makes it match, and each
// matching shot comes from equally many others.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/effort.h"

namespace cliff::noise::exact {

class CoinSpan {
  public:
    using Words = std::vector<uint64_t>;

    // `mask` has the bits that count. Every vector has as many words as it does.
    explicit CoinSpan(Words mask);

    size_t rank() const { return rows_.size(); }

    // Returns the number of vectors that it took to reduce this one.
    size_t add(Words effect);

    // A basis of the parities of the first so many bits that are even on the whole span. All bits must count.
    std::vector<std::vector<int32_t>> even_parities(size_t bits, Effort& effort) const;

    // These two take shots end to end, of so many bytes each.
    void add_shots(std::span<const uint8_t> shots, size_t bytes, Job& job);

    // Moves the shots that can be made to match `wanted` to the front, matching, and returns their number.
    size_t keep_matching(std::span<uint8_t> shots, std::span<const uint8_t> wanted, Job& job) const;

  private:
    // Clears the bits that count, lowest first. Returns the first that it cannot clear, or -1.
    int64_t reduce(uint64_t* vector, size_t& additions) const;

    Words mask_;
    std::vector<Words> rows_;
    std::vector<int32_t> row_at_;  // for each bit, the row in which it is the lowest that counts, or -1
};

}  // namespace cliff::noise::exact
