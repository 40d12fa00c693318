#include "api/equivalence/vector.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numbers>
#include <optional>
#include <utility>

#include "support/require.h"
#include "values/number.h"

namespace cliff::equivalence {
namespace {

using Matrix = std::array<Complex, 4>;

constexpr size_t kTaskSize = 1 << 15;

class Vector {
  public:
    Vector(int qubits, std::span<Complex> entries, Job& job)
        : entries_(entries), job_(job), waiting_(qubits) {}

    // Gates on one qubit are multiplied together until another gate needs the qubit.
    void append(int qubit, const Matrix& m) {
        const Matrix w = waiting_[qubit].value_or(Matrix{1, 0, 0, 1});
        waiting_[qubit] = {m[0] * w[0] + m[1] * w[2], m[0] * w[1] + m[1] * w[3], m[2] * w[0] + m[3] * w[2],
                           m[2] * w[1] + m[3] * w[3]};
    }

    void flush(size_t qubits) {
        for (; qubits; qubits &= qubits - 1) {
            const int qubit = std::countr_zero(qubits);
            if (!waiting_[qubit]) continue;
            const size_t bit = size_t(1) << qubit;
            visit(bit, 0, [bit, m = *std::exchange(waiting_[qubit], std::nullopt)](Complex* entry) {
                const Complex low = entry[0], high = entry[bit];
                entry[0] = times(m[0], low) + times(m[1], high);
                entry[bit] = times(m[2], low) + times(m[3], high);
            });
        }
    }

    // Exchanges the entries at which the qubits of `mask` are `first` with those at which they are `second`.
    void exchange(size_t mask, size_t first, size_t second) {
        flush(mask);
        visit(mask, 0, [=](Complex* entry) { std::swap(entry[first], entry[second]); });
    }

    void multiply(size_t mask, Complex factor) {
        flush(mask);
        visit(mask, mask, [=](Complex* entry) { *entry = times(*entry, factor); });
    }

  private:
    // Calls body for each entry whose index has `value` under the mask.
    template <class Body>
    void visit(size_t mask, size_t value, Body body) {
        const size_t size = std::min(kTaskSize, entries_.size());
        job_.parallel_for(entries_.size() / size, [&](size_t task, unsigned) {
            const size_t start = task * size;
            if (start & mask) return;
            const Body own = body;  // a copy that the entries cannot alias
            Complex* const entries = entries_.data() + start + value;
            for (size_t index = 0; index < size; index = ((index | mask) + 1) & ~mask) own(entries + index);
        });
    }

    const std::span<Complex> entries_;
    Job& job_;
    std::vector<std::optional<Matrix>> waiting_;
};

}  // namespace

void apply_gates(const Program& unitary, std::span<Complex> entries, Job& job) {
    require(unitary.qubits < 48 && entries.size() == uint64_t(1) << unitary.qubits,
            "a vector of the wrong size");
    constexpr Complex kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}}, plus{0.5, 0.5}, minus{0.5, -0.5};
    Vector vector(unitary.qubits, entries, job);
    size_t controls = 0;
    job.expect(double(unitary.ops.size()));
    for (const auto [kind, a, b] : unitary.ops) {
        const size_t first = a_is_qubit(kind) ? size_t(1) << a : 0,
                     second = b_is_qubit(kind) ? size_t(1) << b : 0;
        // clang-format off
        switch (kind) {
            case Kind::H:       vector.append(a, {kHalfRoot, kHalfRoot, kHalfRoot, -kHalfRoot}); break;
            case Kind::S:       vector.append(a, {1, 0, 0, kPowersOfI[b]}); break;
            case Kind::X:       vector.append(a, {0, 1, 1, 0}); break;
            case Kind::SX:      vector.append(a, {plus, minus, minus, plus}); break;
            case Kind::CZ:      vector.multiply(first | second, -1); break;
            case Kind::CX:      vector.exchange(first | second, first, first | second); break;
            case Kind::Swap:    vector.exchange(first | second, first, second); break;
            case Kind::Control: controls |= first; break;
            case Kind::Phase: {
                const Complex factor = std::polar(1.0, std::numbers::pi * unitary.angles[b]);
                controls ? vector.multiply(controls | first, factor) : vector.append(a, {1, 0, 0, factor});
                controls = 0;
                break;
            }
            case CLIFF_NON_GATES: not_a_gate();
        }
        // clang-format on
        job.advance(1);
    }
    vector.flush(entries.size() - 1);
}

}  // namespace cliff::equivalence
