// Which rows anticommute. Only those must keep their order.
#pragma once

#include "engines/near_clifford/compile/rotations.h"

namespace cliff::compiled {

// For each rotation, from the last, the later rows below `end` with which it anticommutes. Past
// `most_bytes`, it is exhausted of memory.
std::vector<RowSet> later_conflicts(const Rotations& rotations, Row end, double most_bytes, Effort& effort);

// Leaves out the rotations that no output depends on.
struct Conflicts {
    // Too many count as being exhausted of memory.
    static Conflicts of(const Rotations& rotations, Effort& effort);

    Row rows() const { return Row(before.size()); }

    // Whether this rotation stands for its twins.
    bool leads(Row row) const { return twin[row] >= row; }

    Row outputs = 0;
    std::vector<std::vector<Row>> before, after;  // for each row, those that must come so
    std::vector<Row> twin;                        // rings of the rotations that have the same such rows
};

}  // namespace cliff::compiled
