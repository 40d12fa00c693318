#include <nanobind/stl/pair.h>

#include "decomposition/orders.h"
#include "decomposition/tree.h"
#include "modules/clifford/bindings.h"

namespace cliff {
namespace {

using namespace decomposition;

template <class Item = int32_t>
nb::object copy_of(std::span<const int32_t> values) {
    return view(std::vector<Item>(values.begin(), values.end()));
}

nb::tuple copy_of(const Lists& lists) { return nb::make_tuple(copy_of(lists.starts), copy_of(lists.items)); }

void bind_adjacency(nb::module_& module) {
    nb::class_<Adjacency>(module, "Adjacency")
        .def(
            "__init__",
            [](Adjacency* self, size_t size, IntBuffer edges, nb::handle stage) {
                new (self) Adjacency(
                    run(stage, [&](Job& job) { return Adjacency::from_edges(size, span_of(edges), job); }));
            },
            "size"_a, "edges"_a.noconvert(), "stage"_a)
        .def_prop_ro("size", [](const Adjacency& graph) { return graph.size(); })
        .def_prop_ro("edge_count", [](const Adjacency& graph) { return graph.items.size() / 2; })
        .def("lists",
             [](const Adjacency& graph) {
                 return nb::make_tuple(copy_of<int64_t>(graph.starts), copy_of<int64_t>(graph.items));
             })
        .def(
            "quotient",
            [](const Adjacency& graph, IntBuffer sites, uint32_t count, nb::handle stage) {
                return run(stage, [&](Job& job) { return graph.quotient(span_of(sites), count, job); });
            },
            "sites"_a.noconvert(), "count"_a, "stage"_a)
        .def("time_order", [](const Adjacency& graph) { return view(time_order(graph)); })
        .def(
            "minimum_degree_order",
            [](const Adjacency& graph, IntBuffer last, double budget, nb::handle stage) -> nb::object {
                auto order = run(
                    stage, [&](Job& job) { return minimum_degree_order(graph, span_of(last), budget, job); });
                return order ? view(std::move(*order)) : nb::none();
            },
            "last"_a.noconvert(), "budget"_a, "stage"_a);
    module.def(
        "edge_spans",
        [](IntBuffer edges, IntBuffer sites) { return edge_spans(span_of(edges), span_of(sites)); },
        "edges"_a.noconvert(), "sites"_a.noconvert());
    module.def("inward_order", [](uint32_t size) { return view(inward_order(size)); });
    module.def(
        "lifted_order",
        [](IntBuffer sites, IntBuffer site_order) {
            return view(lifted_order(span_of(sites), span_of(site_order)));
        },
        "sites"_a.noconvert(), "site_order"_a.noconvert());
}

}  // namespace

void bind_decomposition(nb::module_& module) {
    bind_adjacency(module);
    nb::class_<Outline>(module, "Outline")
        .def(
            "__init__",
            [](Outline* self, const Adjacency& graph, IntBuffer order, IntBuffer outputs, IntBuffer kept,
               bool outputs_last, bool merge, nb::handle stage) {
                const Request request{span_of(order), span_of(outputs), span_of(kept), outputs_last, merge};
                run(stage, [&](Job& job) { new (self) Outline(graph, request, job); });
            },
            "graph"_a, "order"_a.noconvert(), "outputs"_a.noconvert(), "kept"_a.noconvert(), "outputs_last"_a,
            "merge"_a, "stage"_a)
        .def_prop_ro("order", [](const Outline& outline) { return copy_of(outline.order); })
        .def_ro("width", &Outline::width)
        .def_ro("factor_cost", &Outline::factor_cost)
        .def_ro("front_bytes", &Outline::front_bytes)
        .def_ro("bag_entries", &Outline::bag_entries)
        .def_ro("record_bits", &Outline::record_bits)
        .def_ro("parameter_work", &Outline::parameter_work)
        .def_ro("tape_bits", &Outline::tape_bits);
    nb::class_<Tree>(module, "Tree")
        .def("__init__",
             [](Tree* self, const Adjacency& graph, const Outline& outline, nb::handle stage) {
                 run(stage, [&](Job& job) { new (self) Tree(graph, outline, job); });
             })
        .def("boundaries", [](const Tree& tree) { return copy_of(tree.boundary); })
        .def("finished", [](const Tree& tree) { return copy_of(tree.finished); })
        .def("children", [](const Tree& tree) { return copy_of(tree.children); });
}

}  // namespace cliff
