#include "modules/magic/bindings.h"

NB_MODULE(magic, module) {
    cliff::magic::bind_core(module);
    cliff::magic::bind_network(module);
    cliff::magic::bind_evolution(module);
    cliff::magic::bind_lines(module);
}
