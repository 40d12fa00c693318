// Counts the work on a block of shots, in about nanoseconds, and lets Ctrl-C in as it goes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "support/job.h"

namespace cliff::near_clifford::frames {

class Meter {
  public:
    struct OverBudget {};

    explicit Meter(Job& job, double budget = std::numeric_limits<double>::infinity())
        : job_(job), budget_(budget) {}

    // Work that several lanes share goes to the first of them.
    void count(size_t lane, double work) { by_level_[std::bit_width(lane)] += work; }

    // Work that was really done. A dry run counts more than it does.
    void advance(double work) {
        if ((done_ += work) < next_check_) return;
        if (done_ > budget_) throw OverBudget();
        next_check_ = done_ + kStride;
        job_.advance();
    }

    double done() const { return done_; }
    void lower_budget(double budget) { budget_ = std::min(budget_, budget); }

    // What a block of only the first 2^level lanes would have taken.
    double work(size_t level) const { return by_level_[level] + (level ? work(level - 1) : 0); }

  private:
    static constexpr double kStride = 1e5;

    Job& job_;
    double budget_;
    double done_ = 0, next_check_ = 0;
    std::array<double, 10> by_level_{};
};

}  // namespace cliff::near_clifford::frames
