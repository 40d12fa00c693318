#include "formats/stim/script.h"

namespace cliff::stim {

GatesAround gates_around(Verb verb, Pauli basis, bool negated) {
    const BasisChanges& changes = basis_changes();
    return {changes.to_z[int(verb == Verb::Reset ? Pauli::Z : basis)][negated],
            verb == Verb::Measure ? changes.from_z[int(basis)][negated] : changes.from_zero[int(basis)]};
}

void Size::repeat_since(const Size& before, double times) {
    for (double Size::* const amount : {&Size::ops, &Size::calls, &Size::results, &Size::noise_ops,
                                        &Size::detectors, &Size::parity_bits, &Size::commands}) {
        this->*amount += times * (this->*amount - before.*amount);
    }
}

// Every command adds to one of these, so they also bound the time that unrolling takes.
void Size::check_limits() const {
    builder::kMaxGates.check(calls);
    builder::kMaxBits.check(results);
    builder::kMaxOps.check(ops);
    builder::kMaxNoiseOps.check(noise_ops);
    builder::kMaxDetectors.check(detectors);
    builder::kMaxParityBits.check(parity_bits);
}

// As the builder counts them: twice for a list that grows by doubling.
double Size::bytes() const {
    constexpr double kIndex = sizeof(int32_t);
    return ops * sizeof(Op) +
           2 * (results + noise_ops * sizeof(NoiseOp) + (detectors + parity_bits) * kIndex);
}

}  // namespace cliff::stim
