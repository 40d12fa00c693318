#include "api/equivalence/vector.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numbers>
#include <optional>
#include <utility>

#include "support/require.h"

namespace cliff::equivalence {
namespace {

using Complex = std::complex<double>;
using Matrix = std::array<Complex, 4>;

constexpr size_t kTaskSize = 1 << 15;

// std::complex checks each product for infinities.
Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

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
    constexpr double root = std::numbers::sqrt2 / 2;
    constexpr Complex kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}}, plus{0.5, 0.5}, minus{0.5, -0.5};
    Vector vector(unitary.qubits, entries, job);
    size_t controls = 0;
    job.expect(double(unitary.ops.size()));
    for (const auto [kind, a, b] : unitary.ops) {
        require(kind <= Kind::Phase, "an operation that is not a gate");
        const size_t first = size_t(1) << a, second = qubit_operands(kind) == 2 ? size_t(1) << b : 0;
        if (kind == Kind::H) vector.append(a, {root, root, root, -root});
        if (kind == Kind::S) vector.append(a, {1, 0, 0, kPowersOfI[b]});
        if (kind == Kind::X) vector.append(a, {0, 1, 1, 0});
        if (kind == Kind::SX) vector.append(a, {plus, minus, minus, plus});
        if (kind == Kind::CZ) vector.multiply(first | second, -1);
        if (kind == Kind::CX) vector.exchange(first | second, first, first | second);
        if (kind == Kind::Swap) vector.exchange(first | second, first, second);
        if (kind == Kind::Control) controls |= first;
        if (kind == Kind::Phase) {
            const Complex factor = std::polar(1.0, std::numbers::pi * unitary.angles[b]);
            controls ? vector.multiply(controls | first, factor) : vector.append(a, {1, 0, 0, factor});
            controls = 0;
        }
        job.advance(1);
    }
    vector.flush(entries.size() - 1);
}

}  // namespace cliff::equivalence
