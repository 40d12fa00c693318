// Runs a program on a State. A random measurement splits it into two branches, which share a state until one
// changes it. Measurements that nothing depends on are put off to the end, where one state serves all shots.
#pragma once

#include <functional>

#include "circuit/program.h"
#include "engines/state_vector/state.h"

namespace cliff::state_vector {

// For each bit of the outcome: 0, 1, or kAny.
using Pattern = std::span<const uint8_t>;
constexpr uint8_t kAny = 2;

class Evolution {
  public:
    // The outcome is the first `clbits` classical bits, or the qubits if that is negative. This runs the
    // program up to its first random measurement, not counting those that can wait until the end.
    Evolution(const Program& program, int32_t clbits, std::unique_ptr<State> state, Meter& meter);

    size_t qubits() const { return qubits_; }
    size_t outcome_bits() const { return final_qubit_.size(); }

    // Whether the program came to its end, so that one state serves every shot.
    bool finished() const { return root_.position == ops_.size(); }
    State& state() { return *root_.state; }

    // Follows every branch that can match.
    Value probability(Pattern pattern, Meter& meter);

    // Draws an outcome for each of `randoms` into rows of zeros. Shots that agree so far share a state.
    void sample(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter);

    // The same among the outcomes that match, of which there must be some. It follows every branch that can
    // match until the pattern's bits are settled, and from there only the branches that shots take.
    void sample_given(Pattern pattern, std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter);

  private:
    struct Branch {
        // Shared until it has to change.
        std::shared_ptr<State> state;
        size_t position = 0;
        std::vector<bool> bits;
        std::array<double, 2> chances{};  // of the measurement at `position`

        State& own_state(Meter& meter);
    };
    using Visit = std::function<void(Branch&, std::span<const Setting>, const Value&)>;

    void separate_final_measurements(const Program& program, bool measures);
    void advance(Branch& branch, Meter& meter) const;
    void collapse(Branch& branch, bool value, Meter& meter) const;
    bool settings_for(const Branch& leaf, Pattern pattern, std::vector<Setting>& settings) const;
    size_t horizon_of(Pattern pattern) const;
    Value total_weight(Pattern pattern, size_t horizon, Meter& meter) const;
    void explore(Pattern pattern, size_t horizon, Meter& meter, const Visit& visit) const;
    void follow(const Branch& start, std::span<size_t> reached, std::span<const ShotRandom> randoms,
                gf2::View rows, Meter& meter) const;
    void finish(Branch& leaf, std::span<const size_t> shots, std::span<const ShotRandom> randoms,
                gf2::View rows, Meter& meter) const;

    size_t qubits_;
    std::vector<Op> ops_;           // an IF holds the position of its END_IF in b
    std::vector<bool> last_write_;  // whether a MEASURE settles its bit for good
    std::vector<double> angles_;
    std::vector<int32_t> condition_starts_;
    std::vector<BitLiteral> condition_literals_;
    std::vector<int32_t> final_qubit_;  // the qubit that each outcome bit is read from at the end, or -1
    Branch root_;
};

}  // namespace cliff::state_vector
