// The steps for one state at a time.
#pragma once

#include <bit>

#include "engines/near_clifford/run/shots.h"

namespace cliff::compiled::single {

using Real = double;
using Bits = uint64_t;

#include "engines/near_clifford/run/steps.inc"

}  // namespace cliff::compiled::single
