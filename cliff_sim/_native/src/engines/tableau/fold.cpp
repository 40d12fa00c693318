#include "engines/tableau/fold.h"

#include <numeric>
#include <utility>

#include "support/require.h"

namespace cliff::tableau {
namespace {

constexpr KindSet is_local([](Traits op) { return (op.flags & kClifford) && op.b != Operand::Qubit; });

// A bit is a wire that only ever holds I or Z, so a NOT on it is an X gate. An operation takes that gate at
// once, so none is pending on a bit that an operation has as its `b`.
class Folder {
  public:
    explicit Folder(Folded& folded)
        : folded_(folded), wires_(folded.qubits), pending_(folded.wires(), kIdentity) {
        std::iota(wires_.begin(), wires_.end(), 0);
    }

    // Takes the gates at the end of `ops`, and returns how many operations are left.
    size_t gates(std::span<const Op> ops) {
        const int32_t* const wires = wires_.data();
        Local* const pending = pending_.data();
        const auto& with_h = kFollowed[size_t(Kind::H)][0];
        for (size_t left = ops.size(); left > 0; left--) {
            const auto [kind, a, b] = ops[left - 1];
            if (is_local(kind)) {
                pending[wires[a]] = kFollowed[size_t(kind)][b & 3][pending[wires[a]]];
            } else if (kind == Kind::CZ || kind == Kind::CX) {
                const int32_t control = wires[a], target = wires[b];
                const Local on_target[] = {pending[target], with_h[pending[target]]};
                constexpr Local kLeft[] = {kIdentity, kHadamard};
                folded_.ops.push_back(
                    {control, target, FoldedOp::kCz, pending[control], on_target[kind == Kind::CX]});
                pending[control] = kIdentity, pending[target] = kLeft[kind == Kind::CX];
            } else if (kind == Kind::Swap) {
                std::swap(wires_[a], wires_[b]);
            } else {
                return left;
            }
        }
        return 0;
    }

    void measure(int32_t qubit, int32_t bit) { add(FoldedOp::kMeasure, wires_[qubit], wire_of(bit)); }

    // Takes the operation or the block that ends at `left`. Returns false if it is not affine.
    bool other(const Program& program, size_t& left) {
        const Op& op = program.ops[--left];
        switch (op.kind) {
            case Kind::Measure:
                return measure(op.a, op.b), true;
            case Kind::Reset:
                return add(FoldedOp::kReset, wires_[op.a], 0), true;
            case Kind::Set:
                if (op.b) gate(Kind::X, wire_of(op.a));
                return add(FoldedOp::kReset, wire_of(op.a), 0), true;
            case Kind::Xor:
                if (op.literal().negated()) gate(Kind::X, wire_of(op.a));
                if (op.literal().index() == op.a) return add(FoldedOp::kReset, wire_of(op.a), 0), true;
                return add(FoldedOp::kAdd, wire_of(op.a), wire_of(op.literal().index())), true;
            case Kind::EndIf:
                return block(program, left);
            case Kind::If:
            case Kind::And:
            case CLIFF_GATES:
                break;
        }
        return false;
    }

    void noise(const NoiseOp& op) {
        if (op.is_probe()) return;
        const Channel& channel = folded_.noise.channels[op.channel];
        const int32_t* qubit = folded_.noise.targets.data() + op.first_target;
        for (int32_t site = 0, bit = op.first_bit; site < op.sites && channel.components() > 0; site++) {
            for (int32_t k = 0; k < channel.qubits; k++) add(FoldedOp::kSite, wires_[*qubit++], -1);
            for (int32_t k = 0; k < channel.bits; k++) add(FoldedOp::kSite, wire_of(bit++), -1);
            folded_.ops.back().b = op.channel;
        }
    }

    std::vector<Local> first_gates() && { return std::move(pending_); }

  private:
    int32_t wire_of(int32_t bit) const { return folded_.qubits + bit; }

    void gate(Kind kind, int32_t wire) { pending_[wire] = kFollowed[size_t(kind)][0][pending_[wire]]; }

    void add(FoldedOp::Action action, int32_t a, int32_t b) {
        folded_.ops.push_back({a, b, action, std::exchange(pending_[a], kIdentity), kIdentity});
    }

    bool block(const Program& program, size_t& left) {
        const size_t end = left;
        while (is_pauli(program.ops[--left])) {
        }
        if (!opens_block(program.ops[left].kind) || program.condition(program.ops[left].a).size() != 1)
            return false;
        const BitLiteral control = program.condition(program.ops[left].a)[0];
        for (const Op& pauli : program.ops.subspan(left + 1, end - left - 1)) {
            const int32_t wire = wires_[pauli.a];
            if (pauli.kind != Kind::X) gate(Kind::H, wire);
            if (control.negated()) gate(Kind::X, wire);
            add(FoldedOp::kFeedback, wire, wire_of(control.index()));
            if (pauli.kind != Kind::X) gate(Kind::H, wire);
        }
        return true;
    }

    Folded& folded_;
    std::vector<int32_t> wires_;  // of each qubit
    std::vector<Local> pending_;  // for each wire, the gates that no operation has taken yet
};

}  // namespace

std::optional<Folded> fold(const Program& program, const Noise& noise, bool reads_out, Job& job) {
    constexpr size_t kStride = 1 << 16;
    const int32_t read = reads_out ? program.qubits : 0;
    Folded result{program.qubits, std::max(program.bits, read), {}, {}, noise};
    require(result.wires() <= size_t(INT32_MAX), "too many qubits and bits");
    result.ops.reserve(program.ops.size() + size_t(read) + noise.targets.size());
    Folder folder(result);
    for (int32_t qubit = 0; qubit < read; qubit++) folder.measure(qubit, qubit);
    job.expect(double(program.ops.size()));
    size_t noise_left = noise.ops.size();
    for (size_t left = program.ops.size(), reported = left;;) {
        for (; noise_left > 0 && size_t(noise.ops[noise_left - 1].position) >= left; noise_left--) {
            if (size_t(noise.ops[noise_left - 1].position) > left) return std::nullopt;  // it is in a block
            folder.noise(noise.ops[noise_left - 1]);
        }
        if (left == 0) break;
        const size_t next_noise = noise_left ? size_t(noise.ops[noise_left - 1].position) : 0;
        const size_t first = std::max(next_noise, left - std::min(left, kStride));
        left = first + folder.gates(program.ops.subspan(first, left - first));
        if (left > first && !folder.other(program, left)) return std::nullopt;
        if (reported - left >= kStride) job.advance(double(std::exchange(reported, left) - left));
    }
    result.first_gates = std::move(folder).first_gates();
    return result;
}

}  // namespace cliff::tableau
