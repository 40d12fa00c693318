// The classical half of the reduction: measured bits and their parities.
#pragma once

#include "zx/wires.h"

namespace cliff::zx {

// A literal is 2·signal, plus one for its negation. Signal 0 is the constant 0, so literals 0 and 1 are
// themselves. A signal can be an output of the graph, the value of a vertex, or both; it gains the form that
// it lacks only when that is asked for, so that a final measurement adds nothing to the graph.
class Signals {
  public:
    struct Vertex {
        int32_t index = -1;
        bool negated = false;
    };

    Signals(PhasedGraph& graph, std::span<const uint8_t> choices)
        : graph_(graph), spiders_(graph), choices_(choices) {}

    // A new output on `readout`, whose value is also that of `vertex` if there is one.
    int32_t add_output(int32_t readout, Vertex vertex) {
        graph_.outputs.push_back(readout);
        return add({int32_t(graph_.outputs.size() - 1), vertex});
    }

    // The constant that a decided signal has become, and otherwise the literal itself.
    int32_t simplified(int32_t literal) const {
        const int8_t decided = signals_[literal / 2].decided;
        return decided < 0 ? literal : decided ^ (literal & 1);
    }

    // Branches on the literal, unless it is constant.
    bool decide(int32_t literal) {
        if (simplified(literal) > 1) {
            const size_t index = graph_.decisions.size();
            graph_.decisions.push_back(output(literal));
            signals_[literal / 2].decided = index < choices_.size() && choices_[index];
        }
        return simplified(literal);
    }

    int32_t sum(int32_t x, int32_t y) {
        x = simplified(x), y = simplified(y);
        if (x < 2 || y < 2 || x / 2 == y / 2) return x ^ y;
        const Vertex u = vertex(x), v = vertex(y);
        const int32_t check = spiders_.add_neighbour(v.index, -2), total = spiders_.add_neighbour(check, 0);
        spiders_.join(check, u.index);
        return add({-1, {total, u.negated != v.negated}});
    }

    int32_t product(int32_t x, int32_t y) {
        x = simplified(x), y = simplified(y);
        if (y < 2) std::swap(x, y);
        if (x > 1 && x / 2 == y / 2) return x == y ? x : 0;
        return decide(x) ? y : 0;
    }

    Vertex vertex(int32_t literal) {
        Signal& signal = signals_[literal / 2];
        if (signal.vertex.index < 0) {
            int32_t& readout = graph_.outputs[signal.output];
            signal.vertex.index = spiders_.add_neighbour(readout, 0);
            readout = spiders_.add_neighbour(signal.vertex.index, -2);
        }
        return {signal.vertex.index, signal.vertex.negated != bool(literal & 1)};
    }

    // The output that equals the literal's signal.
    int32_t output(int32_t literal) {
        Signal& signal = signals_[literal / 2];
        if (signal.output < 0) {
            signal.output = int32_t(graph_.outputs.size());
            graph_.outputs.push_back(spiders_.add_neighbour(signal.vertex.index, -2));
            spiders_.turn(graph_.outputs.back(), 2 * signal.vertex.negated);
        }
        return signal.output;
    }

  private:
    struct Signal {
        int32_t output;
        Vertex vertex;
        int8_t decided = -1;
    };

    int32_t add(Signal signal) {
        signals_.push_back(signal);
        return int32_t(2 * (signals_.size() - 1));
    }

    PhasedGraph& graph_;
    Spiders spiders_;
    std::span<const uint8_t> choices_;
    std::vector<Signal> signals_{{-1, {-1, false}, 0}};
};

}  // namespace cliff::zx
