// An affine program, last operation first, in the form that strips sweep.
//
// Gates come in no predictable order, and a mispredicted branch costs more than a gate on 512 Paulis. So all
// one-qubit gates are folded into the operation that next needs their qubit, every two-qubit gate becomes a
// CZ, and a SWAP only renames. What is left of a run of gates is one loop with no branch on their kind.
#pragma once

#include <optional>

#include "circuit/noise.h"
#include "engines/tableau/local.h"
#include "support/job.h"

namespace cliff::tableau {

// `a` and `b` are wires: the qubits as they are numbered at the end of the program, and then the bits.
// Every operation first applies `on_a` to `a`, and a CZ also applies `on_b` to `b`.
struct FoldedOp {
    enum Action : uint8_t {
        kCz,
        kMeasure,   // qubit a into bit b
        kReset,     // qubit a, or bit a
        kFeedback,  // an X on qubit a, if bit b is 1
        kAdd,       // bit b to bit a
        kSite,      // a is in a site of noise. If it is the last, b is the channel, and otherwise -1
    };

    int32_t a, b;
    Action action;
    Local on_a, on_b;
};

struct Folded {
    int32_t qubits = 0, bits = 0;
    std::vector<FoldedOp> ops;
    std::vector<Local> first_gates;  // for each wire, the gates before its earliest operation
    Noise noise;

    size_t wires() const { return size_t(qubits) + size_t(bits); }
};

// Gives nothing unless the program is Clifford, and uses bits only in parities and to control Paulis, one bit
// at a time. If `reads_out`, it ends by measuring each qubit into the bit of the same number. The noise must
// outlive the result. Probes are left out.
std::optional<Folded> fold(const Program& program, const Noise& noise, bool reads_out, Job& job);

}  // namespace cliff::tableau
