#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include "engines/stabilizer_rank/evaluate.h"
#include "engines/stabilizer_rank/table.h"
#include "modules/magic/bindings.h"

namespace cliff::magic {
namespace {

using namespace stabilizer_rank;

using Rows = std::vector<nb::bytes>;
using Terms = std::vector<std::pair<Rows, double>>;
// The arguments of Core(), which are also its pickle.
using Fields = std::tuple<Rows, nb::bytes, Terms, Rows, int64_t, int, double, bool>;

constexpr size_t kMaxColumns = 1 << 16;

// Python sees only simplified cores, so that no call has a precondition on them that it could miss.
Core simplified(Core core) {
    nb::gil_scoped_release released;
    core.simplify();
    return core;
}

Core assemble(const Rows& edges, const nb::bytes& diagonal, const Terms& terms, const Rows& outputs) {
    require(!edges.empty() && edges.size() <= kMaxColumns && diagonal.size() == edges.size(),
            "a malformed core");
    Core core(edges.size());
    for (size_t v = 0; v < core.columns; v++) {
        core.diagonal[v] = diagonal.c_str()[v] & 3;
        gf2::for_each_one(row_of(edges[v], core.columns).data(), v, [&](size_t u) {
            gf2::flip(core.row(v), u);
            gf2::flip(core.row(u), v);
        });
    }
    for (const nb::bytes& form : outputs) core.add_form(row_of(form, core.columns).data());
    core.outputs = outputs.size();
    for (const auto& [forms, angle] : terms) {
        require(std::isfinite(angle), "an angle that is not finite");
        core.terms.push_back({uint32_t(core.form_count()), uint32_t(forms.size()), std::remainder(angle, 2)});
        for (const nb::bytes& form : forms) core.add_form(row_of(form, core.columns).data());
    }
    return core;
}

void construct(Core* self, const Rows& edges, const nb::bytes& diagonal, const Terms& terms,
               const Rows& outputs, int64_t root2, int eighths, double phase, bool zero) {
    Core core = assemble(edges, diagonal, terms, outputs);
    require(std::abs(phase) <= 2 && std::abs(root2) < int64_t(1) << 60, "a scalar out of range");
    core.root2 = root2;
    core.eighths = eighths & 7;
    core.phase = phase;
    core.zero = zero;
    new (self) Core(simplified(std::move(core)));
}

Fields fields_of(const Core& core) {
    const auto rows = [&](const Word* first, size_t count) {
        Rows result;
        for (size_t k = 0; k < count; k++)
            result.emplace_back(first + k * core.words, (core.columns + 7) / 8);
        return result;
    };
    Terms terms;
    for (const Term& term : core.terms)
        terms.emplace_back(rows(core.form(term.first), term.count), term.angle);
    return {rows(core.edges.data(), core.columns),
            nb::bytes(core.diagonal.data(), core.columns),
            terms,
            rows(core.forms.data(), core.outputs),
            core.root2,
            core.eighths,
            core.phase,
            core.zero};
}

const Core& closed(const Core& core) {
    require(core.outputs == 0, "the core has outputs");
    return core;
}

Core at(Core core, const std::vector<Word>& values) {
    for (size_t index = 0; index < core.outputs; index++) {
        Form difference = core.copy_of(core.form(index));
        gf2::flip(difference.data(), 0, gf2::get(values.data(), index));
        core.constrain(std::move(difference));
    }
    core.outputs = 0;  // simplifying drops the forms that no term refers to
    core.simplify();
    return core;
}

}  // namespace

void bind_core(nb::module_& module) {
    nb::class_<Core>(module, "Core")
        .def("__init__", &construct, "edges"_a, "diagonal"_a, "terms"_a, "outputs"_a, "root2"_a = 0,
             "eighths"_a = 0, "phase"_a = 0.0, "zero"_a = false)
        .def("__getstate__", &fields_of)
        .def("__setstate__",
             [](Core* self, const Fields& fields) {
                 std::apply([&](const auto&... field) { construct(self, field...); }, fields);
             })
        .def_prop_ro("variables", &Core::variables)
        .def_prop_ro("has_products",
                     [](const Core& core) { return core.form_count() > core.outputs + core.terms.size(); })
        .def_prop_ro("table_variables", &table_variables)
        .def_ro("zero", &Core::zero)
        .def_ro("root2", &Core::root2)
        .def_ro("eighths", &Core::eighths)
        .def_ro("phase", &Core::phase)
        .def("at",
             [](const Core& core, const Rows& strings, nb::handle stage) {
                 const auto rows = rows_of(strings, core.outputs);
                 return run(stage, [&](Job& job) {
                     std::vector<Core> cores(rows.size());
                     job.parallel_for(rows.size(), [&](size_t k, unsigned) {
                         cores[k] = at(core, rows[k]);
                         job.advance();
                     });
                     return cores;
                 });
             })
        .def("expanded",
             [](Core core) {
                 core.expand_products();
                 return simplified(std::move(core));
             })
        .def("doubled", [](const Core& core) { return simplified(core.doubled()); })
        .def("components", [](const Core& core) { return closed(core).components(); })
        .def("estimate_log2",
             [](const Core& core, double effort, nb::handle stage) {
                 return run(stage, [&](Job& job) { return estimate_log2(closed(core), effort, job); });
             })
        .def("pieces", [](const Core& core, size_t count, nb::handle stage) {
            return run(stage, [&](Job& job) { return pieces(closed(core), count, job); });
        });

    module.def("evaluate", [](nb::list list, nb::handle stage) {
        const nb::tuple kept(list);
        std::vector<const Core*> cores;
        for (nb::handle item : kept) {
            if (!nb::isinstance<Core>(item)) throw nb::type_error("a list of cores");
            cores.push_back(&closed(nb::cast<const Core&>(item)));
        }
        nb::list result;
        for (const auto& value : run(stage, [&](Job& job) { return evaluate(cores, job); })) {
            result.append(value ? to_python(*value) : nb::none());
        }
        return result;
    });

    nb::class_<Table>(module, "Table")
        .def("__init__", [](Table* self, const Core& core,
                            nb::handle stage) { run(stage, [&](Job& job) { new (self) Table(core, job); }); })
        .def_prop_ro("possible", &Table::possible)
        .def("draw", [](const Table& table, uint64_t seed, uint64_t first, uint32_t count, nb::handle stage) {
            require(table.possible(), "the core is zero");
            return bytes_of(run(stage, [&](Job& job) {
                gf2::Matrix rows(count, table.outputs());
                table.draw(seed, first, rows, job);
                return rows;
            }));
        });

    module.def("uniforms", [](uint64_t seed, uint64_t first, uint32_t count, uint64_t counter) {
        std::vector<double> values;
        for (uint32_t shot = 0; shot < count; shot++)
            values.push_back(ShotRandom(seed, first + shot).uniform(counter));
        return view(std::move(values));
    });
}

}  // namespace cliff::magic
