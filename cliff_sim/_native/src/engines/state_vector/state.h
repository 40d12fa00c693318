// A quantum state that gates act on one by one. Three kinds hold it in different ways.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "circuit/program.h"
#include "support/gf2/matrix.h"
#include "support/job.h"
#include "support/random.h"
#include "support/require.h"
#include "values/factors.h"
#include "values/number.h"

namespace cliff::state_vector {

using gf2::Word;

// Thrown when a state is set to outgrow its Meter. The planner then tries another method.
struct Exhausted {
    double operations;  // the projected cost, or 0 if the state is too large
    double bytes = 0;   // what it would have needed, if it was the limit on memory that stopped it
};

// Counts work against limits. It never reads the clock, so the method chosen is the same in every run.
class Meter {
  public:
    Meter(Job& job, double operations, double bytes) : job(job), operations_(operations), bytes_(bytes) {}

    // Records a step, and gives up if `more` steps like it would pass the limit.
    void spend(double operations, double more = 0) {
        spent += operations;
        if (spent + operations * more > operations_) throw Exhausted{spent + operations * more};
        if ((unreported_ += operations) > 1e5) job.advance(unreported_ = 0);
    }

    void hold(double bytes) const {
        if (bytes > bytes_) throw Exhausted{0, bytes};
    }

    // Reports that gates have been applied, if the job's progress is counted in gates.
    void passed(size_t gates) {
        if (counts_gates && (unreported_gates_ += gates) >= 16)
            job.advance(double(std::exchange(unreported_gates_, 0)));
    }

    Job& job;
    double spent = 0;
    bool counts_gates = false;

  private:
    const double operations_, bytes_;
    double unreported_ = 0;
    size_t unreported_gates_ = 0;
};

// A qubit and a value for it.
struct Setting {
    int32_t qubit;
    bool value;
};

inline std::vector<Setting> settings_of(const Observable& projector) {
    std::vector<Setting> settings;
    for (const auto [qubit, letter] : projector) settings.push_back({qubit, letter == Letter::One});
    return settings;
}

// An expectation is a difference of two probabilities. Where their error is absolute, one below this is
// noise.
constexpr double kExpectationNoise = Rounded::kNoise / 2;

inline std::vector<Value> resolved_expectations(std::span<const double> sums) {
    std::vector<Value> values;
    for (const double sum : sums) values.push_back(Rounded{std::abs(sum) < kExpectationNoise ? 0 : sum});
    return values;
}

// Unitary operations, with the angles that their PHASEs refer to.
struct Gates {
    std::span<const Op> ops;
    std::span<const double> angles;
    size_t later = 0;  // how many operations the circuit has after these
};

// The strings with an amplitude are the sums of one key from each factor. A factor is a view of its state.
struct Support {
    struct Factor {
        std::span<const int32_t> qubits;  // for each column of a key; -1 where the column is all zeros
        std::span<const Word> keys;
        size_t words;  // in a key
    };
    std::vector<int32_t> ones;  // the qubits that are 1 in all strings, and in no factor
    std::vector<Factor> factors;
};

// A state starts as all zeros and always has norm 1.
class State {
  public:
    virtual ~State() = default;
    virtual std::unique_ptr<State> clone() const = 0;
    virtual double bytes() const = 0;

    virtual void apply(Gates gates, Meter& meter) = 0;

    // Collapses a qubit to a value whose probability is `chance`.
    virtual void project(Setting setting, double chance, Meter& meter) = 0;

    // The qubits of `settings` differ.
    virtual Value probability(std::span<const Setting> settings, Meter& meter) = 0;

    // These two answer a batch with shared work.
    virtual std::vector<Value> marginals(std::span<const Observable> projectors, Meter& meter) = 0;
    virtual std::vector<Value> expectations(std::span<const Observable> paulis, Meter& meter) = 0;

    virtual Value amplitude(const Word* bits, Meter& meter) = 0;

    // Writes the amplitudes, times a phase, over 2^qubits zeros. Qubit 0 is the highest bit of the index.
    virtual void write_all(std::span<Complex>, const PhaseFactor&, Meter&) const {
        require(false, "this kind of state has no vector");
    }

    virtual Support support() const {
        require(false, "this kind of state does not know its support");
        return {};
    }

    // Measures all qubits once for each of `randoms`, into rows of zeros. It uses counters below 2^31, and
    // advances the job by one for each shot.
    virtual void draw(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter) = 0;
};

// Only the non-zero amplitudes, with each group of entangled qubits held apart. The exact kind needs angles
// that are multiples of π/4, cannot project, and may throw Overflow.
std::unique_ptr<State> sparse_state(int32_t qubits, bool exact);

// All amplitudes of the qubits in use.
std::unique_ptr<State> dense_state(int32_t qubits);

// A matrix product state (MPS), along an order of the qubits that suits the program. Only rounding noise is
// truncated.
std::unique_ptr<State> mps_state(const Program& program);

}  // namespace cliff::state_vector
