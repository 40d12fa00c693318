// The parts of the engine module.
#pragma once

#include "gf2/matrix.h"
#include "support/binding.h"

namespace cliff {

void bind_gf2(nb::module_& module);

}  // namespace cliff
