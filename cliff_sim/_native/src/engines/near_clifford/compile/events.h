// The magic form as rotations and measurements of small factors of the state.
//
// Each magic qubit starts as a factor of its own, and a row joins the factors that it acts on. A Pauli that
// commutes with all the rows still to come can be measured at once without changing the outputs, whether or
// not the circuit measures it. Doing so wherever possible leaves the narrowest factors that the order allows.
#pragma once

#include "engines/near_clifford/compile/magic_form.h"

namespace cliff::compiled {

constexpr int kMostWidth = 56;

struct Event {
    enum class Type {
        Prepare,  // the magic qubit pauli.z[0]
        Rotate,   // about the plain product of letters `pauli`
        Measure,  // that product, after which its highest qubit with an X, or else with a Z, is gone
    };

    Type type;
    Support pauli;
    Row row = -1;          // of a rotation
    bool negated = false;  // the rotation is by the opposite angle
    RowSet effect = {};    // the rows whose sign a result of -1 flips
    int32_t next = -1;     // the next event that has this one's factor in its own
};

// Nothing if a factor would be wider than `most_width`. Uses up the form's columns, and leaves in the powers
// of the outputs their values when all results are +1.
std::optional<std::vector<Event>> find_events(MagicForm& form, int most_width, Effort& effort);

}  // namespace cliff::compiled
