// Multifrontal LDL of a phased graph's matrix along a tree decomposition.
#pragma once

#include "engines/ldl/step.h"
#include "engines/ldl/traversal.h"

namespace cliff::ldl {

// Is called with the step of each front that an output reaches, children first, on the worker that made it.
using StepSink = std::function<void(size_t front, EliminationStep& step, unsigned worker)>;

struct Elimination {
    Scalar scalar;
    Remainder remainder;  // on the kept vertices
    Indices offsets;      // for each front, the row of its first survivor in its parent
    size_t largest_front = 0;
};

// Eliminates all but the kept vertices. `result.offsets` of a front's children are set before the sink
// gets its step.
void eliminate(const Tree& tree, std::span<const uint8_t> diagonal, Elimination& result, const StepSink& sink,
               Job& job);

// The diagonal with one string's bits in it: (-1)^z = (-i)^(2z), so a single amplitude needs no steps kept.
Bytes with_string(const Tree& tree, std::span<const uint8_t> diagonal, std::span<const uint8_t> string);

// An elimination with its steps kept, to be replayed on any number of right-hand sides.
struct Factor : Elimination {
    Factor(const Tree& of, std::span<const uint8_t> diagonal, Job& job);

    const Tree& tree;
    std::vector<std::unique_ptr<EliminationStep>> steps;  // none for the fronts that no output reaches
};

// Calls move(i, place) for each of the `count` rows that a child passes up, with its place in the parent's
// step.
template <class Move>
void for_each_passed(const Tree& tree, const Indices& offsets, size_t child, size_t count,
                     const EliminationStep& parent, Move&& move) {
    const auto rows = tree.rows_in_parent(child);
    for (size_t i = 0; i < count; i++)
        move(i, parent.places[i < rows.size() ? rows[i] : offsets[child] + (i - rows.size())]);
}

}  // namespace cliff::ldl
