// Tries orders of the rotations, and keeps the schedule with the least work.
#include <algorithm>
#include <cmath>

#include "engines/near_clifford/compile/schedule.h"

namespace cliff::compiled {
namespace {

constexpr double kPerAmplitude = 0.15;  // nanoseconds, in a pass
constexpr double kShare = 0.15;         // of the time of those passes, that the search may take
constexpr double kMostSearch = 5e8;     // nanoseconds
constexpr double kFirstAttempts = 4;    // times that, for the first attempt, which often gains most
constexpr uint64_t kPatience = 24;      // attempts without a gain
constexpr uint64_t kPlainAttempts = 6;  // before any is annealed
constexpr int kHopelessWidth = 44;      // if none of those is narrower
constexpr double kGain = 0.95;          // the most work, relative to the best, that counts as one

class Search {
  public:
    Search(const Rotations& rotations, Demand demand, Effort& effort)
        : rotations_(rotations),
          demand_(demand),
          effort_(effort),
          flipped_(later_conflicts(rotations, rotations.outputs, INFINITY, effort)) {}

    std::optional<Schedule> run() {
        const double before = effort_.spent(), memory = effort_.memory_left();
        improves(program_order(rotations_));
        began_ = effort_.spent(), affordable_ = effort_.time_left() / 2;
        try {
            if (kFirstAttempts * time_left() > began_ - before) reorder(Conflicts::of(rotations_, effort_));
        } catch (const Exhausted& exhausted) {
            if (!exhausted.of_memory) throw;
        }
        keep_only_best(memory);
        if (best_) best_->hurried = affordable_ < worth();
        if (!best_ && affordable_ < worth()) throw Exhausted{false};
        return std::move(best_);
    }

  private:
    void reorder(const Conflicts& conflicts) {
        Sequence best;
        double last = 0;  // what an attempt takes
        for (uint64_t attempt = 0, end = kPatience; attempt < end && (!attempt || time_left() > last);
             attempt++) {
            const double before = effort_.spent(), work = best_ ? best_->work : INFINITY;
            const bool anneals = attempt >= kPlainAttempts && attempt % 3 == 0;
            Sequence sequence = anneals && attempt % 2 == 0 && !best.empty()
                                    ? best
                                    : greedy_sequence(conflicts, attempt, effort_);
            if (anneals)
                sequence = annealed(conflicts, std::move(sequence), attempt, time_left() / 2, effort_);
            if (improves(order_for(conflicts, sequence, effort_))) best = std::move(sequence);
            if (best_ && best_->work < kGain * work) end = attempt + 1 + kPatience;
            if (attempt + 1 == kPlainAttempts && (!best_ || best_->width > kHopelessWidth)) return;
            if (!anneals) last = effort_.spent() - before;
        }
    }

    bool improves(const Order& order) {
        // One pass over the amplitudes of a wider one would be more than all the work of the best.
        const int most_width = best_ ? std::min(std::ilogb(best_->work + 1), kMostWidth) : kMostWidth;
        const double memory = effort_.memory_left() + best_bytes();
        std::optional<Schedule> schedule =
            schedule_for(rotations_, order, flipped_, demand_, most_width, effort_);
        const bool is_better = schedule && (!best_ || schedule->work < best_->work);
        if (is_better) best_ = std::move(schedule);
        keep_only_best(memory);
        return is_better;
    }

    double best_bytes() const { return best_ ? best_->bytes : 0; }

    // Releases all that has been held since so much memory was left, except for the best schedule.
    void keep_only_best(double memory) { effort_.release(memory - best_bytes() - effort_.memory_left()); }

    double time_left() const { return std::min(worth(), affordable_) - (effort_.spent() - began_); }

    // Another order could save only passes over amplitudes. Shots with one key and the same draws share
    // those.
    double worth() const {
        double passes = best_ ? 0 : INFINITY;
        for (const Segment& segment : best_ ? std::span(best_->segments) : std::span<const Segment>()) {
            double histories = std::ldexp(1, int(std::min(segment.inputs, 64u)));
            for (const Step& step : segment.steps) {
                passes += std::ldexp(histories = std::min(histories, demand_.shots), step.width);
                if (step.type == Step::Type::Measure) histories *= 2;
            }
        }
        return std::min(kShare * kPerAmplitude * passes, kMostSearch);
    }

    const Rotations& rotations_;
    const Demand demand_;
    Effort& effort_;
    const std::vector<RowSet> flipped_;
    std::optional<Schedule> best_;
    double began_ = 0, affordable_ = 0;
};

}  // namespace

std::optional<Schedule> best_schedule(const Rotations& rotations, Demand demand, Effort& effort) {
    return Search(rotations, demand, effort).run();
}

}  // namespace cliff::compiled
