// A limit on work whose amount is not known beforehand.
#pragma once

#include "support/job.h"

namespace cliff {

struct Exhausted {
    bool of_memory;  // and otherwise of time
};

// Counts nanoseconds, roughly, and bytes. It throws Exhausted past either limit, and lets Ctrl-C through.
class Effort {
  public:
    Effort(double time, double memory, Job& job) : time_(time), memory_(memory), job_(job) {}

    void spend(double time) {
        if ((spent_ += time) < next_check_) return;
        if (spent_ > time_) throw Exhausted{false};
        job_.advance();
        next_check_ = spent_ + kCheckInterval;
    }

    void hold(double bytes) {
        if ((memory_ -= bytes) < 0) throw Exhausted{true};
    }

    void release(double bytes) { memory_ += bytes; }
    double spent() const { return spent_; }
    double time_left() const { return time_ - spent_; }
    double memory_left() const { return memory_; }

  private:
    static constexpr double kCheckInterval = 1e5;

    double time_, memory_, spent_ = 0, next_check_ = 0;
    Job& job_;
};

}  // namespace cliff
