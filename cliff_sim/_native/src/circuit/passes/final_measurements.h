// The part of a circuit that prepares its state.
#pragma once

#include "circuit/program.h"

namespace cliff::passes {

// A measurement is final if it is under no condition, only final measurements act on its qubit afterwards,
// and its result decides no gate, reset or measurement. Conditions that are known without measuring do not
// count. In a circuit that Survey finds static, every measurement is final.
OwnedProgram without_final_measurements(const Program& program);

}  // namespace cliff::passes
