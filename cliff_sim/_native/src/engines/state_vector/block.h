// The small complex matrices that an MPS is made of.
#pragma once

#include <vector>

#include "support/loops.h"
#include "values/number.h"

namespace cliff::state_vector {

// A row-major matrix.
struct Block {
    Block(size_t rows = 0, size_t columns = 0) : rows(rows), columns(columns), entries(rows * columns) {}

    Complex* operator[](size_t row) { return entries.data() + row * columns; }
    const Complex* operator[](size_t row) const { return entries.data() + row * columns; }

    // The same entries, in rows of another length.
    Block& reshape(size_t height) {
        columns = entries.size() / (rows = height);
        return *this;
    }

    Block transposed() const {
        Block result(columns, rows);
        for (size_t i = 0; i < rows; i++) {
            for (size_t j = 0; j < columns; j++) result[j][i] = (*this)[i][j];
        }
        return result;
    }

    size_t rows, columns;
    std::vector<Complex> entries;
};

// The loops below see complex numbers as pairs of doubles, which is how compilers vectorize them.
inline const double* parts(const Complex* numbers) { return reinterpret_cast<const double*>(numbers); }

inline void add_multiple(Complex* to, Complex factor, const Complex* from, size_t length) {
    const double re = factor.real(), im = factor.imag();
    if (re == 0 && im == 0) return;
    double* const sum = reinterpret_cast<double*>(to);
    for (size_t j = 0; j < 2 * length; j += 2) {
        const double x = parts(from)[j], y = parts(from)[j + 1];
        sum[j] += re * x + -im * y;
        sum[j + 1] += re * y + im * x;
    }
}

// Sums are kept in several lanes, so that their additions do not wait for each other.
inline Complex inner(const Complex* a, const Complex* b, size_t length) {
    constexpr size_t kSums = 8;
    const double *x = parts(a), *y = parts(b);
    Complex sum;
    size_t j = 0;
    if (2 * length >= 2 * kSums) {
        double straight[kSums] = {}, crossed[kSums] = {};
        for (; j + kSums <= 2 * length; j += kSums) {
            for (size_t lane = 0; lane < kSums; lane++) straight[lane] += x[j + lane] * y[j + lane];
            for (size_t lane = 0; lane < kSums; lane++) crossed[lane] += x[j + lane] * y[j + (lane ^ 1)];
        }
        for (size_t lane = 0; lane < kSums; lane += 2) {
            sum += Complex(straight[lane] + straight[lane + 1], crossed[lane] - crossed[lane + 1]);
        }
    }
    for (j /= 2; j < length; j++) sum += times(std::conj(a[j]), b[j]);
    return sum;
}

inline double weight_of(const Complex* vector, size_t length) { return inner(vector, vector, length).real(); }

inline Block product(const Block& a, const Block& b) {
    Block result(a.rows, b.columns);
    vectorized([&] {
        for (size_t i = 0; i < a.rows; i++) {
            for (size_t k = 0; k < a.columns; k++) add_multiple(result[i], a[i][k], b[k], b.columns);
        }
    });
    return result;
}

}  // namespace cliff::state_vector
