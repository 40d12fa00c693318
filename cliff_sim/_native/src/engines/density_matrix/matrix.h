// A density matrix that is not normalised: its trace is the probability of the branches that it stands for.
#pragma once

#include <complex>
#include <cstdint>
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
    // The state of all zeros.
    explicit Matrix(int qubits);

    void hadamard(size_t qubit);

    // Flips the qubit where all the controls are 1.
    void flip(size_t qubit, size_t controls = 0);

    // Multiplies the states in which all these qubits are 1 by a factor of magnitude 1.
    void phase(size_t qubits, std::complex<double> factor);

    void reset(size_t qubit);

    // The share of the trace in which the qubit has this value.
    double chance(size_t qubit, bool value) const;

    // Keeps the part in which the qubit has this value, whose chance must not be zero.
    void project(size_t qubit, bool value);

    // This matrix after X on the qubits of `x` and Z on those of `z`, times a chance that is above 0.
    Matrix after_fault(size_t x, size_t z, double chance) const;

    void operator+=(const Matrix& other);

    Weight trace() const { return {diagonal_sum(0, false), exponent_}; }

  private:
    std::complex<double>* row(size_t index) { return entries_.data() + index * size_; }
    double diagonal_sum(size_t qubit, bool value) const;

    size_t size_;
    std::vector<std::complex<double>> entries_;  // times 2^exponent_, which keeps them from underflow
    int64_t exponent_ = 0;
};

}  // namespace cliff::density_matrix
