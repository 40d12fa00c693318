#include "circuit/passes/light_cone.h"

#include <numeric>
#include <utility>

#include "circuit/passes/constants.h"
#include "circuit/passes/liveness.h"
#include "support/require.h"

namespace cliff::passes {
namespace {

constexpr int32_t kNone = -1;

// Finds the operations that matter. Each belongs to a group of targets, named by any one of them, and groups
// merge when an operation touches qubits or bits that matter to both.
class Tracer {
  public:
    // The program's constants are folded.
    Tracer(const Program& program, std::span<const Target> targets)
        : program_(program),
          liveness_(program, 2 * size_t(program.qubits) + program.bits),
          parents_(targets.size()),
          qubit_groups_(program.qubits),
          bit_groups_(program.bits),
          op_groups_(program.ops.size(), kNone) {
        std::iota(parents_.begin(), parents_.end(), 0);
        for (size_t target = 0; target < targets.size(); target++)
            start_from(targets[target], int32_t(target));
        while (liveness_.step_back()) visit(liveness_.op());
    }

    int32_t group_of_op(size_t position) {
        return op_groups_[position] == kNone ? kNone : group_of_target(op_groups_[position]);
    }

    // The first target of its group.
    int32_t group_of_target(int32_t target) {
        while (parents_[target] != target) target = parents_[target] = parents_[parents_[target]];
        return target;
    }

  private:
    static size_t x(int32_t qubit) { return 2 * size_t(qubit); }
    static size_t z(int32_t qubit) { return 2 * size_t(qubit) + 1; }
    size_t bit(int32_t index) const { return 2 * size_t(program_.qubits) + index; }
    bool live(size_t variable) const { return liveness_.live(variable); }
    bool qubit_reached(int32_t qubit) const {
        return liveness_.reached(x(qubit)) || liveness_.reached(z(qubit));
    }

    void start_from(Target target, int32_t group) {
        const auto [sort, index] = target;
        if (sort == Target::kBit) {
            require(index >= 0 && index < program_.bits - 1 && !live(bit(index)), "a bad or repeated bit");
            bit_groups_[index] = group;
            return liveness_.use(bit(index));
        }
        require(sort >= Target::kX && sort <= Target::kY, "no such sort of target");
        require(index >= 0 && index < program_.qubits && !qubit_reached(index), "a bad or repeated qubit");
        qubit_groups_[index] = group;
        if (sort != Target::kZ) liveness_.use(x(index));
        if (sort != Target::kX) liveness_.use(z(index));
    }

    void visit(const Op& op) {
        const size_t position = liveness_.position();
        if (op.kind == Kind::EndIf) return block_ends_.push_back(position);
        if (op.kind == Kind::Control) return;  // it went with its PHASE
        size_t first = position;
        if (op.kind == Kind::Phase) {
            while (first > 0 && program_.ops[first - 1].kind == Kind::Control) first--;
        }
        const auto gate = program_.ops.subspan(first, position + 1 - first);
        int32_t group = kNone;
        if (op.kind == Kind::If) {
            group = op_groups_[block_ends_.back()];
            block_ends_.pop_back();
            if (group == kNone) return;
        } else if (!std::ranges::any_of(gate, [&](const Op& each) { return matters(each); })) {
            return;
        }
        // All that it touches joins one group: first what has a group, and then the rest.
        for (const Op& each : gate) {
            for_each_wire(each,
                          [&](int32_t& own, bool reached) { group = merged(group, reached ? own : kNone); });
        }
        for (const Op& each : gate) {
            for_each_wire(each, [&](int32_t& own, bool) { own = group; });
            pull_back(each);
        }
        std::fill_n(op_groups_.begin() + first, gate.size(), group);
        // The END_IF holds the group of its block.
        if (!block_ends_.empty())
            op_groups_[block_ends_.back()] = merged(op_groups_[block_ends_.back()], group);
    }

    // Whether it may change the observable.
    bool matters(const Op& op) const {
        const auto [kind, a, b] = op;
        switch (kind) {
            case Kind::S:
            case Kind::Control:
            case Kind::Phase:
                return live(x(a));
            case Kind::X:
            case Kind::SX:
                return live(z(a));
            case Kind::H:
            case Kind::Reset:
                return live(x(a)) || live(z(a));
            case Kind::CZ:
                return live(x(a)) || live(x(b));
            case Kind::CX:
                return live(x(a)) || live(z(b));
            case Kind::Swap:
                return live(x(a)) || live(z(a)) || live(x(b)) || live(z(b));
            case Kind::Measure:
                return live(x(a)) || live(bit(b));
            case Kind::Set:
            case Kind::Xor:
            case Kind::And:
                return live(bit(a));
            case Kind::If:
            case Kind::EndIf:
                break;  // a block matters if anything in it does
        }
        return false;
    }

    // From what the observable may hold after an operation that matters, to what it may hold before.
    void pull_back(const Op& op) {
        const auto [kind, a, b] = op;
        switch (kind) {
            case Kind::H:
                return exchange(x(a), z(a));
            case Kind::S:
                if (b % 2) liveness_.use(z(a));
                return;
            case Kind::SX:
                return liveness_.use(x(a));
            case Kind::CZ:
                return spread(x(a), z(b)), spread(x(b), z(a));
            case Kind::CX:
                return spread(x(a), x(b)), spread(z(b), z(a));
            case Kind::Swap:
                return exchange(x(a), x(b)), exchange(z(a), z(b));
            case Kind::Control:
            case Kind::Phase:
                return liveness_.use(z(a));
            case Kind::Measure:  // terms with an X or a Y on the qubit average to zero
                spread(bit(b), z(a));
                return liveness_.overwrite(bit(b)), liveness_.overwrite(x(a));
            case Kind::Reset:
                return liveness_.overwrite(x(a)), liveness_.overwrite(z(a));
            case Kind::If:
                for (const BitLiteral literal : program_.condition(a)) liveness_.use(bit(literal.index()));
                return;
            case Kind::Set:
                return liveness_.overwrite(bit(a));
            case Kind::Xor:
            case Kind::And:
                // The last bit stays 0, so it joins nothing.
                if (const int32_t read = op.literal().index(); read != program_.bits - 1)
                    liveness_.use(bit(read));
                return;
            case Kind::X:
            case Kind::EndIf:
                return;
        }
    }

    void spread(size_t from, size_t to) {
        if (live(from)) liveness_.use(to);
    }

    void exchange(size_t first, size_t second) {
        const bool first_live = live(first), second_live = live(second);
        second_live ? liveness_.use(first) : liveness_.overwrite(first);
        first_live ? liveness_.use(second) : liveness_.overwrite(second);
    }

    // Calls visit(its group, whether that is valid) for each qubit and bit that the operation touches.
    template <class Visit>
    void for_each_wire(const Op& op, Visit&& visit) {
        const auto on_bit = [&](int32_t index) { visit(bit_groups_[index], liveness_.reached(bit(index))); };
        for_each_qubit(op, [&](int32_t qubit) { visit(qubit_groups_[qubit], qubit_reached(qubit)); });
        if (written_bit(op) >= 0) on_bit(written_bit(op));
        if (b_is_literal(op.kind)) on_bit(op.literal().index());
        if (op.kind != Kind::If) return;
        for (const BitLiteral literal : program_.condition(op.a)) on_bit(literal.index());
    }

    int32_t merged(int32_t first, int32_t second) {
        if (first == kNone || second == kNone) return std::max(first, second);
        first = group_of_target(first), second = group_of_target(second);
        return parents_[std::max(first, second)] = std::min(first, second);
    }

    const Program& program_;
    Liveness liveness_;
    std::vector<int32_t> parents_;  // a disjoint-set forest of the targets
    std::vector<int32_t> qubit_groups_, bit_groups_, op_groups_;
    std::vector<size_t> block_ends_;  // of the open blocks
};

// New numbers for the qubits or the bits of one cone after another, in time that is linear in the cone.
class Numbering {
  public:
    explicit Numbering(size_t size) : numbers_(size, kNone) {}

    // Gives it the next number if it has none.
    int32_t operator()(int32_t original) {
        if (numbers_[original] == kNone) {
            numbers_[original] = int32_t(originals_.size());
            originals_.push_back(original);
        }
        return numbers_[original];
    }

    void sort() {
        std::ranges::sort(originals_);
        for (size_t number = 0; number < originals_.size(); number++)
            numbers_[originals_[number]] = int32_t(number);
    }

    size_t size() const { return originals_.size(); }

    // The original of each number. The next cone starts afresh.
    std::vector<int32_t> take() {
        for (const int32_t original : originals_) numbers_[original] = kNone;
        return std::exchange(originals_, {});
    }

  private:
    std::vector<int32_t> numbers_, originals_;
};

// Makes a program of its own from the cone's operations, which are copies of the whole program's.
void renumber(Cone& cone, const Program& whole, std::span<const Target> targets, Numbering& qubit,
              Numbering& bit) {
    OwnedProgram& program = cone.program;
    const std::vector<Op> ops = std::exchange(program.ops, {});
    for (const int32_t target : cone.targets)
        (targets[target].sort == Target::kBit ? bit : qubit)(targets[target].index);
    for (const Op& op : ops) for_each_qubit(op, qubit);
    qubit.sort();
    std::vector<bool> used(qubit.size());
    for (Op op : ops) {
        if (op.kind == Kind::If) {
            for (const BitLiteral each : whole.condition(op.a))
                program.condition_literals.push_back(BitLiteral::of(bit(each.index()), each.negated()));
            program.add_if();
            continue;
        }
        if (op.kind == Kind::Reset && !used[qubit(op.a)]) continue;
        for_each_qubit(op, [&](int32_t& operand) { used[operand = qubit(operand)] = true; });
        renumber_bits(op, bit);
        if (op.kind == Kind::Phase) {
            program.angles.push_back(whole.angles[op.b]);
            op.b = int32_t(program.angles.size() - 1);
        }
        program.ops.push_back(op);
    }
    program.qubits = int32_t(qubit.size());
    program.bits = std::max(int32_t(bit.take().size()), 1);
    cone.qubits = qubit.take();
}

size_t count_branchings(const OwnedProgram& program) {
    size_t count = 0;
    std::vector<bool> measured(program.qubits);
    const auto touch = [&](int32_t qubit) { count += measured[qubit], measured[qubit] = false; };
    for (const Op& op : program.ops) {
        count += op.kind == Kind::If || op.kind == Kind::And || op.kind == Kind::Reset;
        for_each_qubit(op, touch);
        if (op.kind == Kind::Measure) measured[op.a] = true;
    }
    return count;
}

}  // namespace

std::vector<Op> light_cone(const Program& unitary, std::span<const Target> targets) {
    if (!std::ranges::all_of(unitary.ops, is_gate, &Op::kind)) not_a_gate();
    Tracer tracer(unitary, targets);
    std::vector<Op> kept;
    for (size_t position = 0; position < unitary.ops.size(); position++) {
        if (tracer.group_of_op(position) != kNone) kept.push_back(unitary.ops[position]);
    }
    return kept;
}

std::vector<Cone> light_cones(const Program& source, std::span<const Target> targets) {
    const OwnedProgram folded = with_constants_folded(source);
    const Program program = folded.view();
    Tracer tracer(program, targets);
    std::vector<Cone> cones;
    std::vector<size_t> cone_of_group(targets.size());
    for (int32_t target = 0; size_t(target) < targets.size(); target++) {
        const int32_t group = tracer.group_of_target(target);
        if (group == target) cone_of_group[group] = cones.size(), cones.emplace_back();
        cones[cone_of_group[group]].targets.push_back(target);
    }
    for (size_t position = 0; position < program.ops.size(); position++) {
        if (const int32_t group = tracer.group_of_op(position); group != kNone)
            cones[cone_of_group[group]].program.ops.push_back(program.ops[position]);
    }
    Numbering qubits(program.qubits), bits(program.bits);
    for (Cone& cone : cones) {
        renumber(cone, program, targets, qubits, bits);
        cone.branchings = count_branchings(cone.program);
    }
    return cones;
}

}  // namespace cliff::passes
