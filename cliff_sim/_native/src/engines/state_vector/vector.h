// Four doubles that the processor can work on at once.
#pragma once

#include <array>

namespace cliff::state_vector {

constexpr int kLaneSlots = 2, kLanes = 1 << kLaneSlots;

#ifdef __GNUC__
using Vector = double __attribute__((vector_size(kLanes * sizeof(double))));
#else
struct Vector : std::array<double, kLanes> {
    Vector& operator+=(const Vector& other) {
        for (int lane = 0; lane < kLanes; lane++) (*this)[lane] += other[lane];
        return *this;
    }
    friend Vector operator*(Vector vector, double factor) {
        for (double& entry : vector) entry *= factor;
        return vector;
    }
    friend Vector operator*(Vector a, const Vector& b) {
        for (int lane = 0; lane < kLanes; lane++) a[lane] *= b[lane];
        return a;
    }
    friend Vector operator+(Vector a, const Vector& b) { return a += b; }
    friend Vector operator-(Vector a, const Vector& b) { return a += b * -1; }
};
#endif

// Exchanges each lane with the one whose number differs from its own in these bits.
template <int Bits>
void swap_lanes(Vector& v) {
#if defined(__clang__) || __GNUC__ >= 12
    v = __builtin_shufflevector(v, v, Bits, 1 ^ Bits, 2 ^ Bits, 3 ^ Bits);
#else
    v = Vector{v[Bits], v[1 ^ Bits], v[2 ^ Bits], v[3 ^ Bits]};
#endif
}

}  // namespace cliff::state_vector
