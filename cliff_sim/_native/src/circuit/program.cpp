#include "circuit/program.h"

#include <algorithm>

#include "support/require.h"

namespace cliff {
namespace {

bool below(int32_t index, size_t size) { return index >= 0 && size_t(index) < size; }

}  // namespace

void Program::validate() const {
    constexpr size_t kMost = 1 << 29;  // leaves room for literals
    require(below(qubits, kMost) && below(bits, kMost), "a size out of range");
    require(!condition_starts.empty() && condition_starts[0] == 0 &&
                std::is_sorted(condition_starts.begin(), condition_starts.end()) &&
                size_t(condition_starts.back()) == condition_literals.size(),
            "malformed conditions");
    const size_t literals = 2 * size_t(bits);
    for (int32_t literal : condition_literals) require(below(literal, literals), "a bit out of range");
    size_t depth = 0;
    bool controlled = false;
    for (const auto& [kind, a, b] : ops) {
        bool valid = below(a, qubits);
        if (kind >= Kind::H && kind <= Kind::Swap) {
            valid &=
                qubit_operands(kind) == 2 ? below(b, qubits) & (a != b) : (kind != Kind::S) | below(b, 4);
            require(valid && !controlled, "a malformed gate");
            continue;
        }
        require(!controlled || kind == Kind::Control || kind == Kind::Phase, "a control without a phase");
        controlled = kind == Kind::Control;
        switch (kind) {
            case Kind::Control:
            case Kind::Reset:
                break;
            case Kind::Phase:
                valid &= below(b, angles.size());
                break;
            case Kind::Measure:
                valid &= below(b, bits);
                break;
            case Kind::If:
                valid = below(a, condition_starts.size() - 1), depth++;
                break;
            case Kind::EndIf:
                valid = depth-- > 0;
                break;
            case Kind::Set:
                valid = below(a, bits) && below(b, 2);
                break;
            case Kind::Xor:
            case Kind::And:
                valid = below(a, bits) && below(b, literals);
                break;
            default:
                valid = false;
        }
        require(valid, "a malformed operation");
    }
    require(depth == 0 && !controlled, "an unfinished operation");
}

}  // namespace cliff
