// Limits of this format, beside the builder's. docs/limits.md lists them.
#pragma once

#include "support/errors.h"

namespace cliff::stim {

// These three are Stim's own.
inline constexpr Limit kMaxQubitsInFile{1 << 24, "qubits in Stim's format"};
inline constexpr Limit kMaxBitIndex{(1 << 24) - 1, "for the number in rec[] or sweep[]"};
inline constexpr Limit kMaxRepetitions{INT64_MAX, "repetitions"};

inline constexpr Limit kMaxDepth{500, "levels of nesting"};
inline constexpr Limit kMaxWrittenTargets{1'000'000'000, "targets in a file"};
inline constexpr Limit kMaxScatteredErrors{1'000'000, "correlated errors in an interrupted chain"};

}  // namespace cliff::stim
