// A program with its noise, and what the methods of this folder need to know of it beforehand.
#pragma once

#include "circuit/noise.h"
#include "engines/noise/draws.h"

namespace cliff::noise {

// How a program uses its bits, from the simplest way to the most general.
enum class Feedback {
    // Only for parities and to control Paulis. The final bits are then those of any noiseless run, plus the
    // effect of each fault and each coin. A coin is a Z with chance 1/2 on a qubit that is fresh, reset or
    // measured: it changes no state, and accounts for all that is random in later measurements.
    Affine,
    // Also for other logic and to control noise. All shots still differ from one run by a Pauli.
    Pauli,
    // Also to control other gates, measurements or resets.
    Clifford,
};

// An IF and what it encloses.
struct Block {
    size_t end = 0;                         // the position of its END_IF
    size_t next_block = 0, next_noise = 0;  // the first of each that come after it
    bool forks = false;                     // it has more than Paulis, logic and noise
};

// The methods of this folder take only Clifford gates.
enum class Gates { Clifford, Any };

struct NoisyProgram {
    // The arguments must be valid, and must outlive this.
    NoisyProgram(const Program& source, const Noise& source_noise, Gates gates = Gates::Clifford);

    Program program;
    Noise noise;
    std::vector<ChannelDraws> draws;  // for each channel
    std::vector<Block> blocks;        // in the order of their IFs
    Feedback feedback = Feedback::Affine;
    size_t pairs = 0;         // two-qubit gates
    size_t measurements = 0;  // MEASUREs
    size_t collapses = 0;     // MEASUREs and RESETs
    size_t forks = 0;         // blocks that fork
    size_t probes = 0;
    double sites = 0;   // of all channels
    double faults = 0;  // expected in a shot, if it runs every block
};

// The bits of a shot: parities of the final bits, or without any, the first of the final bits themselves.
struct Outputs {
    size_t size = 0;
    Parities parities;

    bool plain() const { return parities.starts.empty(); }
    size_t bytes() const { return (size + 7) / 8; }

    template <class Visit>
    void for_each_bit(size_t output, Visit&& visit) const {
        if (plain()) return visit(int32_t(output));
        for (const int32_t bit : parities[output]) visit(bit);
    }
};

}  // namespace cliff::noise
