// The reference run of a program whose blocks do not fork: its gates, measurements and resets outside them.
#pragma once

#include <optional>

#include "circuit/tableau.h"
#include "engines/noise/noisy_program.h"
#include "support/job.h"

namespace cliff::noise {

// The Reference of frames.h that works out its results as it goes.
class TableauRun {
  public:
    explicit TableauRun(int32_t qubits) : tableau_(qubits) {}

    // Nanoseconds for one measurement or reset that is random, in a dense tableau, roughly.
    static double collapse_cost(int32_t qubits) {
        return 2.0 * qubits * (5 + double(Pauli::words_for(qubits)) / 8);
    }

    bool absolute() const { return true; }
    void gate(const Op& op);
    bool measure(int32_t qubit) { return tableau_.measure(qubit, work); }
    void reset(int32_t qubit) {
        if (measure(qubit)) gate({Kind::X, qubit, 0});
    }

    double work = 0;  // of the measurements, in about nanoseconds

  private:
    Tableau tableau_;
};

// The run as a program of its own, in which MEASURE number k writes bit k.
std::vector<Op> reference_ops(const NoisyProgram& noisy);

// The result of each MEASURE in the run, or nothing if the measurements take more than `budget` nanoseconds.
std::optional<std::vector<uint8_t>> results_by_tableau(const NoisyProgram& noisy, double budget, Job& job);

// The outputs of one noiseless run of the whole program, packed, from the results of the reference run.
std::vector<uint8_t> noiseless_outputs(const NoisyProgram& noisy, const Outputs& outputs,
                                       std::span<const uint8_t> results, Job& job);

}  // namespace cliff::noise
