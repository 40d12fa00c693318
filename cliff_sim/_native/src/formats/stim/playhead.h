// A place in a script's unrolled sequence of commands.
#pragma once

#include "formats/stim/script.h"

namespace cliff::stim {

class Playhead {
  public:
    enum Direction { kForwards = 1, kBackwards = -1 };

    Playhead(const Script& script, Direction direction)
        : script_(&script),
          step_(direction),
          index_(direction == kForwards ? 0 : script.commands.size() - 1),
          entry_(direction == kForwards ? Verb::Repeat : Verb::End) {}

    // The next command other than a Repeat or an End, or null after the last.
    const Command* next() {
        while (index_ < script_->commands.size()) {
            const Command& command = script_->commands[index_];
            index_ += step_;
            if (command.verb != Verb::Repeat && command.verb != Verb::End) return &command;
            if (command.verb == entry_) {
                loops_.push_back({index_, script_->repetitions[command.value]});
            } else if (--loops_.back().left) {
                index_ = loops_.back().start;
            } else {
                loops_.pop_back();
            }
        }
        return nullptr;
    }

  private:
    struct Loop {
        size_t start;
        int64_t left;
    };

    const Script* script_;
    size_t step_, index_;  // going backwards, both wrap around
    Verb entry_;
    std::vector<Loop> loops_;
};

// Tells the host of progress at intervals, which is also where Ctrl-C arrives.
class Pulse {
  public:
    explicit Pulse(Host& host) : host_(host) {}

    // `work` counts commands and their operands.
    void add(int64_t work, double fraction) {
        if ((work_ += work) < kWorkBetweenPolls) return;
        work_ = 0;
        host_.poll(fraction);
    }

  private:
    static constexpr int64_t kWorkBetweenPolls = 1 << 18;

    Host& host_;
    int64_t work_ = 0;
};

}  // namespace cliff::stim
