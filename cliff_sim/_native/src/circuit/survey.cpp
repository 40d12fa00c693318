#include "circuit/survey.h"

#include <algorithm>

#include "values/number.h"

namespace cliff {
namespace {

constexpr QubitLiteral kZero = QubitLiteral::constant(false), kOne = ~kZero, kUnknown(-2);

bool is_known(QubitLiteral x) { return x.code >= 0; }

QubitLiteral sum(QubitLiteral x, QubitLiteral y) {
    if (!is_known(x) || !is_known(y)) return kUnknown;
    return x.is_constant() ? y ^ x.value() : y.is_constant() ? x ^ y.value() : kUnknown;
}

QubitLiteral product(QubitLiteral x, QubitLiteral y) {
    return x == kZero || y == kZero ? kZero : x == kOne ? y : y == kOne ? x : kUnknown;
}

}  // namespace

Survey::Survey(const Program& program)
    : eighths(std::ranges::all_of(program.angles, is_eighths)),
      leading_gates(program.ops.size()),
      bits(program.bits) {
    count(program);
    if (leading_gates < program.ops.size()) follow_measurements(program);
}

// Clifford gates come in no predictable order, so they take one path, with no branch on their kind.
void Survey::count(const Program& program) {
    std::vector<uint8_t> used(program.qubits);
    size_t pairs = 0, phases = 0;  // not members, which the stores of bytes could alias
    for (const Op& op : program.ops) {
        const auto [kind, a, b] = op;
        if (is_gate(kind)) {
            const bool pair = b_is_qubit(kind);
            used[a] = used[a + pair * (b - a)] = true;
            pairs += pair;
            phases += kind == Kind::Phase;
            if (kind == Kind::Control) entangling += (&op)[1].kind == Kind::Phase;
        } else {
            leading_gates = std::min(leading_gates, size_t(&op - program.ops.data()));
            measurements += collapses(kind);
            conditions += kind == Kind::If || kind == Kind::And;
        }
    }
    non_clifford = phases;
    entangling += pairs;
    used_qubits = std::ranges::count(used, 1);
}

void Survey::follow_measurements(const Program& program) {
    const auto ops = program.ops;
    // A qubit's entry is one of these, or else the position of its measurement.
    constexpr int64_t kFresh = -2, kInUse = -1;
    std::vector<int64_t> qubits(program.qubits, kFresh);
    const auto read = [&](BitLiteral literal) { return bits[literal.index()] ^ literal.negated(); };
    for (size_t position = 0; position < ops.size() && obstacle < 0; position++) {
        const Op& op = ops[position];
        if (is_gate(op.kind)) {
            for (const int32_t qubit : {op.a, b_is_qubit(op.kind) ? op.b : op.a}) {
                obstacle = std::max(obstacle, qubits[qubit]);
                qubits[qubit] = kInUse;
            }
            if (position >= leading_gates) later_gates.push_back(op);
            continue;
        }
        switch (op.kind) {
            case Kind::Measure:
                qubits[op.a] = int64_t(position);
                bits[op.b] = QubitLiteral::of(op.a);
                break;
            case Kind::Reset:
                if (qubits[op.a] != kFresh) obstacle = int64_t(position);
                break;
            case Kind::If: {
                const size_t end = program.end_of_if(position);
                const bool never = std::ranges::any_of(program.condition(op.a),
                                                       [&](BitLiteral each) { return read(each) == kZero; });
                // A program's phase leaves out that of the gates in an IF. So they are an obstacle even if
                // the condition always holds.
                for (const Op& inner : ops.subspan(position, never ? 0 : end - position)) {
                    if (a_is_qubit(inner.kind)) obstacle = int64_t(position);
                    if (is_logic(inner.kind)) bits[inner.a] = kUnknown;
                }
                position = end;
                break;
            }
            case Kind::Set:
                bits[op.a] = QubitLiteral::constant(op.b);
                break;
            case Kind::Xor:
                bits[op.a] = sum(bits[op.a], read(op.literal()));
                break;
            case Kind::And:
                bits[op.a] = product(bits[op.a], read(op.literal()));
                break;
            case Kind::EndIf:
            case CLIFF_GATES:
                break;
        }
    }
}

}  // namespace cliff
