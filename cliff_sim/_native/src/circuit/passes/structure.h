// Where a program's blocks end, and where its bits are written.
#pragma once

#include <vector>

#include "circuit/program.h"

namespace cliff::passes {

// For each IF the position of its END_IF, and the reverse. Other operations get 0.
inline std::vector<size_t> block_partners(const Program& program) {
    std::vector<size_t> partners(program.ops.size()), open;
    for (size_t position = 0; position < program.ops.size(); position++) {
        if (opens_block(program.ops[position].kind)) open.push_back(position);
        if (!closes_block(program.ops[position].kind)) continue;
        partners[position] = open.back();
        partners[open.back()] = position;
        open.pop_back();
    }
    return partners;
}

// For each bit, the position of the last operation that may write it, or -1.
inline std::vector<int64_t> last_writes(const Program& program) {
    std::vector<int64_t> positions(program.bits, -1);
    for (size_t position = 0; position < program.ops.size(); position++) {
        if (const int32_t bit = written_bit(program.ops[position]); bit >= 0)
            positions[bit] = int64_t(position);
    }
    return positions;
}

}  // namespace cliff::passes
