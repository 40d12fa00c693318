// Which rows anticommute. Only those must keep their order.
#pragma once

#include <optional>

#include "engines/near_clifford/compile/rotations.h"

namespace cliff::compiled {

// For each rotation, from the last, the later rows below `end` with which it anticommutes.
std::vector<RowSet> later_conflicts(const Rotations& rotations, Row end, Effort& effort);

// Leaves out the rotations that no output depends on.
struct Conflicts {
    // Nothing if there are too many.
    static std::optional<Conflicts> of(const Rotations& rotations, Effort& effort);

    Row rows() const { return Row(before.size()); }

    // Whether this rotation stands for its twins.
    bool leads(Row row) const { return twin[row] >= row; }

    Row outputs = 0;
    std::vector<std::vector<Row>> before, after;  // for each row, those that must come so
    std::vector<Row> twin;                        // rings of the rotations that have the same such rows
};

}  // namespace cliff::compiled
