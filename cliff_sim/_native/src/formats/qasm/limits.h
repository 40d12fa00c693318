// The limits on running a text. Those on the circuit that it makes are the builder's.
#pragma once

#include "support/errors.h"

namespace cliff::qasm {

inline constexpr Limit kMaxIterations{100'000'000, "loop iterations"};
inline constexpr Limit kMaxWhileIterations{10'000'000, "loop iterations in one while loop"};
inline constexpr Limit kMaxNesting{500, "levels of nesting"};

}  // namespace cliff::qasm
