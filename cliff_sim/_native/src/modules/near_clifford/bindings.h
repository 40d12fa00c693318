// The parts of the module `near_clifford`. near_clifford.pyi describes them.
#pragma once

#include "modules/clifford/noise_views.h"

namespace cliff::near_clifford {

void bind_compiled(nb::module_& module);
void bind_frames(nb::module_& module);

}  // namespace cliff::near_clifford
