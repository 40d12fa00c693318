#include "engines/near_clifford/compile/rotations.h"

#include <algorithm>
#include <utility>

namespace cliff::compiled {
namespace {

constexpr size_t kMostControls = 7;  // each doubles the rotations
constexpr double kMostRows = 1 << 28, kPerOp = 15;

// Goes through the program backwards. A gate G turns each later row P into G†·P·G.
class PullBack {
  public:
    PullBack(const Program& program, Row rows, Effort& effort)
        : program_(program), effort_(effort), basis_(wires_, effort) {
        effort.hold(sizeof(RowSet) * (2.0 * program.qubits + program.bits) + 9.0 * rows);
        wires_.x.resize(size_t(program.qubits)), wires_.z.resize(size_t(program.qubits));
        wires_.powers = Powers(rows);
        bits_.resize(size_t(program.bits));
    }

    Rotations run(const noise::Outputs& outputs) {
        result_.outputs = Row(outputs.size);
        for (Row row = 0; row < result_.outputs; row++)
            outputs.for_each_bit(size_t(row), [&](int32_t bit) { bits_[bit].flip_last(row); });
        for (size_t position = program_.ops.size(); position-- > 0;) effort_.spend(kPerOp), undo(position);
        for (Qubit qubit = 0; qubit < program_.qubits; qubit++) add_fresh(wires_.x[qubit], wires_.z[qubit]);
        result_.columns.powers = std::move(wires_.powers);
        return std::move(result_);
    }

  private:
    void undo(size_t position) {
        const auto [kind, a, b] = program_.ops[position];
        switch (kind) {
            case Kind::H:
                return basis_.h(a);
            case Kind::S:
                return basis_.s(a, 4 - unsigned(b));
            case Kind::X:
                return basis_.add_power(wires_.z[a], 2);
            case Kind::SX:
                return basis_.h(a), basis_.s(a, 3), basis_.h(a);
            case Kind::CZ:
                return basis_.cz(a, b);
            case Kind::CX:
                return basis_.cx(a, b);
            case Kind::Swap:
                return std::swap(wires_.x[a], wires_.x[b]), std::swap(wires_.z[a], wires_.z[b]);
            case Kind::Phase:
                return for_each_rotation(program_, position,
                                         [&](std::span<const Qubit> qubits, double angle) {
                                             for (const Qubit qubit : qubits)
                                                 wires_.z[qubit].flip_last(result_.rows());
                                             result_.angles.push_back(angle);
                                         });
            case Kind::Measure:  // a CX copies the qubit to a fresh one, which is the bit
                add_fresh(wires_.x[a], bits_[b]);
                basis_.add(wires_.z[a], bits_[b]);
                return bits_[b].words.clear();
            case Kind::Reset:
                add_fresh(wires_.x[a], wires_.z[a]);
                return wires_.x[a].words.clear(), wires_.z[a].words.clear();
            case Kind::If: {
                // The block's Paulis have been undone as if they always ran. That is made good where they do
                // not.
                const BitLiteral skipped(program_.condition(a)[0].code ^ 1);
                for (const Op* pauli = &program_.ops[position + 1]; pauli->kind != Kind::EndIf; pauli++)
                    read(skipped, (pauli->kind == Kind::X ? wires_.z : wires_.x)[pauli->a]);
                return;
            }
            case Kind::Set:
                if (b) basis_.add_power(bits_[a], 2);
                return bits_[a].words.clear();
            case Kind::Xor:
                return read(BitLiteral(b), RowSet(bits_[a]));
            case Kind::EndIf:
            case Kind::Control:
            case Kind::And:
                return;
        }
    }

    // The rows change sign if the literal holds.
    void read(BitLiteral literal, const RowSet& rows) {
        basis_.add(bits_[literal.index()], rows);
        if (literal.negated()) basis_.add_power(rows, 2);
    }

    // A qubit that is |0⟩ here. If no row has an X on it, its Zs do nothing.
    void add_fresh(const RowSet& x, const RowSet& z) {
        if (x.empty()) return;
        effort_.hold(2 * sizeof(RowSet) + double(sizeof(RowSet::Word) * (x.words.size() + z.words.size())));
        effort_.spend(100 + double(x.words.size() + z.words.size()));
        result_.columns.x.push_back(x), result_.columns.z.push_back(z);
    }

    const Program& program_;
    Effort& effort_;
    Columns wires_;
    Basis basis_;
    std::vector<RowSet> bits_;  // the rows that have a Z on each
    Rotations result_;
};

}  // namespace

bool can_pull_back(const Program& program, const Noise& noise) {
    bool in_block = false;
    size_t controls = 0, next_noise = 0;
    for (size_t position = 0; position < program.ops.size(); position++) {
        for (; next_noise < noise.ops.size() && size_t(noise.ops[next_noise].position) == position;
             next_noise++) {
            if (in_block) return false;
        }
        const Op& op = program.ops[position];
        controls = op.kind == Kind::Control ? controls + 1 : 0;
        if (controls > kMostControls || op.kind == Kind::And) return false;
        if (in_block && !is_pauli(op) && !closes_block(op.kind)) return false;
        if (opens_block(op.kind) && program.condition(op.a).size() != 1) return false;
        in_block = opens_block(op.kind) || (in_block && !closes_block(op.kind));
    }
    return std::ranges::none_of(noise.ops, &NoiseOp::is_probe);
}

Rotations pull_back(const Program& program, const noise::Outputs& outputs, Effort& effort) {
    double rows = double(outputs.size), subsets = 1;
    for (const Op& op : program.ops) {
        if (op.kind == Kind::Phase) rows += 2 * subsets - 1;
        subsets = op.kind == Kind::Control ? 2 * subsets : 1;
    }
    if (rows > kMostRows) throw Exhausted{true};
    return PullBack(program, Row(rows), effort).run(outputs);
}

}  // namespace cliff::compiled
