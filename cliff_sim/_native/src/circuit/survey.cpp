#include "circuit/survey.h"

#include <algorithm>

#include "values/number.h"

namespace cliff {
namespace {

constexpr int32_t kUnknown = -2;  // stays negative when it is negated

int32_t sum(int32_t x, int32_t y) { return x < 0 || y < 0 || (x > 1 && y > 1) ? kUnknown : x ^ y; }
int32_t product(int32_t x, int32_t y) { return x == 0 || y == 0 ? 0 : x == 1 ? y : y == 1 ? x : kUnknown; }

}  // namespace

Survey::Survey(const Program& program)
    : eighths(std::ranges::all_of(program.angles, magic::is_eighths)),
      leading_gates(program.ops.size()),
      bits(program.bits) {
    count(program);
    if (leading_gates < program.ops.size()) follow_measurements(program);
}

// Clifford gates come in no predictable order, so they take one path, with no branch on their kind.
void Survey::count(const Program& program) {
    std::vector<uint8_t> used(program.qubits);
    size_t pairs = 0;
    for (const Op& op : program.ops) {
        const auto [kind, a, b] = op;
        if (kind <= Kind::Phase) {
            const bool pair = qubit_operands(kind) == 2;
            used[a] = used[a + pair * (b - a)] = true;
            pairs += pair;
            non_clifford += kind == Kind::Phase;
            if (kind == Kind::Control) entangling += (&op)[1].kind == Kind::Phase;
        } else {
            leading_gates = std::min(leading_gates, size_t(&op - program.ops.data()));
            measurements += kind == Kind::Measure || kind == Kind::Reset;
            conditions += kind == Kind::If || kind == Kind::And;
        }
    }
    entangling += pairs;
    used_qubits = std::ranges::count(used, 1);
}

void Survey::follow_measurements(const Program& program) {
    const auto ops = program.ops;
    constexpr int64_t kFresh = -2,
                      kInUse = -1;  // otherwise a qubit's entry is the position of its measurement
    std::vector<int64_t> qubits(program.qubits, kFresh);
    const auto literal = [&](int32_t of_bit) { return bits[of_bit / 2] ^ (of_bit & 1); };
    for (size_t position = 0; position < ops.size() && obstacle < 0; position++) {
        const auto [kind, a, b] = ops[position];
        if (kind <= Kind::Phase) {
            for (const int32_t qubit : {a, qubit_operands(kind) == 2 ? b : a}) {
                obstacle = std::max(obstacle, qubits[qubit]);
                qubits[qubit] = kInUse;
            }
            if (position >= leading_gates) later_gates.push_back(ops[position]);
        } else if (kind == Kind::Measure) {
            qubits[a] = int64_t(position);
            bits[b] = 2 * (a + 1);
        } else if (kind == Kind::Reset) {
            if (qubits[a] != kFresh) obstacle = int64_t(position);
        } else if (kind == Kind::If) {
            const size_t end = program.end_of_if(position);
            const bool never = std::ranges::any_of(program.condition(a),
                                                   [&](int32_t of_bit) { return literal(of_bit) == 0; });
            // A program's phase leaves out that of the gates in an IF, so those are in the way even if
            // certain.
            for (const Op& op : ops.subspan(position, never ? 0 : end - position)) {
                if (op.kind < Kind::If) obstacle = int64_t(position);
                if (op.kind >= Kind::Set) bits[op.a] = kUnknown;
            }
            position = end;
        } else {
            bits[a] = kind == Kind::Set   ? b
                      : kind == Kind::Xor ? sum(bits[a], literal(b))
                                          : product(bits[a], literal(b));
        }
    }
}

}  // namespace cliff
