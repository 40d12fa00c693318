#include "modules/clifford/bindings.h"

NB_MODULE(clifford, module) {
    // The command skips the collection of cycles at exit, which nanobind would report as leaks.
    nanobind::set_leak_warnings(false);
    cliff::bind_gf2(module);
    cliff::bind_zx(module);
    cliff::bind_circuit(module);
    cliff::bind_density(module);
    cliff::bind_decomposition(module);
    cliff::bind_ldl(module);
    cliff::bind_tableau(module);
    cliff::bind_noise(module);
    cliff::bind_exact_noise(module);
    cliff::bind_shots(module);
    cliff::bind_text(module);
}
