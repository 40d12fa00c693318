// Which variables may still be read, for a pass that goes through a program from its end to its start.
#pragma once

#include <algorithm>
#include <vector>

#include "circuit/passes/structure.h"

namespace cliff::passes {

// A variable is live if some path leads from here to a use of it without overwriting it. An overwrite in a
// block hides later uses from the rest of that block, but a path that skips the block still reaches those
// after its end. So each variable keeps its farthest use that is still reached, and leaving a block costs
// nothing, however deep it is nested.
class Liveness {
  public:
    Liveness(const Program& program, size_t variables)
        : program_(program),
          partners_(block_partners(program)),
          position_(int64_t(program.ops.size())),
          blocks_{{-1, position_ + 1}},
          variables_(variables) {}

    // Moves to the operation before, and returns false if there is none. It starts just past the last one.
    bool step_back() {
        if (--position_ < 0) return false;
        if (closes_block(op().kind)) blocks_.push_back({int64_t(partners_[position_]), position_});
        if (opens_block(op().kind)) blocks_.pop_back();
        return true;
    }

    size_t position() const { return size_t(position_); }
    const Op& op() const { return program_.ops[position()]; }
    bool in_block() const { return blocks_.size() > 1; }

    bool live(size_t variable) const {
        return reached(variable) && position_ <= variables_[variable].hidden_after;
    }

    // Whether it is live, or will be again before the start of a block that is now open.
    bool reached(size_t variable) const { return variables_[variable].farthest_use >= 0; }

    void use(size_t variable) {
        variables_[variable] = {std::max(variables_[variable].farthest_use, position_), INT64_MAX};
    }

    void overwrite(size_t variable) {
        Variable& entry = variables_[variable];
        if (entry.farthest_use < blocks_.back().end) entry.farthest_use = -1;
        entry.hidden_after = std::min(entry.hidden_after, blocks_.back().start);
    }

  private:
    struct Block {
        int64_t start, end;
    };
    struct Variable {
        int64_t farthest_use = -1, hidden_after = INT64_MAX;
    };

    const Program& program_;
    const std::vector<size_t> partners_;
    int64_t position_;
    std::vector<Block> blocks_;  // the whole program, and the blocks that are open
    std::vector<Variable> variables_;
};

}  // namespace cliff::passes
