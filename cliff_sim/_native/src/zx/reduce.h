// A circuit as a phased graph, in one pass. cliff_sim/zx/graph.py says what the fields mean.
#pragma once

#include <vector>

#include "circuit/program.h"
#include "support/job.h"

namespace cliff::zx {

struct PhasedGraph {
    std::vector<uint8_t> diagonal;
    std::vector<int32_t> edges, sites, outputs;
    int64_t root2 = 0, eighths = 0;
    std::vector<double> term_angles;
    std::vector<int32_t> term_starts{0};
    std::vector<VertexLiteral> term_literals;
    std::vector<OutputLiteral> outcome;
    std::vector<int32_t> decisions;
    std::vector<int64_t> decision_positions;
};

struct Reading {
    int32_t clbits = -1;               // the outcome is this many classical bits, or the qubits if negative
    bool phases = false;               // whether phases that depend on the outputs alone matter
    std::span<const uint8_t> choices;  // the first decisions' values; later ones are taken as 0
};

PhasedGraph reduce(const Program& program, const Reading& reading, Job& job);

}  // namespace cliff::zx
