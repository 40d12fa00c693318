#include <nanobind/stl/complex.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "api/equivalence/cancel.h"
#include "api/equivalence/gates.h"
#include "api/equivalence/group.h"
#include "api/equivalence/paths.h"
#include "api/equivalence/vector.h"
#include "api/equivalence/witness.h"
#include "modules/binding.h"

namespace cliff::equivalence {
namespace {

nb::tuple to_python(Gates gates) {
    return nb::make_tuple(view_as<int32_t>(std::move(gates.ops)), double(gates.phase),
                          view(std::move(gates.angles)));
}

Effort effort_of(double threshold, int rank, int breadth, double work) {
    require(threshold >= 0 && rank >= 1 && rank <= kMaxRank && breadth >= 1, "an effort out of range");
    return {threshold, rank, breadth, work};
}

void bind(nb::module_& module) {
    nb::class_<Product>(module, "Product")
        .def("__init__",
             [](Product* self, nb::handle unitary, int ancillas, nb::handle stage) {
                 const Program program = program_of(unitary);
                 const double phase = nb::cast<double>(unitary.attr("phase"));
                 run(stage, [&](Job& job) { new (self) Product(program, ancillas, job); });
                 self->add_phase(phase);
             })
        .def("copy", [](const Product& product) { return product; })
        .def("__len__", [](const Product& product) { return product.rotations.size(); })
        .def_ro("qubits", &Product::qubits)
        .def_ro("error", &Product::error)
        .def_prop_ro("size",
                     [](const Product& product) {
                         double total = 0;
                         for (const Rotation& rotation : product.rotations) total += rotation.size();
                         return total;
                     })
        .def_prop_ro("clifford_is_trivial", &Product::clifford_is_trivial)
        .def("use_ancillas", &Product::use_ancillas)
        .def("cycle",
             [](Product& product, nb::handle stage) { run(stage, [&](Job& job) { product.cycle(job); }); })
        .def("cancel",
             [](Product& product, double threshold, int rank, int breadth, double work, nb::handle stage) {
                 const Effort effort = effort_of(threshold, rank, breadth, work);
                 return run(stage, [&](Job& job) { return cancel(product, effort, job); });
             })
        .def("witnessed_distance",
             [](const Product& product, double enough, double work, nb::handle stage) {
                 return run(stage, [&](Job& job) { return witnessed_distance(product, enough, work, job); });
             })
        .def("clifford_gates",
             [](const Product& product, nb::handle stage) {
                 return to_python(run(stage, [&](Job& job) { return clifford_gates(product, job); }));
             })
        .def("remainder", [](Product& product, nb::handle stage) {
            Remainder result = run(stage, [&](Job& job) { return remainder(product, job); });
            return nb::make_tuple(to_python(std::move(result.gates)), view(std::move(result.ancillas)));
        });

    nb::class_<PathSum>(module, "PathSum")
        .def("__init__",
             [](PathSum* self, nb::handle unitary, int ancillas, double work, nb::handle stage) {
                 const Program program = program_of(unitary);
                 new (self) PathSum(
                     run(stage, [&](Job& job) { return mean_of_diagonal(program, ancillas, work, job); }));
             })
        .def_ro("is_zero", &PathSum::is_zero)
        .def_ro("root2", &PathSum::root2)
        .def_ro("variables", &PathSum::variables)
        .def_ro("terms", &PathSum::terms);

    module.def("tidied", [](nb::handle unitary, double threshold, int rank, int breadth, double work,
                            nb::handle stage) {
        const Program program = program_of(unitary);
        const Effort effort = effort_of(threshold, rank, breadth, work);
        double error = 0;
        Gates gates = run(stage, [&](Job& job) {
            Product product(program, 0, job);
            cancel(product, effort, job);
            error = product.error + kPi * kLongEpsilon * double(product.rotations.size());
            return gates_in_place(product, job);
        });
        return nb::make_tuple(to_python(std::move(gates)), error);
    });

    module.def(
        "apply_gates",
        [](nb::handle unitary, Buffer<std::complex<double>> vector, nb::handle stage) {
            const Program program = program_of(unitary);
            const auto entries = span_of(vector);
            run(stage, [&](Job& job) { apply_gates(program, entries, job); });
        },
        nb::arg("unitary"), nb::arg("vector").noconvert(), nb::arg("stage"));
}

}  // namespace
}  // namespace cliff::equivalence

NB_MODULE(equivalence, module) { cliff::equivalence::bind(module); }
