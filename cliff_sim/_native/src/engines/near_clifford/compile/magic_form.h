// The rotations in some order, with all that is Clifford eliminated.
//
// Each product of outputs is measured as soon as it commutes with the rotations still to come. A rotation or
// such a measurement that has an X on a qubit which is still |0⟩ is made that X alone, by gates that do
// nothing to the state. The measurement is then a fair coin, and the rotation prepares a magic qubit. What
// remains acts on magic qubits only.
#pragma once

#include "engines/near_clifford/compile/order.h"

namespace cliff::compiled {

struct MagicForm {
    static constexpr Row kMeasurement = -1;

    // In the state exp(-iπ·angle·Z/2)|+⟩, with the angle of this row of the Rotations.
    struct Magic {
        Row source;
        RowSet gauge;  // the opposite angle is the same as the opposite sign of these rows
    };

    Row rows() const { return outputs + Row(sources.size()); }
    Row source_of(Row row) const { return row < outputs ? row : sources[row - outputs]; }

    Row outputs = 0;
    std::vector<Row> sources;   // for each further row, that of the Rotations, or kMeasurement
    Columns columns;            // of the magic qubits, from the last to be prepared
    std::vector<Magic> magic;   // for each of those
    std::vector<RowSet> coins;  // the rows whose sign each flips
};

// `flipped` has, for each rotation from the last, the outputs that anticommute with it. The memory of the
// columns stays held.
MagicForm magic_form(const Rotations& rotations, const Order& order, const std::vector<RowSet>& flipped,
                     Effort& effort);

}  // namespace cliff::compiled
