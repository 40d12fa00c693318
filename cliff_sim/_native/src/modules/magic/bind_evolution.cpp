#include <nanobind/stl/string_view.h>

#include <mutex>

#include "engines/state_vector/evolution.h"
#include "modules/magic/bindings.h"

namespace cliff::magic {
namespace {

using namespace state_vector;

// An Evolution with its limits. Even reading a state may rearrange it, so a mutex keeps calls from several
// Python threads apart.
struct Limited {
    double bytes, spent;
    Evolution evolution;
    std::mutex mutex;

    template <class Work>
    auto call(nb::handle stage, double limit, Work&& work) {
        return run(stage, [&](Job& job) {
            std::lock_guard lock(mutex);
            Meter meter(job, limit, bytes);
            auto result = work(meter);
            spent = meter.spent;
            return result;
        });
    }
};

std::unique_ptr<State> make_state(std::string_view kind, const Program& program) {
    if (kind == "dense") return dense_state(program.qubits);
    if (kind == "chain") return mps_state(program);
    require(kind == "sparse" || kind == "exact", "no such kind of state");
    require(kind == "sparse" || std::all_of(program.angles.begin(), program.angles.end(), is_eighths),
            "an exact state needs multiples of pi/4");
    return sparse_state(program.qubits, kind == "exact");
}

std::vector<uint8_t> pattern_of(const nb::bytes& bytes, const Evolution& evolution) {
    require(bytes.size() == evolution.outcome_bits(), "a pattern of the wrong length");
    std::vector<uint8_t> pattern(bytes.c_str(), bytes.c_str() + bytes.size());
    for (uint8_t entry : pattern) require(entry <= kAny, "a pattern holds 0, 1 and 2");
    return pattern;
}

nb::list means(Limited& self, Buffer<const int64_t> codes, bool projectors, nb::handle stage) {
    require(self.evolution.finished(), "the program is not unitary");
    const auto observables = observables_of(span_of(codes), self.evolution.qubits(), projectors);
    if (observables.empty()) return {};
    return to_python(self.call(stage, HUGE_VAL, [&](Meter& meter) {
        State& state = self.evolution.state();
        return projectors ? state.marginals(observables, meter) : state.expectations(observables, meter);
    }));
}

nb::tuple rounded_amplitudes(Limited& self, Buffer<const uint8_t> buffer, uint32_t number, double half_turns,
                             nb::handle stage) {
    constexpr size_t kStringsPerPoll = 64;
    const size_t qubits = self.evolution.qubits();
    const auto strings = span_of(buffer);
    require(self.evolution.finished(), "the program is not unitary");
    require(strings.size() == number * qubits, "strings of the wrong length");
    require(std::isfinite(half_turns), "an angle that is not finite");
    auto [mantissas, exponents] = self.call(stage, HUGE_VAL, [&](Meter& meter) {
        std::pair found{std::vector<Complex>(number), std::vector<int64_t>(number)};
        const PhaseFactor phase(half_turns);
        std::vector<Word> row(qubits / 64 + 1);
        meter.job.expect(number);
        for (size_t k = 0; k < number; k++) {
            for (size_t first = 0; first < qubits; first += 64) {
                Word word = 0;
                for (size_t qubit = std::min(first + 64, qubits); qubit-- > first;)
                    word = word << 1 | (strings[k * qubits + qubit] & 1);
                row[first / 64] = word;
            }
            const Rounded value = rounded(self.evolution.state().amplitude(row.data(), meter)).phased(phase);
            found.first[k] = value.z + Complex(0, 0);  // no negative zeros
            found.second[k] = value.exponent;
            if (k % kStringsPerPoll == kStringsPerPoll - 1) meter.job.advance(kStringsPerPoll);
        }
        return found;
    });
    return nb::make_tuple(view_as<double>(std::move(mantissas)), view(std::move(exponents)));
}

void write_all(Limited& self, Buffer<double> buffer, double half_turns, nb::handle stage) {
    const size_t qubits = self.evolution.qubits();
    const auto parts = span_of(buffer);
    require(self.evolution.finished(), "the program is not unitary");
    require(qubits < 60 && parts.size() == size_t(2) << qubits, "a vector of the wrong length");
    require(std::isfinite(half_turns), "an angle that is not finite");
    self.call(stage, HUGE_VAL, [&](Meter& meter) {
        const std::span vector(reinterpret_cast<Complex*>(parts.data()), parts.size() / 2);
        self.evolution.state().write_all(vector, PhaseFactor(half_turns), meter);
        return true;
    });
}

// Reading a sparse state leaves its keys as they are, so these two need no lock.
Support support_of(Limited& self) {
    require(self.evolution.finished(), "the program is not unitary");
    return self.evolution.state().support();
}

std::vector<size_t> support_sizes(Limited& self) {
    std::vector<size_t> sizes;
    for (const auto& factor : support_of(self).factors) sizes.push_back(factor.keys.size() / factor.words);
    return sizes;
}

nb::list support_rows(Limited& self, bool reversed) {
    const size_t qubits = self.evolution.qubits();
    const auto place_of = [&](int32_t qubit) {
        return reversed ? qubits - 1 - size_t(qubit) : size_t(qubit);
    };
    const Support support = support_of(self);
    gf2::Matrix ones(1, qubits);
    for (const int32_t qubit : support.ones) gf2::flip(ones[0], place_of(qubit));
    nb::list result;
    result.append(bytes_of(ones));
    for (const auto& factor : support.factors) {
        const size_t size = factor.keys.size() / factor.words;
        gf2::Matrix rows(size, qubits);
        for (size_t entry = 0; entry < size; entry++) {
            gf2::for_each_one(&factor.keys[entry * factor.words], factor.qubits.size(), [&](size_t column) {
                gf2::flip(rows[entry], place_of(factor.qubits[column]));
            });
        }
        result.append(bytes_of(rows));
    }
    return result;
}

}  // namespace

void bind_evolution(nb::module_& module) {
    const nb::object exhausted =
        nb::steal(PyErr_NewException("cliff_sim._native.magic.Exhausted", nullptr, nullptr));
    module.attr("Exhausted") = exhausted;
    nb::register_exception_translator(
        [](const std::exception_ptr& thrown, void* type) {
            try {
                std::rethrow_exception(thrown);
            } catch (const Exhausted& error) {
                PyErr_SetObject(static_cast<PyObject*>(type),
                                nb::make_tuple(error.operations, error.bytes).ptr());
            } catch (const Overflow&) {
                PyErr_SetString(PyExc_OverflowError, "an exact amplitude outgrew its words");
            }
        },
        exhausted.ptr());

    nb::class_<Limited>(module, "Evolution")
        .def(
            "__init__",
            [](Limited* self, nb::handle source, int32_t clbits, std::string_view kind, double operations,
               double bytes, nb::handle stage) {
                const Program program = program_of(source);
                for (double angle : program.angles)
                    require(std::isfinite(angle), "an angle that is not finite");
                double spent = 0;
                Evolution evolution = run(stage, [&](Job& job) {
                    Meter meter(job, operations, bytes);
                    Evolution started(program, clbits, make_state(kind, program), meter);
                    spent = meter.spent;
                    return started;
                });
                new (self) Limited{bytes, spent, std::move(evolution), {}};
            },
            "program"_a, "clbits"_a, "kind"_a, "operations"_a, "memory"_a, "stage"_a)
        .def_ro("spent", &Limited::spent)
        .def_prop_ro("finished", [](Limited& self) { return self.evolution.finished(); })
        .def_prop_ro("memory", [](Limited& self) { return self.evolution.state().bytes(); })
        .def("amplitudes",
             [](Limited& self, const std::vector<nb::bytes>& strings, nb::handle stage) {
                 require(self.evolution.finished(), "the program is not unitary");
                 const auto rows = rows_of(strings, self.evolution.qubits());
                 const auto values = self.call(stage, HUGE_VAL, [&](Meter& meter) {
                     std::vector<Value> found;
                     meter.job.expect(double(rows.size()));
                     for (const auto& row : rows) {
                         found.push_back(self.evolution.state().amplitude(row.data(), meter));
                         meter.job.advance(1);
                     }
                     return found;
                 });
                 return to_python(values);
             })
        .def("probability",
             [](Limited& self, nb::bytes bytes, double operations, nb::handle stage) {
                 const auto pattern = pattern_of(bytes, self.evolution);
                 return to_python(self.call(stage, operations, [&](Meter& meter) {
                     return self.evolution.probability(pattern, meter);
                 }));
             })
        .def("write_all", &write_all, "parts"_a.noconvert(), "half_turns"_a, "stage"_a)
        .def("support_sizes", &support_sizes)
        .def("support_rows", &support_rows)
        .def("means", &means, "codes"_a.noconvert(), "projectors"_a, "stage"_a)
        .def("rounded_amplitudes", &rounded_amplitudes, "strings"_a.noconvert(), "number"_a, "half_turns"_a,
             "stage"_a)
        .def(
            "sample",
            [](Limited& self, uint64_t seed, uint64_t first, uint32_t count, std::optional<nb::bytes> given,
               double operations, nb::handle stage) {
                const auto pattern = given ? pattern_of(*given, self.evolution) : std::vector<uint8_t>();
                return bytes_of(self.call(stage, operations, [&](Meter& meter) {
                    std::vector<ShotRandom> randoms;
                    for (uint64_t shot = 0; shot < count; shot++) randoms.emplace_back(seed, first + shot);
                    gf2::Matrix rows(count, self.evolution.outcome_bits());
                    if (given) {
                        self.evolution.sample_given(pattern, randoms, rows, meter);
                    } else {
                        self.evolution.sample(randoms, rows, meter);
                    }
                    return rows;
                }));
            },
            "seed"_a, "first"_a, "count"_a, "given"_a.none(), "operations"_a, "stage"_a);
}

}  // namespace cliff::magic
