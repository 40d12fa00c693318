#include "engines/state_vector/fuse.h"

namespace cliff::state_vector {
namespace {

constexpr Matrix4 kIdentity = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};

// Applies a one-qubit gate after the fused one, on the index bit `bit`, where the bits of `control` are set.
void follow(Fused& fused, const Matrix2& gate, int bit, int control = 0) {
    for (int row = 0; row < 4; row++) {
        if ((row & bit) || (row & control) != control) continue;
        for (int column = 0; column < 4; column++) {
            Complex &low = fused.matrix[4 * row + column], &high = fused.matrix[4 * (row | bit) + column];
            const Complex a = low, b = high;
            low = times(gate[0], a) + times(gate[1], b);
            high = times(gate[2], a) + times(gate[3], b);
        }
    }
}

}  // namespace

Matrix2 matrix_of(const Op& op, std::span<const double> angles) {
    switch (op.kind) {
        case Kind::H:
            return {kHalfRoot, kHalfRoot, kHalfRoot, -kHalfRoot};
        case Kind::S:
            return {1, 0, 0, eighth_root(2 * op.b)};
        case Kind::CX:
        case Kind::X:
            return {0, 1, 1, 0};
        case Kind::SX:
            return {Complex(0.5, 0.5), Complex(0.5, -0.5), Complex(0.5, -0.5), Complex(0.5, 0.5)};
        case Kind::CZ:
            return {1, 0, 0, -1};
        case Kind::Phase:
            return {1, 0, 0, PhaseFactor(angles[op.b]).unit};
        case Kind::Swap:
        case Kind::Control:
        case CLIFF_NON_GATES:
            break;
    }
    throw std::invalid_argument("an operation without a one-qubit matrix");
}

std::vector<Fused> fuse(Gates gates, std::vector<int>& slots) {
    std::vector<Fused> result;
    std::array<ptrdiff_t, 64> last;  // the latest gate on each slot, if it is a matrix
    last.fill(-1);
    std::vector<int> on;
    for (const Op& op : gates.ops) {
        if (op.kind == Kind::Swap) {
            std::swap(slots[op.a], slots[op.b]);
            continue;
        }
        on.push_back(slots[op.a]);
        if (op.kind == Kind::Control) continue;
        if (b_is_qubit(op.kind)) on.push_back(slots[op.b]);
        const Matrix2 gate = matrix_of(op, gates.angles);
        const int target = on.back();
        uint64_t mask = 0;
        for (int slot : on) mask |= uint64_t(1) << slot;
        if (on.size() > 2) {
            result.push_back({mask, -1, -1, {gate[3]}, on.size()});
            for (int slot : on) last[slot] = -1;
            on.clear();
            continue;
        }
        if (last[target] < 0 || last[on[0]] != last[target]) {
            Fused fresh{mask, on[0], on.size() == 2 ? target : -1, kIdentity};
            for (int slot : on) {
                if (last[slot] >= 0 && result[last[slot]].second < 0) {
                    const Fused single = std::exchange(result[last[slot]], {});
                    const Matrix4& m = single.matrix;
                    follow(fresh, {m[0], m[1], m[4], m[5]}, slot == fresh.first ? 1 : 2);
                    fresh.gates += single.gates;
                }
                last[slot] = ptrdiff_t(result.size());
            }
            result.push_back(fresh);
        }
        Fused& fused = result[last[target]];
        const int bit = target == fused.first ? 1 : 2;
        follow(fused, gate, bit, on.size() == 2 ? 3 - bit : 0);
        fused.gates++;
        on.clear();
    }
    std::erase_if(result, [](const Fused& fused) { return fused.mask == 0; });
    return result;
}

}  // namespace cliff::state_vector
