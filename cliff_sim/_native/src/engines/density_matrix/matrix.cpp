#include "engines/density_matrix/matrix.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cfenv>
#include <cmath>
#include <limits>

#include "values/number.h"

namespace cliff::density_matrix {
namespace {

// 2^exponent, for an exponent that is not positive.
double fraction(int64_t exponent) { return std::ldexp(1.0, int(std::max<int64_t>(exponent, -2000))); }

// The power of two that brings a trace near 1. Rounding can leave one that is tiny, or not positive.
int level_of(double trace) { return trace > 0 ? std::max(std::ilogb(trace), -1000) : 0; }

// Calls visit(index) for each index below `size` that has all the bits of `mask`.
template <class Visit>
void for_each_with(size_t mask, size_t size, Visit&& visit) {
    for (size_t index = mask; index < size; index = (index + 1) | mask) visit(index);
}

// An X moves an entry's row and column alike, and a Z negates the entry if they differ in its qubit. So the
// entries fall into groups that mix only with each other, by weights that depend on that difference.
template <size_t N>
void mix_on(std::span<Complex> entries, size_t size, std::array<size_t, N> subsets,
            std::span<const Matrix::Fault> faults) {
    double weights[N][N] = {};  // by the difference, and then by the X part
    for (const Matrix::Fault& fault : faults) {
        const size_t x = size_t(std::ranges::find(subsets, fault.x) - subsets.begin());
        for (size_t d = 0; d < N; d++)
            weights[d][x] += std::popcount(subsets[d] & fault.z) % 2 ? -fault.chance : fault.chance;
    }
    for_each_with(subsets.back(), size, [&](size_t row) {
        for_each_with(subsets.back(), size, [&](size_t column) {
            for (size_t d = 0; d < N; d++) {
                const auto at = [&](size_t k) -> Complex& {
                    return entries[(row ^ subsets[k]) * size + (column ^ subsets[k ^ d])];
                };
                Complex old[N];
                for (size_t k = 0; k < N; k++) old[k] = at(k);
                for (size_t k = 0; k < N; k++) {
                    Complex sum;
                    for (size_t x = N; x-- > 0;) sum += weights[d][x] * old[k ^ x];
                    at(k) = sum;
                }
            }
        });
    });
}

}  // namespace

Matrix::Matrix(int qubits, bool blurred)
    : size_(size_t(1) << qubits), blurred_(blurred), entries_(size_ * size_) {
    entries_[0] = 1;
}

void Matrix::watch_rounding() const {
    if (blurred_) std::feclearexcept(FE_INEXACT | FE_UNDERFLOW);
}

// Rounding changes entry (i, j) by a few times 2^-53 · √(entry (i, i) · entry (j, j)), with signs that vary.
void Matrix::blur(bool always) {
    if (!blurred_ || !(always || std::fetestexcept(FE_INEXACT))) return;
    const double least = std::fetestexcept(FE_UNDERFLOW) ? std::numeric_limits<double>::min() : 0;
    const double share = 0x1p-50 * std::sqrt(double(size_));
    for (size_t index = 0; index < size_; index++)
        row(index)[index] += share * std::abs(row(index)[index].real()) + least;
}

// Rows and columns are transformed together. Their two factors of 1/√2 then make exactly 1/2, so Clifford
// gates cause no rounding.
void Matrix::hadamard(size_t qubit) {
    watch_rounding();
    for_each_with(qubit, size_, [&](size_t index) {
        Complex *const upper = row(index ^ qubit), *const lower = row(index);
        for_each_with(qubit, size_, [&](size_t right) {
            const size_t left = right ^ qubit;
            const Complex a = upper[left] + lower[left], b = upper[right] + lower[right];
            const Complex c = upper[left] - lower[left], d = upper[right] - lower[right];
            upper[left] = 0.5 * (a + b), upper[right] = 0.5 * (a - b);
            lower[left] = 0.5 * (c + d), lower[right] = 0.5 * (c - d);
        });
    });
    blur();
}

void Matrix::root_of_not(size_t qubit) {
    watch_rounding();
    const auto times_i = [](Complex value) { return Complex(-value.imag(), value.real()); };
    for_each_with(qubit, size_, [&](size_t index) {
        Complex *const upper = row(index ^ qubit), *const lower = row(index);
        for_each_with(qubit, size_, [&](size_t right) {
            const size_t left = right ^ qubit;
            const Complex a = upper[left] + lower[right], b = times_i(upper[right] - lower[left]);
            const Complex c = upper[right] + lower[left], d = times_i(upper[left] - lower[right]);
            upper[left] = 0.5 * (a + b), lower[right] = 0.5 * (a - b);
            upper[right] = 0.5 * (c + d), lower[left] = 0.5 * (c - d);
        });
    });
    blur();
}

void Matrix::flip(size_t qubit, size_t controls) {
    for_each_with(qubit | controls, size_, [&](size_t index) {
        std::swap_ranges(row(index), row(index) + size_, row(index ^ qubit));
    });
    for (size_t index = 0; index < size_; index++) {
        Complex* const entries = row(index);
        for_each_with(qubit | controls, size_,
                      [&](size_t column) { std::swap(entries[column], entries[column ^ qubit]); });
    }
}

void Matrix::phase(size_t qubits, Complex factor) {
    watch_rounding();
    for (size_t index = 0; index < size_; index++) {
        Complex* const entries = row(index);
        if ((index & qubits) != qubits) {
            for_each_with(qubits, size_, [&](size_t column) {
                entries[column] = times(entries[column], std::conj(factor));
            });
            continue;
        }
        for (size_t column = 0; column < size_; column++) {
            if ((column & qubits) != qubits) entries[column] = times(entries[column], factor);
        }
    }
    blur(factor.real() != 0 && factor.imag() != 0);  // such a factor is rounded itself
}

void Matrix::reset(size_t qubit) {
    watch_rounding();
    for_each_with(qubit, size_, [&](size_t index) {
        Complex *const upper = row(index ^ qubit), *const lower = row(index);
        for_each_with(qubit, size_,
                      [&](size_t right) { upper[right ^ qubit] += lower[right], upper[right] = 0; });
        std::fill_n(lower, size_, 0.0);
    });
    blur();
}

void Matrix::drop(size_t qubit) {
    std::vector<Complex> kept;
    kept.reserve(entries_.size() / 4);
    for_each_with(qubit, size_, [&](size_t index) {
        for_each_with(qubit, size_,
                      [&](size_t column) { kept.push_back(row(index ^ qubit)[column ^ qubit]); });
    });
    entries_ = std::move(kept);
    size_ /= 2;
}

double Matrix::diagonal_sum(size_t qubit, bool value) const {
    double sum = 0;
    for (size_t index = 0; index < size_; index++) {
        if (bool(index & qubit) == value) sum += entries_[index * size_ + index].real();
    }
    return sum;
}

double Matrix::expectation(size_t x, size_t z) const {
    Complex sum;
    for (size_t index = 0; index < size_; index++)
        sum += (std::popcount(index & z) % 2 ? -1.0 : 1.0) * entries_[index * size_ + (index ^ x)];
    return times(sum, eighth_root(2 * std::popcount(x & z))).real() / diagonal_sum(0, false);  // Y is i·XZ
}

bool Matrix::can_be(size_t qubit, bool value, double share) const {
    const double part = diagonal_sum(qubit, value);
    return part > 0 && part >= share * diagonal_sum(0, false);
}

void Matrix::project(size_t qubit, bool value) {
    const int shift = level_of(diagonal_sum(qubit, value));
    const double scale = std::ldexp(1.0, -shift);
    exponent_ += shift;
    for (size_t index = 0; index < size_; index++) {
        Complex* const entries = row(index);
        const double factor = bool(index & qubit) == value ? scale : 0;
        for (size_t column = 0; column < size_; column++)
            entries[column] *= bool(column & qubit) == value ? factor : 0;
    }
}

// The trace is brought near 1, so that no number of faults makes the entries underflow.
Matrix Matrix::after_fault(size_t x, size_t z, double chance) const {
    int shift = 0;
    const int level = level_of(diagonal_sum(0, false));
    const double factor = std::ldexp(1.0, -level);
    Matrix result = *this;
    result.scale_ *= std::frexp(chance, &shift);
    result.exponent_ += shift + level;
    result.scale_ = std::frexp(result.scale_, &shift);
    result.exponent_ += shift;
    std::vector<double> signs(size_);
    for (size_t index = 0; index < size_; index++) signs[index] = std::popcount(index & z) % 2 ? -1 : 1;
    for (size_t index = 0; index < size_; index++) {
        const Complex* const from = entries_.data() + index * size_;
        Complex* const to = result.row(index ^ x);
        for (size_t column = 0; column < size_; column++)
            to[column ^ x] = factor * signs[index] * signs[column] * from[column];
    }
    return result;
}

void Matrix::mix(std::span<const Fault> faults) {
    size_t qubits = 0;
    for (const Fault& fault : faults) qubits |= fault.x | fault.z;
    if (std::popcount(qubits) == 1) mix_on<2>(entries_, size_, {0, qubits}, faults);
    if (const size_t low = qubits & -qubits; std::popcount(qubits) == 2)
        mix_on<4>(entries_, size_, {0, low, qubits ^ low, qubits}, faults);
}

void Matrix::operator+=(const Matrix& other) {
    watch_rounding();
    const int64_t top = std::max(exponent_, other.exponent_);
    const double scale = top == exponent_ ? scale_ : other.scale_;
    const double ours = scale_ / scale * fraction(exponent_ - top);
    const double theirs = other.scale_ / scale * fraction(other.exponent_ - top);
    for (size_t k = 0; k < entries_.size(); k++)
        entries_[k] = ours * entries_[k] + theirs * other.entries_[k];
    scale_ = scale, exponent_ = top;
    blur();
}

}  // namespace cliff::density_matrix
