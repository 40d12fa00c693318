// Reads a circuit in Stim's format into a builder. docs/stim.md says what is read.
//
// Each instruction is parsed (parser.h), checked against its traits (traits.h, checks.cpp) and lowered
// (lowering.h) to the commands of a script (script.h). Only when the whole text has passed is that unrolled.
#pragma once

#include "circuit/builder/builder.h"
#include "formats/stim/host.h"

namespace cliff::stim {

constexpr int64_t kNoPosition = -1;  // for what concerns the whole circuit

// The builder must be empty. `position` follows the reading, as an offset into the text: it is that of the
// instruction at hand whenever the host is called, and that of the mistake after any exception.
//
// A measurement such as MX becomes a MEASURE between gates, and an interrupted chain of errors becomes gates
// too, so a pass cannot see which measurements are final. Returns whether there is any such. With
// `for_state`, each final measurement becomes a plain MEASURE of its qubits: the results are then wrong, but
// the state before the final measurements is the right one.
bool read(std::string_view text, builder::Builder& builder, Host& host, bool for_state, int64_t& position);

}  // namespace cliff::stim
