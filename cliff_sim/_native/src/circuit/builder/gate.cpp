#include "circuit/builder/gate.h"

#include <algorithm>
#include <array>
#include <bit>
#include <complex>
#include <numbers>
#include <optional>

#include "values/number.h"

namespace cliff::builder {
namespace {

using Matrix = std::array<std::array<Complex, 4>, 4>;  // bit q of an index is qubit q

constexpr Complex kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
constexpr double kRoundingPerOp = 1e-15;  // in a product of matrices

void scale_rows(Matrix& matrix, int mask, Complex factor) {
    for (int row = 0; row < 4; row++) {
        if ((row & mask) != mask) continue;
        for (Complex& entry : matrix[row]) entry *= factor;
    }
}

// Applies [[a, b], [b, d]] to a qubit.
void mix_rows(Matrix& matrix, int qubit, Complex a, Complex b, Complex d) {
    for (int row : {0, 2 >> qubit}) {
        for (int column = 0; column < 4; column++) {
            Complex &zero = matrix[row][column], &one = matrix[row | 1 << qubit][column];
            const Complex mixed = a * zero + b * one;
            one = b * zero + d * one;
            zero = mixed;
        }
    }
}

Matrix matrix_of(std::span<const Op> ops, std::span<const double> angles) {
    Matrix matrix{};
    for (int row = 0; row < 4; row++) matrix[row][row] = 1;
    int controls = 0;
    for (const auto& [kind, a, b] : ops) {
        switch (kind) {
            case Kind::H:
                mix_rows(matrix, a, kHalfRoot, kHalfRoot, -kHalfRoot);
                break;
            case Kind::S:
                scale_rows(matrix, 1 << a, kPowersOfI[b]);
                break;
            case Kind::X:
                mix_rows(matrix, a, 0, 1, 0);
                break;
            case Kind::SX:
                mix_rows(matrix, a, {0.5, 0.5}, {0.5, -0.5}, {0.5, 0.5});
                break;
            case Kind::CZ:
                scale_rows(matrix, 3, -1);
                break;
            case Kind::CX:
                std::swap(matrix[1 << a], matrix[3]);
                break;
            case Kind::Swap:
                std::swap(matrix[1], matrix[2]);
                break;
            case Kind::Control:
                controls = 1 << a;
                break;
            case Kind::Phase:
                scale_rows(matrix, controls | 1 << a, std::polar(1.0, std::numbers::pi * angles[b]));
                controls = 0;
                break;
            case CLIFF_NON_GATES:
                not_a_gate();
        }
    }
    // Rounding shrinks or stretches every column alike over a long gate.
    double norm = 0;
    for (const auto& row : matrix) norm += std::norm(row[0]);
    scale_rows(matrix, 0, 1 / std::sqrt(norm));
    return matrix;
}

// A signed Pauli has five bits: X on each qubit, Z on each qubit, and the sign. A tableau packs the images of
// X0, X1, Z0 and Z1, which fix a Clifford gate up to its phase.
using Tableau = uint32_t;
constexpr int kPauliBits = 5, kSign = 16;
constexpr Tableau kIdentity = 1 | 2 << kPauliBits | 4 << 2 * kPauliBits | 8 << 3 * kPauliBits;

// The entry of a Pauli in a column. It lies in row `column ^ (pauli & 3)`.
Complex pauli_entry(int pauli, int column) {
    const unsigned x = pauli & 3, z = pauli >> 2 & 3;
    return kPowersOfI[(std::popcount(x & z) + 2 * std::popcount(z & column) + (pauli >> 4) * 2) % 4];
}

// The Pauli Q with Q·U = U·P, if there is one.
std::optional<int> image_of(int pauli, const Matrix& matrix, double tolerance) {
    const auto fits = [&](int image) {
        for (int row = 0; row < 4; row++) {
            for (int column = 0; column < 4; column++) {
                const Complex left = pauli_entry(image, row) * matrix[row][column];
                const Complex right =
                    matrix[row ^ (image & 3)][column ^ (pauli & 3)] * pauli_entry(pauli, column);
                if (!(std::norm(left - right) <= tolerance * tolerance)) return false;
            }
        }
        return true;
    };
    for (int image = 0; image < 2 * kSign; image++) {
        if (fits(image)) return image;
    }
    return std::nullopt;
}

std::optional<Tableau> tableau_of(const Matrix& matrix, double tolerance) {
    Tableau tableau = 0;
    for (int k = 0; k < 4; k++) {
        const auto image = image_of(1 << k, matrix, tolerance);
        if (!image) return std::nullopt;
        tableau |= *image << k * kPauliBits;
    }
    return tableau;
}

// Shortest words for all Clifford gates, by breadth-first search.
class Words {
  public:
    explicit Words(int qubits) {
        // Paulis come first, so that they win ties.
        for (int q = 0; q < qubits; q++) letters_.insert(letters_.end(), {{Kind::S, q, 2}, {Kind::X, q, 0}});
        for (int q = 0; q < qubits; q++) {
            letters_.insert(letters_.end(),
                            {{Kind::S, q, 1}, {Kind::S, q, 3}, {Kind::H, q, 0}, {Kind::SX, q, 0}});
        }
        if (qubits == 2) {
            letters_.insert(letters_.end(),
                            {{Kind::CZ, 0, 1}, {Kind::Swap, 0, 1}, {Kind::CX, 0, 1}, {Kind::CX, 1, 0}});
        }
        std::vector<std::array<int, kSign>> images(letters_.size());
        for (size_t letter = 0; letter < letters_.size(); letter++) {
            const Matrix matrix = matrix_of({&letters_[letter], 1}, {});
            for (int pauli = 0; pauli < kSign; pauli++)
                images[letter][pauli] = *image_of(pauli, matrix, 1e-9);
        }
        std::vector<bool> seen(1 << 4 * kPauliBits);
        seen[kIdentity] = true;
        for (size_t from = 0; from < nodes_.size(); from++) {
            for (size_t letter = 0; letter < letters_.size(); letter++) {
                Tableau next = 0;
                for (int shift = 0; shift < 4 * kPauliBits; shift += kPauliBits) {
                    const Tableau pauli = nodes_[from].tableau >> shift;
                    next |= (images[letter][pauli % kSign] ^ (pauli & kSign)) << shift;
                }
                if (!seen[next]) nodes_.push_back({next, uint16_t(from), uint16_t(letter)});
                seen[next] = true;
            }
        }
    }

    std::optional<std::vector<Op>> spell(Tableau tableau) const {
        auto node = std::find_if(nodes_.begin(), nodes_.end(), [&](Node s) { return s.tableau == tableau; });
        if (node == nodes_.end()) return std::nullopt;
        std::vector<Op> word;
        for (; node != nodes_.begin(); node = nodes_.begin() + node->from)
            word.push_back(letters_[node->letter]);
        std::reverse(word.begin(), word.end());
        return word;
    }

  private:
    struct Node {
        Tableau tableau;
        uint16_t from, letter;
    };
    std::vector<Op> letters_;
    std::vector<Node> nodes_{{kIdentity, 0, 0}};
};

const Words& words_on(int qubits) {
    static const Words one(1);
    if (qubits == 1) return one;
    static const Words two(2);
    return two;
}

}  // namespace

void shorten_if_clifford(Gate& gate, std::span<const double> angles, double tolerance) {
    if (gate.qubits > 2 || gate.ops.size() < 2 || gate.resets || !gate.sites.empty()) return;
    // A lone PHASE is not Clifford, and neither is its product with Clifford operations.
    if (std::count_if(gate.ops.begin(), gate.ops.end(), [](Op op) { return op.kind == Kind::Phase; }) == 1)
        return;
    const Matrix matrix = matrix_of(gate.ops, angles);
    const auto tableau = tableau_of(matrix, tolerance);
    auto word = tableau ? words_on(gate.qubits).spell(*tableau) : std::nullopt;
    if (!word) return;
    const Matrix spelt = matrix_of(*word, {});
    Complex overlap = 0;
    for (int row = 0; row < 4; row++) overlap += std::conj(spelt[row][0]) * matrix[row][0];
    double squares = 0;
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++)
            squares += std::norm(matrix[row][column] - overlap * spelt[row][column]);
    }
    const double rounding = kRoundingPerOp * double(gate.ops.size());
    const auto count_as_snapped = [&](double distance) {
        if (distance > rounding) gate.departure.snapped += distance;
    };
    count_as_snapped(std::sqrt(squares));
    gate.ops = std::move(*word);
    gate.phase += turns_of(std::arg(overlap) / std::numbers::pi);
    constexpr Turns kGrid = Turns(1) << 52;  // π/2048
    const Turns nearest = (gate.phase + kGrid / 2) / kGrid * kGrid;
    const double distance = std::abs(half_turns_of(gate.phase - nearest)) * std::numbers::pi;
    if (distance <= tolerance) gate.phase = nearest, count_as_snapped(distance);
}

}  // namespace cliff::builder
