// The lowering of gates, measurements and resets.
#include "formats/stim/lowering.h"

namespace cliff::stim {

int32_t Lowering::index_of(const builder::Gate& gate) {
    const auto [entry, added] = gate_indices_.try_emplace(&gate, int32_t(script_.gates.size()));
    if (added) script_.gates.push_back(&gate);
    return entry->second;
}

int32_t Lowering::clifford_gate(const Traits& traits) {
    const auto [entry, added] = gate_indices_.try_emplace(&traits);
    if (added) entry->second = index_of(cliffords_.emplace_back(traits.word.gate(traits.width, 1)));
    return entry->second;
}

int32_t Lowering::library_gate(const char* name, std::span<const double> half_turns, int32_t qubits) {
    key_.first = name;
    key_.second.assign(half_turns.begin(), half_turns.end());
    const auto [entry, added] = made_.try_emplace(key_);
    if (added) entry->second = index_of(builder_.gate(host_.gate(name, key_.second, qubits)));
    return entry->second;
}

void Lowering::apply(int32_t index, std::span<const int32_t> qubits) {
    const builder::Gate& gate = *script_.gates[index];
    if (qubits.empty() || (gate.ops.empty() && !gate.calls)) return;
    const double times = double(qubits.size() / gate.qubits);
    script_.size.ops += times * double(gate.ops.size());
    script_.size.calls += times * double(gate.calls);
    emit({.verb = Verb::Apply, .value = index}, qubits);
}

void Lowering::clifford(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    const Targets targets = instruction.targets;
    const int32_t gate = clifford_gate(traits);
    size_t done = 0;
    for (size_t k = 0; traits.controls && k < targets.size(); k += 2) {
        const Target &first = targets[k], &second = targets[k + 1];
        if (!first.is_bit() && !second.is_bit()) continue;
        apply(gate, values_of(targets.subspan(done, k - done)));
        first.is_bit() ? feedback(traits.pauli, first, second) : feedback(traits.pauli, second, first);
        done = k + 2;
    }
    apply(gate, values_of(targets.subspan(done)));
}

// Sweep bits are 0, and a CZ between two bits does nothing.
void Lowering::feedback(Pauli pauli, const Target& control, const Target& target) {
    if (target.sort == kRecord) lookback(target);
    if (control.sort != kRecord) return;
    const int32_t places = lookback(control);
    if (target.is_bit()) return;
    const size_t commands = script_.commands.size();
    emit({Verb::Feedback, pauli, false, places}, {&target.value, 1});
    script_.size.ops += (pauli == Pauli::Y ? 2 : 1) + 2 * double(script_.commands.size() - commands);
    script_.size.calls++;
}

void Lowering::collapse(Verb verb, Factor factor, bool negated) {
    const auto [before, after] = gates_around(verb, factor.pauli, negated);
    script_.size.ops += double(before.ops.size() + after.ops.size() + 1 + (verb == Verb::MeasureReset));
    script_.size.results += verb != Verb::Reset;
    script_.measures_with_gates |= verb == Verb::Measure && !after.ops.empty();
    emit({verb, factor.pauli, negated}, {&factor.qubit, 1});
}

void Lowering::pad(bool value, int32_t count) {
    if (count == 0) return;
    emit({Verb::Pad, Pauli::I, value}, {});
    script_.commands.back().count += count;
    script_.size.ops += value * count;
    script_.size.results += count;
}

void Lowering::products(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    const Targets targets = instruction.targets;
    int32_t count = 0;
    for (size_t start = 0, end; start < targets.size(); start = end, count++) {
        end = start + traits.width;
        while (end < targets.size() && targets[end].sort == kCombiner) end += 2;
        product_.assign(targets.subspan(start, end - start), traits.pauli);
        if (!product_.is_hermitian())
            throw ParseError("this product is not Hermitian: it is i or -i times a Pauli", targets[start].at);
        traits.action == Action::RotateProduct ? rotate_product(instruction) : measure_product();
    }
    if (traits.action != Action::RotateProduct) noise(instruction, {}, count);
}

void Lowering::measure_product() {
    const std::vector<Factor>& factors = product_.factors;
    const bool negated = product_.negated();
    if (factors.empty()) return pad(negated, 1);
    if (factors.size() == 1) return collapse(Verb::Measure, factors[0], negated);
    const auto [before, after] = gates_around(Verb::Measure, fold(factors, folds_).pauli, negated);
    script_.size.ops += double(2 * folds_.size() + before.ops.size() + after.ops.size() + 1);
    script_.size.results++;
    script_.measures_with_gates = true;
    values_.clear();
    for (const Factor& factor : factors) values_.push_back(factor.code());
    emit({Verb::MeasureProduct, Pauli::I, negated}, values_);
}

// A negated product gets the inverse gate, as in Stim, where SPP !Z0 is S_DAG 0.
void Lowering::rotate_product(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    const double written = instruction.arguments.empty() ? traits.angle : instruction.arguments[0];
    const double angle = product_.negated() ? -written : written;
    if (product_.factors.empty()) {
        // The identity has no −1 eigenspace, but R_PAULI still gives it a phase, which any qubit can carry.
        const double phase = -angle / 2;
        const int32_t qubit = 0;
        if (!instruction.arguments.empty()) apply(library_gate("gphase", {&phase, 1}, 1), {&qubit, 1});
        return;
    }
    const auto [qubit, pauli] = fold(product_.factors, folds_);
    const auto apply_to = [&](const builder::Gate& gate, const int32_t* qubits) {
        apply(index_of(gate), {qubits, size_t(gate.qubits)});
    };
    for (const Fold& step : folds_) apply_to(*step.gate, step.qubits);
    apply_to(basis_changes().to_z[int(pauli)][0], &qubit);
    apply(library_gate(traits.library, {&angle, 1}, 1), {&qubit, 1});
    apply_to(basis_changes().from_z[int(pauli)][0], &qubit);
    for (auto step = folds_.rbegin(); step != folds_.rend(); ++step) apply_to(*step->inverse, step->qubits);
}

}  // namespace cliff::stim
