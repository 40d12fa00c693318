// The effect of every fault and coin of an affine program, from one pass backwards.
//
// At each moment, an X or a Z on a qubit, or a flip of a bit, flips a certain set of the outputs: its
// sensitivity. Before an operation that is the sum of the sensitivities of what the operation makes of it.
// So before `cx a, b`, X on a has those of X on a and X on b together.
#pragma once

#include "engines/noise/noisy_program.h"
#include "support/require.h"

namespace cliff::noise {

// A Set has ^=, which may not be given the set itself, and clear().
template <class Set>
struct Sensitivities {
    Sensitivities(const Program& program, const Set& empty = {})
        : paulis(2 * size_t(program.qubits), empty), bits(program.bits, empty) {}

    Set& x(int32_t qubit) { return paulis[2 * size_t(qubit)]; }
    Set& z(int32_t qubit) { return paulis[2 * size_t(qubit) + 1]; }

    std::vector<Set> paulis, bits;
};

// Starts from the sensitivities at the end of the program, and calls, last first:
//
//     visitor.coin(effect)
//     visitor.site(channel, components)   with a pointer to the effect of each of the site's components
//     visitor.goes_on(position)           before each operation
//
// Returns false if goes_on does.
template <class Set, class Visitor>
bool sweep_back(const NoisyProgram& noisy, Sensitivities<Set>& now, Visitor& visitor) {
    require(noisy.feedback == Feedback::Affine, "a program that is not affine");
    const Program& program = noisy.program;
    const Noise& noise = noisy.noise;
    std::vector<const Set*> components;
    const auto undo_noise = [&](const NoiseOp& op) {
        const int32_t* qubit = noise.targets.data() + op.first_target;
        const Set* bit = now.bits.data() + op.first_bit;
        if (op.is_probe()) return void((op.channel == kProbeX ? now.z(*qubit) : now.x(*qubit)) ^= *bit);
        const Channel& channel = noise.channels[op.channel];
        for (int32_t site = 0; site < op.sites; site++) {
            components.clear();
            for (int32_t k = 0; k < channel.qubits; k++, qubit++) {
                components.push_back(&now.x(*qubit));
                components.push_back(&now.z(*qubit));
            }
            for (int32_t k = 0; k < channel.bits; k++) components.push_back(bit++);
            visitor.site(op.channel, std::span<const Set* const>(components));
        }
    };
    // A Z before a coin is lost in it.
    const auto toss = [&](int32_t qubit) { visitor.coin(now.z(qubit)), now.z(qubit).clear(); };

    size_t noise_end = noise.ops.size();
    for (size_t position = program.ops.size();;) {
        for (; noise_end > 0 && size_t(noise.ops[noise_end - 1].position) == position; noise_end--)
            undo_noise(noise.ops[noise_end - 1]);
        if (position == 0) break;
        if (!visitor.goes_on(--position)) return false;
        const auto [kind, a, b] = program.ops[position];
        switch (kind) {
            case Kind::H:
                std::swap(now.x(a), now.z(a));
                break;
            case Kind::S:
                if (b % 2) now.x(a) ^= now.z(a);
                break;
            case Kind::SX:
                now.z(a) ^= now.x(a);
                break;
            case Kind::CZ:
                now.x(a) ^= now.z(b), now.x(b) ^= now.z(a);
                break;
            case Kind::CX:
                now.x(a) ^= now.x(b), now.z(b) ^= now.z(a);
                break;
            case Kind::Swap:
                std::swap(now.x(a), now.x(b)), std::swap(now.z(a), now.z(b));
                break;
            case Kind::Measure:
                toss(a);
                now.x(a) ^= now.bits[b], now.bits[b].clear();
                break;
            case Kind::Reset:
                toss(a);
                now.x(a).clear();
                break;
            case Kind::If: {
                Set& control = now.bits[program.condition(a)[0].index()];
                for (const Op* pauli = &program.ops[position + 1]; pauli->kind != Kind::EndIf; pauli++)
                    control ^= pauli->kind == Kind::X ? now.x(pauli->a) : now.z(pauli->a);
                break;
            }
            case Kind::Set:
                now.bits[a].clear();
                break;
            case Kind::Xor:
                if (const int32_t source = BitLiteral(b).index(); source == a) {
                    now.bits[a].clear();
                } else {
                    now.bits[source] ^= now.bits[a];
                }
                break;
            case Kind::X:
            case Kind::EndIf:
            case Kind::And:  // these three are in no affine Clifford program
            case Kind::Control:
            case Kind::Phase:
                break;
        }
    }
    for (int32_t qubit = 0; qubit < program.qubits; qubit++) toss(qubit);
    return true;
}

}  // namespace cliff::noise
