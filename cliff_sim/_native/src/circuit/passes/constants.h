// Constant propagation on a program's classical bits.
#pragma once

#include "circuit/program.h"

namespace cliff::passes {

// The same program, up to phases, in which nothing reads a bit whose value is known without measuring. A
// block that never runs is gone, and one that always runs has no IF.
//
// It has one more bit, the last, which stays 0: an XOR with its negation is the only way to flip a bit.
OwnedProgram with_constants_folded(const Program& program);

}  // namespace cliff::passes
