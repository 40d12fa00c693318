#include "engines/contraction/network.h"
#include "modules/magic/bindings.h"

namespace cliff::magic {

using namespace contraction;

void bind_network(nb::module_& module) {
    nb::class_<Network>(module, "Network")
        .def("__init__",
             [](Network* self, nb::handle graph, nb::handle stage) {
                 const GraphView view{field<uint8_t>(graph, "diagonal"),
                                      field<int32_t>(graph, "edges"),
                                      field<int32_t>(graph, "sites"),
                                      field<int32_t>(graph, "outputs"),
                                      field<double>(graph, "term_angles"),
                                      field<int32_t>(graph, "term_starts"),
                                      span_as<VertexLiteral>(field<int32_t>(graph, "term_literals"))};
                 run(stage, [&](Job& job) { new (self) Network(view, job); });
             })
        .def_ro("entries", &Network::entries)
        .def_ro("peak_bytes", &Network::peak_bytes)
        .def("contract", [](const Network& network, const std::vector<nb::bytes>& strings, nb::handle stage) {
            const auto rows = rows_of(strings, network.outputs());
            return to_python(run(stage, [&](Job& job) { return network.contract(rows, job); }));
        });
}

}  // namespace cliff::magic
