// Amplitudes are summed in one of two number types: Exact where all angles are multiples of π/4, and
// otherwise Rounded. Both carry their own exponent, so neither underflows.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <variant>

namespace cliff {

using Complex = std::complex<double>;

constexpr double kHalfRoot = std::numbers::sqrt2 / 2;

// These two skip std::complex's checks for infinities, which cost more than the arithmetic.
inline Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline double squared(Complex z) { return z.real() * z.real() + z.imag() * z.imag(); }

inline Complex eighth_root(int power) {
    constexpr double kCosines[] = {1, kHalfRoot, 0, -kHalfRoot, -1, -kHalfRoot, 0, kHalfRoot};
    return {kCosines[power & 7], kCosines[(power - 2) & 7]};
}

inline bool is_eighths(double half_turns) { return 4 * half_turns == std::floor(4 * half_turns); }

// exp(iπ·half_turns), ready to multiply either kind of number.
struct PhaseFactor {
    explicit PhaseFactor(double half_turns) {
        const double reduced = std::remainder(half_turns, 2);
        eighths = int(4 * reduced) & 7;
        unit = is_eighths(reduced) ? eighth_root(eighths) : std::polar(1.0, std::numbers::pi * reduced);
    }

    int eighths;  // means nothing unless the angle is a multiple of π/4
    Complex unit;
};

// Thrown when an Exact outgrows its words. The caller splits the sum, or falls back to Rounded.
struct Overflow {};

// (c0 + c1·ω + c2·ω² + c3·ω³) · 2^exponent, with ω = exp(iπ/4).
struct Exact {
    std::array<int64_t, 4> c{};
    int64_t exponent = 0;

    static Exact one() { return {{1, 0, 0, 0}, 0}; }

    bool is_zero() const { return (c[0] | c[1] | c[2] | c[3]) == 0; }
    Exact operator-() const { return {{-c[0], -c[1], -c[2], -c[3]}, exponent}; }
    Exact conjugate() const { return {{c[0], -c[3], -c[2], -c[1]}, exponent}; }

    Exact phased(const PhaseFactor& factor) const {
        Exact result{{}, exponent};
        for (int k = 0; k < 4; k++)
            result.c[(k + factor.eighths) & 3] = (k + factor.eighths) & 4 ? -c[k] : c[k];
        return result;
    }

    // Times √2^root2.
    Exact scaled(int64_t root2) const {
        if (root2 % 2 == 0) return {c, exponent + root2 / 2};
        need(length() + 1);
        return Exact{{c[1] - c[3], c[0] + c[2], c[1] + c[3], c[2] - c[0]}, exponent + (root2 >> 1)}.reduced();
    }

    friend Exact operator+(Exact a, Exact b) {
        if (a.is_zero()) return b;
        if (b.is_zero()) return a;
        if (a.exponent < b.exponent) std::swap(a, b);
        const int64_t shift = a.exponent - b.exponent;
        need(std::max(a.length() + shift, b.length()) + 1);
        for (int k = 0; k < 4; k++) b.c[k] += a.c[k] << shift;
        return b.reduced();
    }

    friend Exact operator*(const Exact& a, const Exact& b) {
        need(a.length() + b.length() + 2);
        const auto [p, q, r, s] = a.c;
        const auto [w, x, y, z] = b.c;
        return Exact{{p * w - q * z - r * y - s * x, p * x + q * w - r * z - s * y,
                      p * y + q * x + r * w - s * z, p * z + q * y + r * x + s * w},
                     a.exponent + b.exponent}
            .reduced();
    }

  private:
    int64_t length() const {
        return std::bit_width(uint64_t(std::abs(c[0]) | std::abs(c[1]) | std::abs(c[2]) | std::abs(c[3])));
    }

    static void need(int64_t bits) {
        if (bits > 63) throw Overflow();
    }

    Exact reduced() const {
        if (is_zero()) return {};
        const int twos = std::countr_zero(uint64_t(c[0] | c[1] | c[2] | c[3]));
        return {{c[0] >> twos, c[1] >> twos, c[2] >> twos, c[3] >> twos}, exponent + twos};
    }
};

// z · 2^exponent. A sum that cancels to the level of rounding errors becomes zero.
struct Rounded {
    static constexpr double kNoise = 0x1p-42;  // relative to the terms of the sum

    Complex z;
    int64_t exponent = 0;

    static Rounded one() { return {1, 0}; }

    static Rounded of(const Exact& exact) {
        Complex z;
        for (int k = 0; k < 4; k++) z += double(exact.c[k]) * eighth_root(k);
        return {z, exact.exponent};
    }

    bool is_zero() const { return z.real() == 0 && z.imag() == 0; }
    Rounded operator-() const { return {-z, exponent}; }
    Rounded conjugate() const { return {std::conj(z), exponent}; }
    Rounded phased(const PhaseFactor& factor) const { return {times(z, factor.unit), exponent}; }

    Rounded scaled(int64_t root2) const {
        return Rounded{root2 % 2 ? z * std::numbers::sqrt2 : z, exponent + (root2 >> 1)}.in_range();
    }

    // The value divided by 2^unit, as plain doubles.
    Complex over(int64_t unit = 0) const {
        const int shift = int(std::clamp<int64_t>(exponent - unit, -4096, 4096));
        return shift ? Complex(std::ldexp(z.real(), shift), std::ldexp(z.imag(), shift)) : z;
    }

    friend Rounded operator+(const Rounded& a, const Rounded& b) {
        if (a.is_zero()) return b;
        if (b.is_zero()) return a;
        const int64_t unit = std::max(a.exponent, b.exponent);
        const Complex first = a.over(unit), sum = first + b.over(unit);
        return size(sum) < kNoise * size(first) ? Rounded{} : Rounded{sum, unit}.in_range();
    }

    friend Rounded operator*(const Rounded& a, const Rounded& b) {
        return Rounded{times(a.z, b.z), a.exponent + b.exponent}.in_range();
    }

  private:
    static double size(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

    Rounded in_range() const {
        const double magnitude = size(z);
        if (magnitude == 0 || (magnitude > 0x1p-200 && magnitude < 0x1p200)) return *this;
        const int64_t unit = exponent + std::ilogb(magnitude);
        return {over(unit), unit};
    }
};

using Value = std::variant<Exact, Rounded>;

inline Rounded rounded(const Exact& number) { return Rounded::of(number); }
inline Rounded rounded(const Rounded& number) { return number; }
inline Rounded rounded(const Value& value) {
    return std::visit([](const auto& number) { return rounded(number); }, value);
}

}  // namespace cliff
