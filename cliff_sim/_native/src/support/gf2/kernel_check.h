// The check that a kernel must pass, on this processor, before it is used.
#pragma once

#include "support/gf2/kernel.h"

namespace cliff::gf2 {

// Whether each of its functions gives the portable kernel's bits on a few small, fixed inputs.
bool agrees_with_portable(const Kernel& kernel);

}  // namespace cliff::gf2
