#include "circuit/survey.h"

#include <algorithm>

namespace cliff::zx {
namespace {

constexpr int32_t kUnknown = -2;  // stays negative when it is negated

int32_t sum(int32_t x, int32_t y) { return x < 0 || y < 0 || (x > 1 && y > 1) ? kUnknown : x ^ y; }
int32_t product(int32_t x, int32_t y) { return x == 0 || y == 0 ? 0 : x == 1 ? y : y == 1 ? x : kUnknown; }

}  // namespace

Survey::Survey(const Program& program) : bits(program.bits) {
    const auto ops = program.ops;
    non_clifford = std::ranges::count(ops, Kind::Phase, &Op::kind);
    leading_gates =
        std::ranges::find_if(ops, [](const Op& op) { return op.kind > Kind::Phase; }) - ops.begin();
    if (leading_gates == ops.size()) return;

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

}  // namespace cliff::zx
