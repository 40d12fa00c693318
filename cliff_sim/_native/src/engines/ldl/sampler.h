// Runs a tape on blocks of shots. A word holds one variable of 64 shots, so each XOR serves them all, and a
// transpose at the end makes a row of each shot.
#pragma once

#include <mutex>

#include "engines/ldl/tape.h"

namespace cliff::ldl {

class Sampler {
  public:
    // Each block has generators of its own, seeded by its number, so threads cannot change the shots.
    static constexpr size_t kBlock = 512;

    // The shots in a block. With very many variables it is narrower, to save memory.
    static size_t block_for(size_t variables) { return variables > kManyVariables ? kBlock / 2 : kBlock; }
    size_t block() const { return block_for(rows_); }

    // Bit j of a shot is the literal outcome[j].
    Sampler(const Tape& tape, std::span<const OutputLiteral> outcome);

    // Nanoseconds for kBlock shots, and for making the explicit form, roughly.
    double block_cost() const { return cost_; }
    double explicit_cost() const;

    // Tries the explicit form instead of the tape: some outcome bits are random, and the rest their parities.
    // It is kept if it is cheaper to run.
    void try_explicit(Job& job);

    size_t shot_bytes() const { return (length_ + 7) / 8; }
    size_t parameters() const { return parameters_.size(); }
    size_t variables() const { return rows_; }

    // Writes `shots` shots, each padded to whole bytes, from block `first_block` of the seed's stream.
    // `parameters` has a row for each shot, with the values of the tape's parameters.
    void sample(uint64_t seed, uint64_t first_block, size_t shots, View parameters, std::span<uint8_t> out,
                Job& job);

  private:
    static constexpr size_t kManyVariables = 1 << 19;

    struct Workspace {
        Matrix values, sources, sums;
    };

    Sampler() = default;
    void add(const Substitution& substitution, const Indices& rows);
    void clear(Matrix& values, size_t columns) const;
    void run(Workspace& work, Job& job) const;

    // The first rows of values are the outcome's bits.
    size_t length_ = 0, rows_ = 0;
    Indices random_bits_, ones_, zeros_, parameters_;
    // Sparse sums, as a target, a count and that many sources. A negative target is ~(an index into dense_).
    Indices code_;
    std::vector<Substitution> dense_;
    double cost_ = 0;

    struct Scratch {
        std::mutex mutex;
        std::vector<Workspace> workspaces;
    };
    std::unique_ptr<Scratch> scratch_ = std::make_unique<Scratch>();
};

}  // namespace cliff::ldl
