// A tableau for each shot, bit-sliced: every entry is a row with a lane for each of 512 shots. All shots take
// each operation together, under the mask of those whose conditions hold, so branches cost nothing.
//
// The tableaus are those of circuit/tableau.h, with the same rules. A fault only negates some of a tableau's
// Paulis, so their signs are kept as Pauli frames, which also have the bits and draw the noise.
#include "engines/noise/frames.h"
#include "engines/noise/sampler.h"
#include "support/loops.h"
#include "support/require.h"

namespace cliff::noise {
namespace {

class ShotTableaus {
  public:
    using Lanes = Row<8>;

    explicit ShotTableaus(const NoisyProgram& noisy)
        : qubits_(size_t(noisy.program.qubits)), frames_(noisy), entries_(2 * qubits_ * (2 * qubits_ + 1)) {}

    // Returns the final bits.
    const Lanes* run(Chance<8>& chance, Job& job) {
        frames_.start(&chance, false, false);
        std::ranges::fill(entries_, Lanes{});
        for (int32_t qubit = 0; size_t(qubit) < qubits_; qubit++)
            of_x(qubit).x[qubit] = of_z(qubit).z[qubit] = Lanes::filled(true);
        frames_.run_with_masks([&](const Op& op, const Lanes& mask) {
            apply(op, mask, chance);
            if ((work_ += qubits_) > kWorkAtOnce) work_ = 0, job.advance();
        });
        return frames_.bits();
    }

  private:
    static constexpr size_t kWorkAtOnce = 1 << 18;

    // i^(odd + 2·negated) · X^x · Z^z
    struct Pauli {
        Lanes *x, *z;
        Lanes &odd, &negated;

        void turn(unsigned quarters, const Lanes& mask) const {
            if (quarters & 1) negated ^= odd & mask, odd ^= mask;
            if (quarters & 2) negated ^= mask;
        }
    };

    // An X fault negates the image of Z, and a Z fault that of X.
    Pauli of_x(int32_t qubit) { return at(2 * size_t(qubit), frames_.z(qubit)); }
    Pauli of_z(int32_t qubit) { return at(2 * size_t(qubit) + 1, frames_.x(qubit)); }

    Pauli at(size_t row, Lanes& negated) {
        Lanes* const x = &entries_[row * (2 * qubits_ + 1)];
        return {x, x + qubits_, x[2 * qubits_], negated};
    }

    void multiply(Pauli to, Pauli by, const Lanes mask) const {
        Lanes negated = by.negated ^ (to.odd & by.odd);
        for (size_t k = 0; k < qubits_; k++) {
            const Lanes x = by.x[k], z = by.z[k], own_z = to.z[k];
            negated ^= own_z & x;
            to.x[k] ^= x & mask, to.z[k] = own_z ^ (z & mask);
        }
        to.negated ^= negated & mask, to.odd ^= by.odd & mask;
    }

    void exchange(Pauli a, Pauli b, const Lanes mask) const {
        const auto swap = [&](Lanes& first, Lanes& second) {
            const Lanes change = (first ^ second) & mask;
            first ^= change, second ^= change;
        };
        for (size_t k = 0; k <= 2 * qubits_; k++) swap(a.x[k], b.x[k]);  // x, z and `odd` lie end to end
        swap(a.negated, b.negated);
    }

    void apply(const Op& op, const Lanes& mask, Chance<8>& chance) {
        const auto [kind, a, b] = op;
        switch (kind) {
            case Kind::H:
                return exchange(of_x(a), of_z(a), mask);
            case Kind::S:
                if (b % 2) multiply(of_x(a), of_z(a), mask);
                return of_x(a).turn(unsigned(4 - b), mask);
            case Kind::X:
                return of_z(a).turn(2, mask);
            case Kind::SX:
                return multiply(of_z(a), of_x(a), mask), of_z(a).turn(3, mask);
            case Kind::CZ:
                return multiply(of_x(a), of_z(b), mask), multiply(of_x(b), of_z(a), mask);
            case Kind::CX:
                return multiply(of_x(a), of_x(b), mask), multiply(of_z(b), of_z(a), mask);
            case Kind::Swap:
                return exchange(of_x(a), of_x(b), mask), exchange(of_z(a), of_z(b), mask);
            case Kind::Measure:
            case Kind::Reset: {
                collapse(of_z(a), mask, chance);
                Lanes& result = of_z(a).negated;
                Lanes& changed = kind == Kind::Reset ? result : frames_.bit(b);
                changed ^= (kind == Kind::Reset ? result : changed ^ result) & mask;
                return;
            }
            case Kind::Control:
            case Kind::Phase:
            case Kind::If:
            case Kind::EndIf:
            case Kind::Set:
            case Kind::Xor:
            case Kind::And:
                throw std::invalid_argument("an operation that a tableau does not take");
        }
    }

    // As Tableau::measure, with a fair coin for a result that could be either. The sign is then the result.
    void collapse(Pauli measured, const Lanes& mask, Chance<8>& chance) {
        Lanes random{};
        columns_.clear();
        for (size_t k = 0; k < qubits_; k++) {
            const Lanes x = measured.x[k] & mask;
            if (!x.any()) continue;
            columns_.push_back({x, x ^ (x & random), k});
            random ^= columns_.back().pivot;
        }
        if (columns_.empty()) return;
        const Lanes odd = measured.odd, negated = measured.negated ^ chance.coins();
        for (size_t index = 0; index < 2 * qubits_; index++) {
            const Pauli row = index % 2 ? of_z(int32_t(index / 2)) : of_x(int32_t(index / 2));
            Lanes has_x{}, has_z{};
            for (const auto& [x, pivot, k] : columns_) has_x ^= row.x[k] & pivot, has_z ^= row.z[k] & x;
            has_z ^= has_x & odd;
            // The power of i grows by 2·has_z less that of the measured Pauli.
            row.odd ^= has_x & odd;
            row.negated ^= has_x & (has_z ^ negated ^ (odd & row.odd));
            for (const auto& [x, pivot, k] : columns_) {
                row.x[k] ^= (x & has_x) ^ (pivot & has_z);
                row.z[k] ^= (row.z[k] ^ has_x) & pivot;
            }
        }
        work_ += 2 * qubits_ * columns_.size();
    }

    // A qubit on which the measured Pauli has an X in some shots, and the shots in which it is the first.
    struct Column {
        Lanes x, pivot;
        size_t qubit;
    };

    const size_t qubits_;
    Frames<8> frames_;
    std::vector<Lanes> entries_;
    std::vector<Column> columns_;
    size_t work_ = 0;
};

class ShotTableauSampler final : public Sampler {
  public:
    ShotTableauSampler(const NoisyProgram& noisy, const Outputs& outputs)
        : Sampler(512, outputs.bytes()), noisy_(noisy), outputs_(outputs) {}

  private:
    void prepare(unsigned workers) override { tableaus_.resize(std::max<size_t>(tableaus_.size(), workers)); }

    void draw(uint64_t seed, uint64_t block, uint8_t* shots, unsigned worker, Job& job) override {
        if (!tableaus_[worker]) tableaus_[worker] = std::make_unique<ShotTableaus>(noisy_);
        Chance<8> chance(noisy_, seed, block);
        vectorized([&] { write_shots(tableaus_[worker]->run(chance, job), outputs_, shots); });
    }

    const NoisyProgram& noisy_;
    const Outputs outputs_;
    std::vector<std::unique_ptr<ShotTableaus>> tableaus_;
};

}  // namespace

std::unique_ptr<Sampler> shot_tableau_sampler(const NoisyProgram& noisy, const Outputs& outputs) {
    require(noisy.probes == 0, "a probe has no meaning without a reference run");
    return std::make_unique<ShotTableauSampler>(noisy, outputs);
}

}  // namespace cliff::noise
