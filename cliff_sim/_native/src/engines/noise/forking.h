// The shots of a block share a reference run until a block that forks parts them.
#pragma once

#include "engines/noise/frames.h"

namespace cliff::noise {

// Returns the final bits of all lanes. A Branch is copied at each fork. It has its `frames`, which have
// started, and these, which do as those of Frames:
//
//     std::optional<Row<Words>> run(Job&);  void keep_only(const Row<Words>&);
template <size_t Words, class Branch>
std::vector<Row<Words>> run_branches(Branch first, size_t bit_count, Job& job) {
    std::vector<Row<Words>> bits(bit_count);
    // A stack, whose entries above the top are kept for their storage.
    std::vector<Branch> branches;
    branches.push_back(std::move(first));
    for (size_t open = 1; open > 0; job.advance()) {
        Branch& top = branches[open - 1];
        const auto entering = top.run(job);
        if (!entering) {
            for (size_t k = 0; k < bits.size(); k++) bits[k] ^= top.frames.bits()[k] & top.frames.live();
            top.keep_only({});
            open--;
            continue;
        }
        // The smaller part goes on top, which keeps the stack to the logarithm of the block.
        Row<Words> fewer = *entering, more = fewer ^ top.frames.live();
        if (fewer.count() > more.count()) std::swap(fewer, more);
        if (open == branches.size()) {
            branches.push_back(top);
        } else {
            branches[open] = top;
        }
        branches[open - 1].keep_only(more);
        branches[open++].keep_only(fewer);
    }
    return bits;
}

}  // namespace cliff::noise
