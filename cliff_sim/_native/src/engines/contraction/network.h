// A phased graph as a tensor network, contracted along a tree decomposition. The cost is exponential in the
// width, and does not depend on the angles.
#pragma once

#include "engines/contraction/order.h"
#include "support/gf2/matrix.h"
#include "values/literals.h"
#include "values/number.h"

namespace cliff::contraction {

// The fields of a cliff_sim.zx.graph.PhasedGraph, without its scalar.
struct GraphView {
    std::span<const uint8_t> diagonal;
    std::span<const int32_t> edges, sites, outputs;
    std::span<const double> term_angles;
    std::span<const int32_t> term_starts;
    std::span<const VertexLiteral> term_literals;
};

class Network {
  public:
    Network(const GraphView& graph, Job& job);

    size_t outputs() const { return outputs_.size(); }

    // Exact where the angles allow it and nothing overflows. It needs a finite `entries`.
    std::vector<Value> contract(std::span<const std::vector<gf2::Word>> strings, Job& job) const;

    double entries =
        0;  // the tensor entries that one contraction computes; infinite if the graph is too wide
    double peak_bytes = 0;
    size_t width = 0;

  private:
    // A leaf is a vertex in no term, with an even diagonal and one neighbour left. Summing over it gives zero
    // unless that neighbour has one particular value, so it fixes the neighbour.
    struct Fix {
        int32_t leaf, fixed;
    };

    // Within a bag, bit 0 of an index is the value of its vertex and the others are its boundary's.
    struct Phase {
        PhaseFactor factor;
        uint64_t mask = 0, wanted = 0;
        std::vector<VertexLiteral> fixed_literals;
    };
    struct Child {
        size_t bag;
        uint64_t mask;  // the bits that index its tensor
    };
    struct Bag {
        int32_t vertex;
        size_t boundary;
        uint64_t edges = 0;
        std::vector<Phase> phases;
        std::vector<Child> children;
    };

    Vertices propagate(const GraphView& graph);
    void fill_bags(const GraphView& graph, Order order);

    template <class Number>
    Number contract_as(const gf2::Word* bits, Job& job) const;

    std::vector<uint8_t> quarters_;  // vertex v contributes i^(quarters·z_v)
    std::vector<Vertices> neighbours_;
    Vertices outputs_;
    std::vector<Fix> fixes_;
    std::vector<Phase> constant_phases_;  // all their literals are fixed
    std::vector<Bag> bags_;
    bool exact_;
};

}  // namespace cliff::contraction
