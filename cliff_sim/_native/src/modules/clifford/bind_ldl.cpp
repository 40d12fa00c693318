#include "engines/ldl/replay.h"
#include "engines/ldl/sampler.h"
#include "modules/clifford/bindings.h"

namespace cliff {
namespace {

using namespace ldl;

// Rows of whole words, end to end.
std::vector<Word> flattened(View matrix) {
    std::vector<Word> words(matrix.rows * matrix.words());
    gf2::copy({words.data(), matrix.rows, matrix.columns, matrix.words()}, matrix);
    return words;
}

void bind_factor(nb::module_& module) {
    nb::class_<Elimination>(module, "Elimination")
        .def(
            "__init__",
            [](Elimination* self, const Tree& tree, ByteBuffer diagonal, ByteBuffer string,
               nb::handle stage) {
                const auto entries = span_of(diagonal), bits = span_of(string);
                Elimination result;
                run(stage,
                    [&](Job& job) { eliminate(tree, with_string(tree, entries, bits), result, {}, job); });
                new (self) Elimination(std::move(result));
            },
            "tree"_a, "diagonal"_a.noconvert(), "string"_a.noconvert(), "stage"_a)
        .def_prop_ro("root2", [](const Elimination& done) { return done.scalar.root2; })
        .def_prop_ro("eighths", [](const Elimination& done) { return done.scalar.eighths; })
        .def_prop_ro("vanishes", [](const Elimination& done) { return done.scalar.zero; })
        .def_ro("largest_front", &Elimination::largest_front)
        .def("remainder", [](const Elimination& done) {
            const View matrix = done.remainder.matrix;
            std::vector<Word> words = flattened(matrix);
            for (size_t i = 0; i < matrix.columns; i++)
                words[i * matrix.words() + i / 64] &= ~(Word(1) << i % 64);
            return nb::make_tuple(view(std::move(words)), view(Bytes(done.remainder.diagonal)));
        });
    nb::class_<Factor, Elimination>(module, "Factor")
        .def(
            "__init__",
            [](Factor* self, const Tree& tree, ByteBuffer diagonal, nb::handle stage) {
                run(stage, [&](Job& job) { new (self) Factor(tree, span_of(diagonal), job); });
            },
            "tree"_a, "diagonal"_a.noconvert(), "stage"_a, nb::keep_alive<1, 2>())
        .def(
            "replay",
            [](const Factor& factor, ByteBuffer strings, size_t count, nb::handle stage) {
                Replay result =
                    run(stage, [&](Job& job) { return replay(factor, span_of(strings), count, job); });
                return nb::make_tuple(view(std::move(result.quarters)), view(std::move(result.rhs)));
            },
            "strings"_a.noconvert(), "count"_a, "stage"_a)
        .def(
            "tape",
            [](const Factor& factor, ByteBuffer roles, nb::handle stage) {
                return run(stage, [&](Job& job) { return make_tape(factor, span_of(roles), job); });
            },
            "roles"_a.noconvert(), "stage"_a);
}

void bind_sampler(nb::module_& module) {
    nb::class_<Sampler>(module, "Sampler")
        .def(
            "__init__",
            [](Sampler* self, const Tape& tape, IntBuffer outcome) {
                new (self) Sampler(tape, span_as<OutputLiteral>(span_of(outcome)));
            },
            "tape"_a, "outcome"_a.noconvert())
        .def_prop_ro("block_cost", &Sampler::block_cost)
        .def_prop_ro("explicit_cost", &Sampler::explicit_cost)
        .def_prop_ro("variables", &Sampler::variables)
        .def("try_explicit",
             [](Sampler& sampler, nb::handle stage) {
                 run(stage, [&](Job& job) { sampler.try_explicit(job); });
             })
        .def(
            "sample",
            [](Sampler& sampler, uint64_t seed, uint64_t first_block, size_t shots,
               Buffer<const Word> parameters, Buffer<uint8_t> out, nb::handle stage) {
                const auto words = span_of(parameters);
                const size_t stride = gf2::words_for(sampler.parameters());
                const View rows{const_cast<Word*>(words.data()), stride ? words.size() / stride : 0,
                                sampler.parameters(), stride};
                run(stage,
                    [&](Job& job) { sampler.sample(seed, first_block, shots, rows, span_of(out), job); });
            },
            "seed"_a, "first_block"_a, "shots"_a, "parameters"_a.noconvert(), "out"_a.noconvert(), "stage"_a);
    module.attr("BLOCK") = Sampler::kBlock;
    module.def("block_for", &Sampler::block_for);
    module.def("untouched_bytes", [](size_t size) { return view(UninitializedVector<uint8_t>(size)); });
}

}  // namespace

void bind_ldl(nb::module_& module) {
    bind_factor(module);
    nb::class_<Tape>(module, "Tape")
        .def(
            "__init__",
            [](Tape* self, const Tree& tree, ByteBuffer diagonal, ByteBuffer roles, nb::handle stage) {
                run(stage, [&](Job& job) {
                    new (self) Tape(make_tape(tree, span_of(diagonal), span_of(roles), job));
                });
            },
            "tree"_a, "diagonal"_a.noconvert(), "roles"_a.noconvert(), "stage"_a)
        .def_ro("possible", &Tape::possible)
        .def_ro("dimension", &Tape::dimension)
        .def_prop_ro("parameters", [](const Tape& tape) { return tape.parameters.size(); })
        .def("right_hand_sides", [](const Tape& tape) { return view(flattened(tape.rhs)); });
    module.def(
        "roles",
        [](size_t outputs, IntBuffer outcome, IntBuffer fixed) -> nb::object {
            auto roles = roles_for(outputs, span_as<OutputLiteral>(span_of(outcome)),
                                   span_as<OutputLiteral>(span_of(fixed)));
            return roles ? view(std::move(*roles)) : nb::none();
        },
        "outputs"_a, "outcome"_a.noconvert(), "fixed"_a.noconvert());
    bind_sampler(module);
}

}  // namespace cliff
