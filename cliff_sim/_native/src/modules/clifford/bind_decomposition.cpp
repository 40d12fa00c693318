#include <nanobind/stl/optional.h>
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

// One list of each front, as starts and items.
template <std::span<const int32_t> (Tree::*List)(size_t) const>
nb::tuple lists_of(const Tree& tree) {
    Lists lists;
    for (size_t front = 0; front < tree.size(); front++) {
        const auto items = (tree.*List)(front);
        lists.items.insert(lists.items.end(), items.begin(), items.end());
        lists.close();
    }
    return nb::make_tuple(view(std::move(lists.starts)), view(std::move(lists.items)));
}

nb::object views_of(Order&& order) {
    return nb::make_tuple(view(std::move(order.vertices)), view(std::move(order.breaks)));
}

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
        .def("time_order",
             [](const Adjacency& graph, nb::handle stage) {
                 return view(run(stage, [&](Job& job) { return time_order(graph, job); }));
             })
        .def("level_order",
             [](const Adjacency& graph, nb::handle stage) {
                 return views_of(run(stage, [&](Job& job) { return level_order(graph, job); }));
             })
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
        [](IntBuffer edges, IntBuffer sites, nb::handle stage) {
            return run(stage, [&](Job& job) { return edge_spans(span_of(edges), span_of(sites), job); });
        },
        "edges"_a.noconvert(), "sites"_a.noconvert(), "stage"_a);
    module.def("inward_order", [](uint32_t size) { return views_of(inward_order(size)); });
    module.def(
        "lifted_order",
        [](IntBuffer sites, IntBuffer site_order, IntBuffer site_breaks, nb::handle stage) {
            return views_of(run(stage, [&](Job& job) {
                return lifted_order(span_of(sites), span_of(site_order), span_of(site_breaks), job);
            }));
        },
        "sites"_a.noconvert(), "site_order"_a.noconvert(), "site_breaks"_a.noconvert(), "stage"_a);
}

}  // namespace

void bind_decomposition(nb::module_& module) {
    bind_adjacency(module);
    nb::class_<Outline>(module, "Outline")
        .def(
            "__init__",
            [](Outline* self, const Adjacency& graph, IntBuffer order, IntBuffer outputs, IntBuffer kept,
               bool outputs_last, bool merge, nb::handle stage, std::optional<IntBuffer> breaks) {
                const Request request{span_of(order), span_of(outputs),
                                      span_of(kept),  outputs_last,
                                      merge,          breaks ? span_of(*breaks) : std::span<const int32_t>()};
                run(stage, [&](Job& job) { new (self) Outline(graph, request, job); });
            },
            "graph"_a, "order"_a.noconvert(), "outputs"_a.noconvert(), "kept"_a.noconvert(), "outputs_last"_a,
            "merge"_a, "stage"_a, "breaks"_a.noconvert() = nb::none())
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
        .def("boundaries", &lists_of<&Tree::boundary>)
        .def("finished", &lists_of<&Tree::finished>)
        .def("children", &lists_of<&Tree::children>);
}

}  // namespace cliff
