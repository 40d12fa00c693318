#include "engines/near_clifford/compile/step_writer.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cliff::compiled {
namespace {

constexpr size_t kLookBack = 64;  // how far a rotation looks for one with the same axis

HalfAngle half_of(double half_turns) {
    const double radians = std::numbers::pi / 2 * std::remainder(half_turns, 4);
    return {std::cos(radians), std::sin(radians)};
}

// The bits at the ones of `kept`, side by side.
uint64_t compressed(uint64_t bits, uint64_t kept) {
    uint64_t result = 0;
    for (; bits; bits &= bits - 1) result |= uint64_t(1) << std::popcount(kept & ((bits & -bits) - 1));
    return result;
}

}  // namespace

uint64_t StepWriter::mask_of(const std::vector<Qubit>& qubits) const {
    uint64_t mask = 0;
    for (const Qubit qubit : qubits)
        mask |= uint64_t(1) << (std::ranges::lower_bound(qubits_, qubit) - qubits_.begin());
    return mask;
}

void StepWriter::prepare(Qubit qubit, double angle) {
    qubits_.insert(std::ranges::lower_bound(qubits_, qubit), qubit);
    const uint64_t own = mask_of({qubit});
    for (Rotation& rotation : rotations_) rotation.x += rotation.x & -own, rotation.z += rotation.z & -own;
    rotations_.push_back({0, own, true, angle});
}

void StepWriter::rotate(const Support& pauli, double angle, uint32_t bit) {
    const uint64_t x = mask_of(pauli.x), z = mask_of(pauli.z);
    Rotation* same = nullptr;
    for (size_t k = rotations_.size(); !same && k-- > 0 && k + kLookBack > rotations_.size();) {
        Rotation& other = rotations_[k];
        if (std::popcount((x & other.z) ^ (z & other.x)) % 2) break;
        if (other.x == x && other.z == z) same = &other;
    }
    if (!same) same = &rotations_.emplace_back(Rotation{x, z, false, 0});
    if (bit == kNoBit) {
        same->angle += angle;
    } else {
        same->terms.push_back({bit, half_of(angle)});
    }
}

void StepWriter::flush() {
    uint64_t present = (uint64_t(1) << qubits_.size()) - 1;
    for (const Rotation& rotation : rotations_) present &= rotation.inserts ? ~rotation.z : ~uint64_t(0);
    for (size_t first = 0, end; first < rotations_.size(); first = end) {
        // The table of a step's phases has 2^axes entries, which should be fewer than the amplitudes.
        uint64_t inserted = 0;
        for (end = first; end < rotations_.size() && !rotations_[end].x; end++) {
            const uint64_t more = rotations_[end].inserts ? rotations_[end].z : 0;
            const int width = std::popcount(present | inserted | more);
            if (int(end - first) >= std::clamp(width - 1, 2, int(kMostAxes))) break;
            inserted |= more;
        }
        const bool diagonal = end > first;
        end += !diagonal, present |= inserted;
        Step step{diagonal ? Step::Type::Phases : Step::Type::Rotate, std::popcount(present),
                  compressed(diagonal ? inserted : rotations_[first].x, present)};
        step.first = uint32_t(segment_.axes.size());
        for (size_t k = first; k < end; k++) {
            const Rotation& rotation = rotations_[k];
            const auto terms = uint32_t(segment_.terms.size());
            segment_.terms.insert(segment_.terms.end(), rotation.terms.begin(), rotation.terms.end());
            segment_.axes.push_back({compressed(rotation.z, present), half_of(rotation.angle), terms,
                                     uint32_t(segment_.terms.size())});
        }
        step.end = uint32_t(segment_.axes.size());
        if (diagonal) add_changes(step);
        add(step);
    }
    rotations_.clear();
}

void StepWriter::add_changes(Step& step) {
    step.first_change = uint32_t(segment_.changes.size());
    uint64_t source = 0, parities = 0;
    for (int qubit = 0; qubit < step.width; qubit++) {
        if (!(step.x >> qubit & 1)) source = 2 * source + 1;
        for (uint32_t k = step.first; k < step.end; k++)
            parities ^= (segment_.axes[k].z >> qubit & 1) << (k - step.first);
        segment_.changes.push_back(source << kMostAxes | parities);
    }
}

void StepWriter::measure(const Support& pauli, const std::vector<Mask>& flips) {
    flush();
    const auto first = uint32_t(segment_.flips.size());
    segment_.flips.insert(segment_.flips.end(), flips.begin(), flips.end());
    add({Step::Type::Measure, int(width()), mask_of(pauli.x), mask_of(pauli.z), first,
         uint32_t(segment_.flips.size())});
    segment_.draws++;
    std::erase(qubits_, pauli.x.empty() ? pauli.z.back() : pauli.x.back());
}

void StepWriter::add(const Step& step) {
    segment_.steps.push_back(step);
    segment_.width = std::max(segment_.width, step.width);
    segment_.work += work_of(segment_, step);
}

}  // namespace cliff::compiled
