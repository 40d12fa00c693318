// The dense state of the active qubits, up to a global phase. Bit j of an index is active qubit j.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>

#include "engines/near_clifford/frames/meter.h"

namespace cliff::near_clifford::frames {

// i^power · X^x · Z^z, which is Hermitian.
struct ActivePauli {
    uint64_t x = 0, z = 0;
    unsigned power = 0;

    // The qubit that its measurement frees.
    int pivot() const { return int(std::bit_width(x ? x : z)) - 1; }
};

// The bytes that all threads together may still take for amplitudes.
class Allowance {
  public:
    explicit Allowance(double bytes) : left_(int64_t(std::min(bytes, 0x1p60))) {}

    // Throws a LimitError if there is no room for so many qubits.
    void take(int width);
    void give_back(int width);

  private:
    std::atomic<int64_t> left_;
};

class Amplitudes {
  public:
    // With room for `room` qubits: the state of no qubits, or a copy of another.
    Amplitudes(Allowance& allowance, int room, const Amplitudes* source, Meter& meter);
    Amplitudes(const Amplitudes&) = delete;
    ~Amplitudes() { allowance_.give_back(room_); }

    int room() const { return room_; }

    // Adds qubits in |0⟩, within the room, until there are so many.
    void widen(int width, Meter& meter);

    // Multiplies the part on which all these commuting Paulis are −1 by the square of cosine + i·sine.
    void rotate(std::span<const ActivePauli> paulis, double cosine, double sine, Meter& meter);

    // The chances of the two results of measuring a Pauli that is not ±1. Each is a sum of squares, so one
    // that should be zero is the square of a rounding error.
    std::array<double, 2> chances(const ActivePauli& pauli, Meter& meter) const;

    // Becomes what a result with this chance leaves of `source`, which may be this state itself, without the
    // pivot: the part in which the pivot is 0, or if the Pauli is diagonal, the only part that there is.
    void collapse(const Amplitudes& source, const ActivePauli& pauli, bool result, double chance,
                  Meter& meter);

    struct Complex {
        double re, im;
    };

  private:
    size_t size() const { return size_t(1) << width_; }

    // Becomes own·φ + other·P·φ.
    void mix(double own, Complex other, const ActivePauli& pauli, Meter& meter);

    Allowance& allowance_;
    const int room_;
    int width_ = 0;
    std::unique_ptr<Complex[]> values_;
};

}  // namespace cliff::near_clifford::frames
