#include "circuit/program.h"

#include <algorithm>

#include "support/loops.h"
#include "support/require.h"

namespace cliff {
namespace {

// The number of values that an operand may have, from 0 up.
uint64_t range_of(Operand operand, const Program& program) {
    // clang-format off
    switch (operand) {
        case Operand::None:      return uint64_t(1) << 32;
        case Operand::Qubit:     return program.qubits;
        case Operand::Bit:       return program.bits;
        case Operand::Literal:   return BitLiteral::of(program.bits).code;
        case Operand::Angle:     return std::min<size_t>(program.angles.size(), INT32_MAX);
        case Operand::Condition: return std::min<size_t>(program.condition_starts.size() - 1, INT32_MAX);
        case Operand::Quarters:  return 4;
        case Operand::Boolean:   return 2;
    }
    // clang-format on
    return 0;
}

constexpr size_t kRun = 64;

// Whether all are valid Clifford gates. Most of a large program is, and this takes eight at a time. A gate
// that is valid may still fail here.
bool are_plain_gates(std::span<const Op, kRun> ops, uint32_t qubits) {
    constexpr auto kinds_in = [](KindSet set) {
        uint32_t mask = 0;
        for (size_t kind = 0; kind < kKinds; kind++) mask |= uint32_t(set(Kind(kind))) << kind;
        return mask;
    };
    static_assert(kKinds < 32);
    constexpr uint32_t kGates = kinds_in(is_clifford), kPairs = kinds_in(b_is_qubit);
    uint32_t plain = 1;
    vectorized([&] {
        uint32_t all = 1;
        for (const Op& op : ops) {
            const uint32_t kind = std::min(uint32_t(op.kind), 31u), a = uint32_t(op.a), b = uint32_t(op.b);
            const uint32_t pair = kPairs >> kind;
            all &= (kGates >> kind) & (a < qubits) & ((pair & (b < qubits) & (a != b)) | (~pair & (b < 4)));
        }
        plain = all;
    });
    return plain;
}

}  // namespace

void Program::validate() const {
    constexpr uint32_t kMost = 1 << 29;  // leaves room for literals
    require(uint32_t(qubits) < kMost && uint32_t(bits) < kMost, "a size out of range");
    require(!condition_starts.empty() && condition_starts[0] == 0 &&
                std::is_sorted(condition_starts.begin(), condition_starts.end()) &&
                size_t(condition_starts.back()) == condition_literals.size(),
            "malformed conditions");
    for (const BitLiteral literal : condition_literals) require(literal.in_range(bits), "a bit out of range");
    std::array<uint64_t, kKinds> a_range, b_range;
    for (size_t kind = 0; kind < kKinds; kind++) {
        const Traits traits = traits_of(Kind(kind));
        a_range[kind] = range_of(traits.a, *this), b_range[kind] = range_of(traits.b, *this);
    }
    int64_t depth = 0;
    bool controlled = false;
    const auto check = [&](const Op& op) {
        const auto [kind, a, b] = op;
        const size_t row = uint32_t(kind);
        require(row < kKinds && uint32_t(a) < a_range[row] && uint32_t(b) < b_range[row],
                "a malformed operation");
        require(!(b_is_qubit(kind) & (a == b)), "a gate on one qubit twice");
        require(!controlled || kind == Kind::Control || kind == Kind::Phase, "a control without a phase");
        controlled = kind == Kind::Control;
        require((depth += opens_block(kind) - closes_block(kind)) >= 0,
                "the end of a block that is not open");
    };
    for (size_t first = 0; first < ops.size(); first += kRun) {
        const auto run = ops.subspan(first, std::min(kRun, ops.size() - first));
        if (controlled || run.size() < kRun || !are_plain_gates(run.first<kRun>(), uint32_t(qubits)))
            std::ranges::for_each(run, check);
    }
    require(depth == 0 && !controlled, "an unfinished operation");
}

}  // namespace cliff
