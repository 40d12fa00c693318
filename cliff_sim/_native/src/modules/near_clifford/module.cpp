#include "modules/near_clifford/bindings.h"
#include "support/errors.h"

NB_MODULE(near_clifford, module) {
    namespace nb = nanobind;
    // Samplers are of a type that this binds.
    nb::module_::import_("cliff_sim._native.clifford");
    nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
        try {
            std::rethrow_exception(thrown);
        } catch (const cliff::LimitError& excess) {
            const nb::object type = nb::module_::import_("cliff_sim.support.errors").attr("LimitError");
            PyErr_SetString(type.ptr(), excess.what());
        }
    });
    cliff::near_clifford::bind_compiled(module);
    cliff::near_clifford::bind_frames(module);
}
