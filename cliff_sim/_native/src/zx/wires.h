// The quantum half of the reduction: each wire is a Z-spider and a one-qubit Clifford that is still pending.
#pragma once

#include <array>
#include <limits>
#include <stdexcept>

#include "zx/reduce.h"

namespace cliff::zx {

// Up to a power of S, which joins the spider at once, a one-qubit Clifford is one of these six. The first
// four are S^j·H, at index j.
enum Pending : uint8_t { kH, kSH, kZH, kSdgH, kNothing, kX };

// gate·pending = ω^eighths · next · S^absorbed
struct Move {
    Pending next;
    uint8_t absorbed = 0, eighths = 0;
};
using Moves = std::array<Move, 6>;

constexpr Moves then(const Moves& first, const Moves& second) {
    Moves both = first;
    for (Move& move : both) {
        const Move more = second[move.next];
        move = {more.next, uint8_t((move.absorbed + more.absorbed) % 4),
                uint8_t((move.eighths + more.eighths) % 8)};
    }
    return both;
}

// From HSH = ω·S†HS†, its inverse, HZH = X and SX = i·XS†.
constexpr Moves kApplyH{{{kNothing}, {kSdgH, 3, 1}, {kX}, {kSH, 1, 7}, {kH}, {kZH}}};
constexpr Moves kApplyS{{{kSH}, {kZH}, {kSdgH}, {kH}, {kNothing, 1}, {kX, 3, 2}}};
constexpr Moves kApplyZ = then(kApplyS, kApplyS);
constexpr Moves kApplyX = then(then(kApplyH, kApplyZ), kApplyH);
constexpr Moves kApplySX = then(then(kApplyH, kApplyS), kApplyH);
constexpr std::array<Moves, 4> kApplyPowerOfS{then(kApplyZ, kApplyZ), kApplyS, kApplyZ,
                                              then(kApplyZ, kApplyS)};

// A signal is a classical value met during the reduction: a measured bit, or a parity of such bits.
using SignalLiteral = BasicLiteral<struct OfSignal, 2, true>;
constexpr SignalLiteral kZero = SignalLiteral::constant(false), kOne = ~kZero;

struct Wire {
    int32_t spider = -1;          // none while the wire holds a classical value
    SignalLiteral value = kZero;  // that value
    Pending pending = kNothing;
};

// Grows the graph. Diagonals run freely modulo 256 here, and are reduced at the end.
class Spiders {
  public:
    explicit Spiders(PhasedGraph& graph) : graph_(graph) {}

    // The number of spiders. Throws if the graph has no room to grow.
    int32_t size() const {
        if (graph_.sites.size() >= kMost || graph_.edges.size() >= kMost)
            throw std::overflow_error("graph size");
        return int32_t(graph_.sites.size());
    }

    // A variable of the sum, which scales it by √2^root2.
    int32_t add(int32_t site, int root2) {
        const int32_t spider = size();
        graph_.diagonal.push_back(0);
        graph_.sites.push_back(site);
        graph_.root2 += root2;
        return spider;
    }

    // Multiplies by (-1)^(z_u·z_v).
    void join(int32_t u, int32_t v) {
        if (u == v) return add_quarters(u, 2);
        graph_.edges.push_back(u);
        graph_.edges.push_back(v);
    }

    // Multiplies by i^(quarters·z_v).
    void add_quarters(int32_t v, int quarters) {
        graph_.diagonal[v] = uint8_t(graph_.diagonal[v] - quarters);
    }

    int32_t add_neighbour(int32_t of, int root2) {
        const int32_t v = add(graph_.sites[of], root2);
        join(of, v);
        return v;
    }

    void apply(Wire& wire, const Moves& gate) {
        const Move move = gate[wire.pending];
        wire.pending = move.next;
        add_quarters(wire.spider, move.absorbed);
        graph_.eighths += move.eighths;
    }

    // Applies a pending H by adding a spider, so that the wire's value is its spider's. Returns whether that
    // value is negated.
    bool settle(Wire& wire, int32_t site) {
        if (wire.pending < kNothing) {
            const int32_t next = add(site, -1);
            join(wire.spider, next);
            add_quarters(next, wire.pending);
            wire = {next, kZero, kNothing};
        }
        return wire.pending == kX;
    }

    // Multiplies by (-1)^((z_u + not_u)·(z_v + not_v)).
    void join(int32_t u, bool not_u, int32_t v, bool not_v) {
        join(u, v);
        add_quarters(u, 2 * not_v);
        add_quarters(v, 2 * not_u);
        graph_.eighths += 4 * (not_u & not_v);
    }

  private:
    // Literals must fit too, and so must what a run of gates adds.
    static constexpr size_t kMost = std::numeric_limits<int32_t>::max() / 2 - 4096;
    PhasedGraph& graph_;
};

}  // namespace cliff::zx
