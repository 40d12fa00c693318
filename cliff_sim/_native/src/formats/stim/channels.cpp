#include "formats/stim/channels.h"

#include <algorithm>

namespace cliff::stim {
namespace {

using builder::Fault;

constexpr Pauli kInStimsOrder[] = {Pauli::I, Pauli::X, Pauli::Y, Pauli::Z};

void flip(Pauli pauli, int32_t qubit, Fault& fault) {
    if (int(pauli) & 1) fault.flips.push_back(2 * qubit);
    if (int(pauli) & 2) fault.flips.push_back(2 * qubit + 1);
}

// Stim lists Paulis as II, IX, IY, IZ, XI and so on: the first qubit has the highest digit in base 4.
Fault numbered_pauli(int32_t number, int32_t qubits, double chance) {
    Fault fault{chance, {}};
    for (int32_t qubit = 0; qubit < qubits; qubit++)
        flip(kInStimsOrder[number >> 2 * (qubits - 1 - qubit) & 3], qubit, fault);
    return fault;
}

// Turns each fault's chance, which holds if no earlier fault has happened, into its chance overall.
void make_disjoint(std::vector<Fault>& faults) {
    double none_yet = 1;
    for (Fault& fault : faults) {
        const double chance = std::exchange(fault.chance, fault.chance * none_yet);
        none_yet *= 1 - chance;
    }
}

}  // namespace

int32_t add_channel_of(const Traits& traits, std::span<const double> chances, builder::Builder& builder) {
    const Action action = traits.action;
    const int32_t qubits = traits.width, paulis = 1 << 2 * qubits;
    std::vector<Fault> faults;
    if (action == Action::PauliError) {
        flip(traits.pauli, 0, faults.emplace_back(Fault{chances[0], {}}));
        return builder.add_channel(1, 0, std::move(faults));
    }
    if (action == Action::Depolarize || action == Action::PauliChannel) {
        for (int32_t k = 1; k < paulis; k++) {
            const double chance = action == Action::Depolarize ? chances[0] / (paulis - 1) : chances[k - 1];
            faults.push_back(numbered_pauli(k, qubits, chance));
        }
        return builder.add_channel(qubits, 0, std::move(faults));
    }
    if (action == Action::Erase || action == Action::HeraldedChannel) {
        constexpr int32_t kHerald = 2;
        for (int32_t k = 0; k < paulis; k++) {
            faults.push_back(
                numbered_pauli(k, 1, action == Action::Erase ? chances[0] / paulis : chances[k]));
            faults.back().flips.push_back(kHerald);
        }
        return builder.add_channel(1, 1, std::move(faults));
    }
    return builder.add_channel(0, 1, {{chances[0], {0}}});
}

void ErrorRun::add_channel(builder::Builder& builder) {
    std::vector<int32_t> qubits;
    for (const CorrelatedError& error : errors) {
        for (const Factor& factor : error.factors) qubits.push_back(factor.qubit);
    }
    std::sort(qubits.begin(), qubits.end());
    qubits.erase(std::unique(qubits.begin(), qubits.end()), qubits.end());
    std::vector<Fault> faults;
    for (const CorrelatedError& error : errors) {
        faults.push_back({error.chance, {}});
        for (const auto& [qubit, pauli] : error.factors)
            flip(pauli, int32_t(std::lower_bound(qubits.begin(), qubits.end(), qubit) - qubits.begin()),
                 faults.back());
    }
    make_disjoint(faults);
    channel = builder.add_channel(int32_t(qubits.size()), 0, std::move(faults));
    if (channel != builder::kNoChannel) first_target = builder.add_targets(qubits);
}

int32_t add_choice_among(std::span<const double> chances, builder::Builder& builder) {
    std::vector<Fault> faults;
    for (const double chance : chances) faults.push_back({chance, {int32_t(faults.size())}});
    make_disjoint(faults);
    return builder.add_channel(0, int32_t(chances.size()), std::move(faults));
}

}  // namespace cliff::stim
