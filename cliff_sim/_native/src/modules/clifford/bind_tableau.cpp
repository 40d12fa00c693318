#include "engines/tableau/expectations.h"
#include "engines/tableau/marginals.h"
#include "engines/tableau/support.h"
#include "engines/tableau/whole.h"
#include "modules/clifford/noise_views.h"

namespace cliff::tableau {
namespace {

Letter letter_of(char letter) {
    require(letter == 'I' || letter == 'X' || letter == 'Y' || letter == 'Z', "a letter that is no Pauli");
    return letter == 'I' ? kI : letter == 'X' ? kX : letter == 'Y' ? kY : kZ;
}

// Adds a query from a dict whose keys are below `size`.
template <class Value>
void add_query(Queries& queries, nb::handle dict, int32_t size, Value&& value_of) {
    for (const auto [key, value] : nb::cast<nb::dict>(dict)) {
        const int32_t index = nb::cast<int32_t>(key);
        require(index >= 0 && index < size, "an index out of range");
        queries.items.push_back({index, value_of(value)});
    }
    std::sort(queries.items.begin() + ptrdiff_t(queries.starts.back()), queries.items.end(),
              [](Item a, Item b) { return a.index < b.index; });
    queries.starts.push_back(queries.items.size());
}

// Each is a dict of letters, or bytes with a letter for every qubit.
Queries paulis_of(nb::list paulis, int32_t qubits) {
    Queries queries;
    for (const nb::handle pauli : paulis) {
        if (!nb::isinstance<nb::bytes>(pauli)) {
            add_query(queries, pauli, qubits,
                      [](nb::handle text) { return letter_of(nb::cast<char>(text)); });
            continue;
        }
        const auto letters = nb::borrow<nb::bytes>(pauli);
        require(letters.size() <= size_t(qubits), "more letters than qubits");
        const char* const text = letters.c_str();
        for (int32_t qubit = 0, length = int32_t(letters.size()); qubit < length; qubit++) {
            if (text[qubit] != 'I') queries.items.push_back({qubit, letter_of(text[qubit])});
        }
        queries.starts.push_back(queries.items.size());
    }
    return queries;
}

Queries patterns_of(nb::list patterns, int32_t bits) {
    Queries queries;
    for (const nb::handle pattern : patterns)
        add_query(queries, pattern, bits,
                  [](nb::handle value) { return uint32_t(nb::cast<int>(value) != 0); });
    return queries;
}

nb::tuple pair_of(Chance chance) { return nb::make_tuple(chance.mantissa, -chance.coins); }

void bind_folded(nb::module_& module) {
    nb::class_<Folded>(module, "Folded")
        .def("expectations",
             [](const Folded& self, nb::list given, double memory, nb::handle stage) {
                 const Queries paulis = paulis_of(given, self.qubits);
                 return view(run(stage, [&](Job& job) { return expectations(self, paulis, memory, job); }));
             })
        .def("marginals", [](const Folded& self, nb::list given, double memory, nb::handle stage) {
            const Queries patterns = patterns_of(given, self.bits);
            nb::list result;
            for (const Chance chance :
                 run(stage, [&](Job& job) { return marginals(self, patterns, memory, job); }))
                result.append(pair_of(chance));
            return result;
        });
    module.def(
        "fold",
        [](nb::handle source, nb::handle given, bool reads_out, nb::handle stage) -> Folded* {
            const Program program = program_of(source);
            const Noise noise = given.is_none() ? Noise{} : noise::noise_of(given, program);
            auto folded = run(stage, [&](Job& job) { return fold(program, noise, reads_out, job); });
            return folded ? new Folded(std::move(*folded)) : nullptr;
        },
        "program"_a, "noise"_a.none(), "reads_out"_a, "stage"_a, nb::keep_alive<0, 2>());
    module.attr("MOST_MARGINAL_BITS") = kMostBits;
    module.attr("MOST_NOISY_MARGINAL_BITS") = kMostNoisyBits;
}

void bind_support(nb::module_& module) {
    nb::class_<Support>(module, "Support")
        .def(
            "__init__",
            [](Support* self, const Folded& folded, IntBuffer buffer, double memory, nb::handle stage) {
                const auto bits = span_of(buffer);
                run(stage, [&](Job& job) { new (self) Support(folded, bits, memory, job); });
            },
            "folded"_a, "bits"_a.noconvert(), "memory"_a, "stage"_a)
        .def_prop_ro("dimension", &Support::dimension)
        .def("allows", [](const Support& self, ByteBuffer values) { return self.allows(span_of(values)); })
        .def("point", [](const Support& self) { return view(self.point()); })
        .def("tape", [](const Support& self, ByteBuffer given) { return self.tape(span_of(given)); });
}

void bind_whole(nb::module_& module) {
    nb::class_<WholeTableau>(module, "WholeTableau")
        .def_static("size", &Tableau::bytes)
        .def_static("cost", &Tableau::cost)
        .def("__init__",
             [](WholeTableau* self, nb::handle source, nb::handle stage) {
                 const Program program = program_of(source);
                 run(stage, [&](Job& job) { new (self) WholeTableau(program, job); });
             })
        .def("expectations",
             [](const WholeTableau& self, nb::list given) {
                 const Queries paulis = paulis_of(given, self.qubits());
                 nb::list result;
                 for (size_t k = 0; k < paulis.size(); k++) result.append(self.expectation(paulis[k]));
                 return result;
             })
        .def("marginals", [](const WholeTableau& self, nb::list given) {
            const Queries patterns = patterns_of(given, self.qubits());
            nb::list result;
            for (size_t k = 0; k < patterns.size(); k++)
                result.append(pair_of(self.probability(patterns[k])));
            return result;
        });
}

}  // namespace
}  // namespace cliff::tableau

void cliff::bind_tableau(nb::module_& module) {
    tableau::bind_folded(module);
    tableau::bind_support(module);
    tableau::bind_whole(module);
}
