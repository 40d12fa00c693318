#include "zx/reduce.h"

#include <algorithm>

#include "circuit/noise.h"
#include "support/require.h"
#include "zx/signals.h"

namespace cliff::zx {
namespace {

// The moves of each one-qubit Clifford gate. Those of S are followed by those of its other powers. A
// two-qubit gate has those that turn its target so that it becomes a CZ.
constexpr auto kMovesOf = [] {
    std::array<const Moves*, kKinds> moves{};
    moves[size_t(Kind::H)] = &kApplyH, moves[size_t(Kind::S)] = kApplyPowerOfS.data();
    moves[size_t(Kind::X)] = &kApplyX, moves[size_t(Kind::SX)] = &kApplySX;
    moves[size_t(Kind::CX)] = &kApplyH, moves[size_t(Kind::CZ)] = kApplyPowerOfS.data();
    return moves;
}();

class Reducer {
  public:
    Reducer(const Program& program, const Reading& reading)
        : program_(program),
          reading_(reading),
          spiders_(graph_),
          signals_(graph_, reading.choices),
          bits_(program.bits) {
        // Enough for most circuits; pages that stay untouched cost nothing.
        const size_t expected = program.ops.size() / 2 + 2 * size_t(program.qubits);
        reserve_huge(graph_.diagonal, expected);
        reserve_huge(graph_.sites, expected);
        reserve_huge(graph_.edges, 4 * expected);
        reserve_huge(graph_.outputs, program.qubits);
        reserve_huge(graph_.outcome, reading.clbits < 0 ? program.qubits : reading.clbits);
        signals_.reserve(program.qubits);
        reserve_huge(wires_, program.qubits);
        wires_.resize(program.qubits);
    }

    PhasedGraph run(Job& job) {
        constexpr size_t kStride = 1 << 16;
        const auto ops = program_.ops;
        job.expect(double(ops.size()));
        for (size_t position = 0; position < ops.size(); job.advance(kStride)) {
            for (const size_t stop = std::min(ops.size(), position + kStride); position < stop; position++) {
                if (ops[position].kind == Kind::If) {
                    const Op& condition = ops[position];
                    position = enter_if(position);
                    place_decisions(condition);
                } else if (is_on_spiders(ops[position])) {
                    position += apply_run(ops.subspan(position, std::min(kRun, stop - position))) - 1;
                } else {
                    apply(ops[position]);
                }
            }
        }
        read_outcome();
        for (uint8_t& entry : graph_.diagonal) entry &= 3;
        graph_.eighths &= 7;
        return std::move(graph_);
    }

  private:
    static constexpr size_t kRun = 256;

    static bool is_on_spiders(const Op& op) { return is_clifford(op.kind) && op.kind != Kind::Swap; }

    // Applies the leading Clifford gates, of which there is at least one, and returns their number. They come
    // in no predictable order, so this does what Spiders does without a branch on their kinds or the wires'.
    size_t apply_run(std::span<const Op> ops) {
        for_each_qubit(ops[0], [&](int32_t qubit) { quantum(qubit); });
        const int32_t first = spiders_.size();
        graph_.diagonal.resize(size_t(first) + 2 * ops.size());
        uint8_t* const diagonal = graph_.diagonal.data();
        Wire* const wires = wires_.data();
        int32_t sites[2 * kRun], edges[6 * kRun], *edge = edges, next = first;
        unsigned eighths = 0;
        const auto move = [&](Wire& wire, const Moves& gate) {
            const Move taken = gate[wire.pending];
            wire.pending = taken.next, eighths += taken.eighths;
            diagonal[wire.spider] = uint8_t(diagonal[wire.spider] - taken.absorbed);
        };
        const auto settle = [&](Wire& wire, int32_t site) {
            const int32_t adds = wire.pending < kNothing;
            sites[next - first] = site, edge[0] = wire.spider, edge[1] = next;
            diagonal[next] = uint8_t(-wire.pending & -adds);
            wire.spider += (next - wire.spider) & -adds, wire.pending = std::max(wire.pending, kNothing);
            next += adds, edge += 2 * adds;
            return unsigned(wire.pending == kX);
        };
        size_t done = 0;
        for (; done < ops.size() && is_on_spiders(ops[done]); done++) {
            const auto [kind, a, b] = ops[done];
            if (!b_is_qubit(kind)) {
                if (wires[a].spider < 0) {
                    if (wires[a].value != kZero) break;
                    sites[next - first] = a;
                    wires[a] = {next++, kZero, kH};
                }
                move(wires[a], kMovesOf[size_t(kind)][b * (kind == Kind::S)]);
                continue;
            }
            Wire control = wires[a], target = wires[b];
            if ((control.spider | target.spider) < 0) break;
            const Moves& basis = *kMovesOf[size_t(kind)];
            move(target, basis);
            const unsigned not_a = settle(control, a), not_b = settle(target, b);
            *edge++ = control.spider, *edge++ = target.spider;
            diagonal[control.spider] ^= uint8_t(2 * not_b), diagonal[target.spider] ^= uint8_t(2 * not_a);
            eighths += 4 * (not_a & not_b);
            move(target, basis);
            wires[a] = control, wires[b] = target;
        }
        graph_.diagonal.resize(size_t(next));
        graph_.sites.insert(graph_.sites.end(), sites, sites + (next - first));
        graph_.edges.insert(graph_.edges.end(), edges, edge);
        graph_.root2 -= next - first, graph_.eighths += eighths;
        return done;
    }

    void apply(const Op& op) {
        const auto [kind, a, b] = op;
        switch (kind) {
            case Kind::Swap:
                return std::swap(wires_[a], wires_[b]);
            case Kind::Control:
            case Kind::Phase: {
                const bool negated = spiders_.settle(quantum(a), a);
                graph_.term_literals.push_back(VertexLiteral::of(wires_[a].spider, negated));
                if (kind == Kind::Control) return;
                graph_.term_angles.push_back(program_.angles[b]);
                return graph_.term_starts.push_back(int32_t(graph_.term_literals.size()));
            }
            case Kind::Measure:
                bits_[b] = measure(a);
                return;
            case Kind::Reset:
                measure(a), wires_[a].value = kZero;
                return;
            case Kind::Set:
                bits_[a] = SignalLiteral::constant(b);
                return;
            case Kind::Xor:
                bits_[a] = signals_.sum(bits_[a], read(op.literal()));
                return;
            case Kind::And:
                bits_[a] = signals_.product(bits_[a], read(op.literal()));
                return place_decisions(op);
            case Kind::H:
            case Kind::S:
            case Kind::X:
            case Kind::SX:
            case Kind::CZ:
            case Kind::CX:
            case Kind::If:  // these are done by run()
            case Kind::EndIf:
                return;
        }
    }

    // Notes that the latest decisions, if there are new ones, were made at this operation of the program.
    void place_decisions(const Op& op) {
        graph_.decision_positions.resize(graph_.decisions.size(), &op - program_.ops.data());
    }

    SignalLiteral read(BitLiteral literal) const {
        return signals_.simplified(bits_[literal.index()] ^ literal.negated());
    }

    // The wire, on a spider. A classical value v restarts as |v⟩ = H·Z^v·|+⟩.
    Wire& quantum(int32_t qubit) {
        Wire& wire = wires_[qubit];
        if (wire.spider < 0) restart(wire, qubit);
        return wire;
    }

    void restart(Wire& wire, int32_t qubit) {
        const SignalLiteral value = signals_.simplified(wire.value);
        wire = {spiders_.add(qubit, -1), kZero, kH};
        if (value.is_constant()) return spiders_.add_quarters(wire.spider, 2 * value.value());
        const Signals::Vertex source = signals_.vertex(value);
        spiders_.join(source.index, source.negated, wire.spider, false);
    }

    // An output reads its vertex through an H: the pending one if there is one, and otherwise two new ones.
    SignalLiteral measure(int32_t qubit) {
        Wire& wire = wires_[qubit];
        if (wire.spider < 0) return wire.value;
        SignalLiteral value;
        if (wire.pending == kH || (wire.pending < kNothing && !reading_.phases)) {
            graph_.root2--;
            value = signals_.add_output(wire.spider, {});
        } else {
            const bool negated = spiders_.settle(wire, qubit);
            const int32_t readout = spiders_.add_neighbour(wire.spider, -2);
            spiders_.add_quarters(readout, 2 * negated);
            value = signals_.add_output(readout, {wire.spider, negated});
        }
        wire = {-1, value};
        return value;
    }

    // Returns the position of the last operation dealt with.
    size_t enter_if(size_t position) {
        const auto ops = program_.ops;
        const auto condition = program_.condition(ops[position].a);
        if (std::ranges::any_of(condition, [&](BitLiteral literal) { return read(literal) == kZero; }))
            return program_.end_of_if(position);
        SignalLiteral all = kOne;
        for (size_t i = 0; i < condition.size() && all != kZero; i++)
            all = signals_.product(all, read(condition[i]));
        size_t end = position + 1;
        while (is_pauli(ops[end])) end++;
        all = signals_.simplified(all);
        if (all.is_constant() || ops[end].kind != Kind::EndIf)
            return signals_.decide(all) ? position : program_.end_of_if(position);
        for (const Op& pauli : ops.subspan(position + 1, end - position - 1)) {
            const Signals::Vertex control = signals_.vertex(all);
            const Moves& basis = pauli.kind == Kind::X ? kApplyH : kApplyPowerOfS[0];
            Wire& target = quantum(pauli.a);
            spiders_.apply(target, basis);
            const bool negated = spiders_.settle(target, pauli.a);
            spiders_.join(control.index, control.negated, target.spider, negated);
            spiders_.apply(target, basis);
        }
        return end;
    }

    // Every wire ends in an output, even one that is not reported: summing over that output traces it out.
    void read_outcome() {
        // A decided bit is reported as its output, not as the value taken, so that it is right in any case.
        const auto report = [&](SignalLiteral value) {
            graph_.outcome.push_back(value.is_constant()
                                         ? OutputLiteral::constant(value.value())
                                         : OutputLiteral::of(signals_.output(value), value.negated()));
        };
        for (int32_t qubit = 0; qubit < program_.qubits; qubit++) {
            if (reading_.phases) quantum(qubit);
            const SignalLiteral value = measure(qubit);
            if (reading_.clbits < 0) report(value);
        }
        for (int32_t bit = 0; bit < reading_.clbits; bit++) report(bits_[bit]);
    }

    const Program& program_;
    const Reading& reading_;
    PhasedGraph graph_;
    Spiders spiders_;
    Signals signals_;
    std::vector<Wire> wires_;
    std::vector<SignalLiteral> bits_;
};

}  // namespace

PhasedGraph reduce(const Program& program, const Reading& reading, Job& job) {
    require(reading.clbits <= program.bits, "more outcome bits than bits");
    return Reducer(program, reading).run(job);
}

}  // namespace cliff::zx
