#include "circuit/passes/noisy_state.h"

#include <utility>

#include "circuit/passes/final_measurements.h"
#include "support/require.h"

namespace cliff::passes {
namespace {

// The noiseless pass moves operations, and takes a bit that only noise writes for a constant. So the noise
// is written into the program, with a spare qubit and a spare bit:
//
//     PHASE spare, k      stands for noise operation k
//     PHASE spare, ~q     follows each measurement of qubit q, and so shows where one has been dropped
//     CZ spare, q         stands for noise between two measurements of q, so that the first is not final
//     XOR b, spare        makes a noisy bit unknown, since the spare bit is measured at the start
std::vector<Op> with_markers(const Program& program, const Noise& noise) {
    const int32_t spare_qubit = program.qubits, spare_bit = program.bits;
    std::vector<Op> ops{{Kind::Measure, spare_qubit, spare_bit}};
    std::vector<int32_t> measurements_left(program.qubits);
    for (const Op& op : program.ops) {
        if (op.kind == Kind::Measure) measurements_left[op.a]++;
    }
    std::vector<bool> needs_marker(program.qubits);
    for (size_t position = 0, next = 0;; position++) {
        for (; next < noise.ops.size() && size_t(noise.ops[next].position) == position; next++) {
            const NoiseOp& op = noise.ops[next];
            if (op.is_probe()) continue;
            ops.push_back({Kind::Phase, spare_qubit, int32_t(next)});
            const size_t count = size_t(op.sites) * noise.channels[op.channel].qubits;
            for (const int32_t qubit : noise.targets.subspan(op.first_target, count)) {
                if (needs_marker[qubit]) ops.push_back({Kind::CZ, spare_qubit, qubit});
            }
            for (int32_t k = 0; k < op.sites * noise.channels[op.channel].bits; k++)
                ops.push_back({Kind::Xor, op.first_bit + k, BitLiteral::of(spare_bit).code});
        }
        if (position == program.ops.size()) return ops;
        const Op& op = program.ops[position];
        ops.push_back(op);
        if (op.kind != Kind::Measure) continue;
        ops.push_back({Kind::Phase, spare_qubit, ~op.a});
        needs_marker[op.a] = --measurements_left[op.a] > 0;
    }
}

}  // namespace

NoisyState::NoisyState(const Program& source, const Noise& noise) {
    const int32_t spare_qubit = source.qubits, spare_bit = source.bits;
    {
        const std::vector<Op> marked = with_markers(source, noise);
        Program view = source;
        view.qubits++, view.bits++, view.ops = marked;
        program = without_final_measurements(view);
    }
    std::vector<bool> finished(source.qubits);
    bool just_measured = false;
    for (const Op& op : std::exchange(program.ops, {})) {
        const bool on_spare = a_is_qubit(op.kind) && op.a == spare_qubit;
        if (on_spare && op.kind == Kind::Phase && op.b < 0) {
            if (!just_measured) finished[~op.b] = true;
        } else if (on_spare && op.kind == Kind::Phase) {
            NoiseOp moved = noise.ops[op.b];
            const size_t count = size_t(moved.sites) * noise.channels[moved.channel].qubits;
            const auto qubits = noise.targets.subspan(moved.first_target, count);
            moved.position = int32_t(program.ops.size()), moved.first_target = int32_t(targets.size());
            require(targets.size() + count <= size_t(INT32_MAX), "too much noise");
            for (const int32_t qubit : qubits) targets.push_back(finished[qubit] ? spare_qubit : qubit);
            ops.push_back(moved);
        } else if (!on_spare && !(op.kind == Kind::Xor && op.literal().index() == spare_bit)) {
            program.ops.push_back(op);
        }
        just_measured = op.kind == Kind::Measure && !on_spare;
    }
}

}  // namespace cliff::passes
