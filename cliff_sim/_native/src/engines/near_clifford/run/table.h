// All that a segment can do to a record, with the probabilities, so that a shot takes one random number.
#pragma once

#include <optional>

#include "engines/near_clifford/run/shots.h"
#include "support/job.h"

namespace cliff::compiled {

// An alias table (Walker, 1977) for each of some keys.
class Table {
  public:
    // For every key, or else only for the key of zeros. Gives up past so much work, or so many bytes, and
    // adds the work that it did to `spent`.
    static std::optional<Table> of(const Segment& segment, bool every_key, double most_work,
                                   double most_bytes, double& spent, Job& job);

    // Finishes the segment for the shots whose keys it has. Lists the others, and returns their number.
    size_t draw(const Segment& segment, Records records, Draws draws, uint32_t* others) const;

    bool has_every_key() const { return every_key_; }
    double bytes() const { return 8.0 * double(cells_.size() + flips_.size()); }

  private:
    enum class Keyed { Not, ByEvery, ByZeros };

    template <size_t Words, Keyed keyed>
    size_t draw(const Segment& segment, Records records, Draws draws, uint32_t* others) const;

    void add_key(const std::vector<double>& weights, const std::vector<uint64_t>& flips, size_t words);

    bool every_key_ = false;
    int bits_ = 0;  // each key has 2^bits entries
    std::vector<uint64_t>
        cells_;  // The high bits are the chance to keep the entry, and the low ones its alias.
    std::vector<uint64_t> flips_;  // for each entry, those of each written word
};

}  // namespace cliff::compiled
