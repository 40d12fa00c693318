// What coins and noise do to the expectations in a strip.
//
// A coin makes the value 0. A site of noise multiplies it by 1 - 2·Pr[the site flips it], which depends only
// on the channel and on which of its components flip the lane. Multiplying lane by lane would cost a hundred
// times more than the gates do. So the lanes only count how often they meet each factor, all at once in bit
// planes.
#pragma once

#include <map>

#include "engines/tableau/strip.h"

namespace cliff::tableau {

class Damping final : public Listener {
  public:
    // For the first so many lanes of a strip of this width.
    Damping(const Noise& noise, size_t words, size_t lanes);

    void coin(size_t number, const Word* lanes) override;
    void site(const Channel& channel, std::span<const Word* const> components) override;
    bool is_done() const override;

    // Multiplies out what has been counted. It must come between the sweep and `scale`.
    void settle();

    double scale(size_t lane) const {
        return gf2::get(zero_.data(), lane) ? 0 : scales_.empty() ? 1 : double(scales_[lane]);
    }

  private:
    using Lanes = std::array<Word, kStripWords>;

    struct Tally {
        void add(Lanes lanes);

        long double factor = 1;
        std::vector<Lanes> planes;  // bit k of each lane's count is in plane k
    };

    struct Tallies {
        size_t sites = 0;
        bool is_uniform = false;  // every set of components has the same factor, as under depolarizing noise
        std::vector<Tally> by_pattern;  // of the components that flip a lane; empty at first
    };

    Tallies& tallies_of(const Channel& channel);
    void multiply(const Lanes& lanes, long double factor);

    const Noise& noise_;
    const size_t words_;
    Lanes zero_;  // those whose value is 0, or that are not in use
    std::vector<long double> scales_;
    std::map<const Channel*, Tallies> tallies_;  // in the order of the channels, so that rounding repeats
};

}  // namespace cliff::tableau
