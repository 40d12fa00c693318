// A density matrix that is not normalised: its trace is the probability of the branches that it stands for.
#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

namespace cliff::density_matrix {

// mantissa · 2^exponent.
struct Weight {
    double mantissa = 0;
    int64_t exponent = 0;
};

// Qubits are named by masks: qubit k is bit k of the index of a row or a column.
class Matrix {
  public:
    // The state of all zeros. A `blurred` matrix, and all that are made from it, enlarge their diagonal a
    // little after each step that rounds. That covers the rounding whatever its sign, and later steps keep
    // matrices in their order, so a probability from such matrices is an upper bound. It exceeds the plain
    // one by about as much as rounding may have hidden.
    Matrix(int qubits, bool blurred);

    void hadamard(size_t qubit);

    void root_of_not(size_t qubit);

    // Flips the qubit where all the controls are 1.
    void flip(size_t qubit, size_t controls = 0);

    // Multiplies the states in which all these qubits are 1 by a factor of magnitude 1.
    void phase(size_t qubits, std::complex<double> factor);

    void reset(size_t qubit);

    // Removes a qubit that has been reset. Those above it move down.
    void drop(size_t qubit);

    // Whether more than this share of the trace, and more than nothing, has the qubit at this value.
    bool can_be(size_t qubit, bool value, double share) const;

    // Keeps the part in which the qubit has this value, which it must be able to have.
    void project(size_t qubit, bool value);

    // This matrix after X on the qubits of `x` and Z on those of `z`, times a chance that is above 0.
    Matrix after_fault(size_t x, size_t z, double chance) const;

    // X on the qubits of `x` and Z on those of `z`.
    struct Fault {
        size_t x, z;
        double chance;
    };

    // Becomes the sum of after_fault over these, in one pass. They act on at most two qubits in all, and
    // their chances add up to 1. It is not for a blurred matrix.
    void mix(std::span<const Fault> faults);

    void operator+=(const Matrix& other);

    // Of the Pauli with X on the qubits of `x` alone, Z on those of `z` alone and Y on both, over the trace.
    double expectation(size_t x, size_t z) const;

    Weight trace() const { return {scale_ * diagonal_sum(0, false), exponent_}; }

  private:
    std::complex<double>* row(size_t index) { return entries_.data() + index * size_; }
    double diagonal_sum(size_t qubit, bool value) const;
    void watch_rounding() const;
    void blur(bool always = false);

    size_t size_;
    bool blurred_;
    // The entries are times scale_ · 2^exponent_, so that chances neither round them nor make them underflow.
    std::vector<std::complex<double>> entries_;
    double scale_ = 1;
    int64_t exponent_ = 0;
};

}  // namespace cliff::density_matrix
