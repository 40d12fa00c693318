// The parts of the module `clifford`. clifford.pyi describes them.
#pragma once

#include "modules/binding.h"

namespace cliff {

using namespace nb::literals;
using IntBuffer = Buffer<const int32_t>;
using ByteBuffer = Buffer<const uint8_t>;

// The keyword arguments of a cliff_sim.circuit.model.Program.
nb::dict fields_of(OwnedProgram&& program);

void bind_gf2(nb::module_& module);
void bind_zx(nb::module_& module);
void bind_circuit(nb::module_& module);
void bind_density(nb::module_& module);
void bind_decomposition(nb::module_& module);
void bind_ldl(nb::module_& module);
void bind_tableau(nb::module_& module);
void bind_noise(nb::module_& module);
void bind_exact_noise(nb::module_& module);
void bind_shots(nb::module_& module);
void bind_text(nb::module_& module);

}  // namespace cliff
