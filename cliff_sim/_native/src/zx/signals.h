// The classical half of the reduction: measured bits and their parities.
#pragma once

#include "support/pages.h"
#include "zx/wires.h"

namespace cliff::zx {

// A signal can be an output of the graph, the value of a vertex, or both. It gains the form that it lacks
// only when that is asked for, so that a final measurement adds nothing to the graph.
class Signals {
  public:
    struct Vertex {
        int32_t index = -1;
        bool negated = false;
    };

    Signals(PhasedGraph& graph, std::span<const uint8_t> choices)
        : graph_(graph), spiders_(graph), choices_(choices) {}

    void reserve(size_t count) { reserve_huge(signals_, count + 1); }

    // A new output on `readout`, whose value is also that of `vertex` if there is one.
    SignalLiteral add_output(int32_t readout, Vertex vertex) {
        graph_.outputs.push_back(readout);
        return add({int32_t(graph_.outputs.size() - 1), vertex});
    }

    // The constant that a decided signal has become, and otherwise the literal itself.
    SignalLiteral simplified(SignalLiteral literal) const {
        const int8_t decided = signals_[place(literal)].decided;
        return decided < 0 ? literal : SignalLiteral::constant(decided) ^ literal.negated();
    }

    // Branches on the literal, unless it is constant.
    bool decide(SignalLiteral literal) {
        if (!simplified(literal).is_constant()) {
            const size_t index = graph_.decisions.size();
            graph_.decisions.push_back(output(literal));
            signals_[place(literal)].decided = index < choices_.size() && choices_[index];
        }
        return simplified(literal).value();
    }

    SignalLiteral sum(SignalLiteral x, SignalLiteral y) {
        x = simplified(x), y = simplified(y);
        if (x.is_constant()) return y ^ x.value();
        if (y.is_constant()) return x ^ y.value();
        if (x.index() == y.index()) return SignalLiteral::constant(x != y);
        const Vertex u = vertex(x), v = vertex(y);
        const int32_t check = spiders_.add_neighbour(v.index, -2), total = spiders_.add_neighbour(check, 0);
        spiders_.join(check, u.index);
        return add({-1, {total, u.negated != v.negated}});
    }

    SignalLiteral product(SignalLiteral x, SignalLiteral y) {
        x = simplified(x), y = simplified(y);
        if (y.is_constant()) std::swap(x, y);
        if (!x.is_constant() && x.index() == y.index()) return x == y ? x : kZero;
        return decide(x) ? y : kZero;
    }

    Vertex vertex(SignalLiteral literal) {
        Signal& signal = signals_[place(literal)];
        if (signal.vertex.index < 0) {
            int32_t& readout = graph_.outputs[signal.output];
            signal.vertex.index = spiders_.add_neighbour(readout, 0);
            readout = spiders_.add_neighbour(signal.vertex.index, -2);
        }
        return {signal.vertex.index, signal.vertex.negated != literal.negated()};
    }

    // The output that equals the literal's signal.
    int32_t output(SignalLiteral literal) {
        Signal& signal = signals_[place(literal)];
        if (signal.output < 0) {
            signal.output = int32_t(graph_.outputs.size());
            graph_.outputs.push_back(spiders_.add_neighbour(signal.vertex.index, -2));
            spiders_.add_quarters(graph_.outputs.back(), 2 * signal.vertex.negated);
        }
        return signal.output;
    }

  private:
    struct Signal {
        int32_t output;
        Vertex vertex;
        int8_t decided = -1;
    };

    // The first entry of signals_ stands for the constants, as a signal that is decided to be 0.
    static int32_t place(SignalLiteral literal) { return literal.index() + 1; }

    SignalLiteral add(Signal signal) {
        signals_.push_back(signal);
        return SignalLiteral::of(int32_t(signals_.size()) - 2);
    }

    PhasedGraph& graph_;
    Spiders spiders_;
    std::span<const uint8_t> choices_;
    std::vector<Signal> signals_{{-1, {-1, false}, 0}};
};

}  // namespace cliff::zx
