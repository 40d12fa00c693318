#include "circuit/passes/constants.h"

#include <algorithm>

#include "circuit/passes/structure.h"

namespace cliff::passes {
namespace {

constexpr int kUnknown = -1;

class Folder {
  public:
    explicit Folder(const Program& program)
        : program_(program), ends_{program.ops.size()}, bits_(program.bits, {0, program.ops.size()}) {
        result_.qubits = program.qubits;
        result_.bits = program.bits + 1;
        result_.angles.assign(program.angles.begin(), program.angles.end());
        result_.ops.reserve(program.ops.size());
    }

    OwnedProgram run() {
        const std::vector<size_t> partners = block_partners(program_);
        for (; position_ < program_.ops.size(); position_++) {
            const Op op = program_.ops[position_];
            if (op.kind == Kind::If) {
                enter(program_.condition(op.a), partners[position_]);
            } else if (op.kind == Kind::EndIf) {
                if (ends_.back() != position_) continue;  // its IF always holds
                ends_.pop_back();
                result_.ops.push_back(op);
            } else if (is_logic(op.kind)) {
                compute(op);
            } else {
                if (written_bit(op) >= 0) bits_[written_bit(op)].value = kUnknown;
                result_.ops.push_back(op);
            }
        }
        return std::move(result_);
    }

  private:
    // A value that is written in a block is known only until that block ends.
    struct Known {
        int value;
        size_t until;
    };

    int value_of(BitLiteral literal) const {
        const auto [value, until] = bits_[literal.index()];
        return value == kUnknown || position_ >= until ? kUnknown : value ^ literal.negated();
    }

    void enter(std::span<const BitLiteral> condition, size_t end) {
        if (std::ranges::any_of(condition, [&](BitLiteral literal) { return value_of(literal) == 0; })) {
            position_ = end;
            return;
        }
        const size_t before = result_.condition_literals.size();
        for (const BitLiteral literal : condition) {
            if (value_of(literal) == kUnknown) result_.condition_literals.push_back(literal);
        }
        if (result_.condition_literals.size() == before) return;
        result_.add_if();
        ends_.push_back(end);
    }

    void compute(Op op) {
        if (op.kind == Kind::Set) return set(op.a, op.b);
        const int old = value_of(BitLiteral::of(op.a)), operand = value_of(op.literal());
        if (op.kind == Kind::And) {
            if (old == 0 || operand == 1) return;
            if (operand == 0) return set(op.a, 0);
        } else if (op.kind == Kind::Xor && operand != kUnknown) {
            if (operand == 0) return;
            if (old != kUnknown) return set(op.a, old ^ 1);
            op.b = BitLiteral::of(program_.bits, true).code;
        }
        bits_[op.a].value = kUnknown;
        result_.ops.push_back(op);
    }

    void set(int32_t bit, int value) {
        if (value_of(BitLiteral::of(bit)) == value) return;
        bits_[bit] = {value, ends_.back()};
        result_.ops.push_back({Kind::Set, bit, value});
    }

    const Program& program_;
    size_t position_ = 0;
    std::vector<size_t> ends_;  // of the program, and of each open block that keeps its IF
    std::vector<Known> bits_;
    OwnedProgram result_;
};

}  // namespace

OwnedProgram with_constants_folded(const Program& program) { return Folder(program).run(); }

}  // namespace cliff::passes
