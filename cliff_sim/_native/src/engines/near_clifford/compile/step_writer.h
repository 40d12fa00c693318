// Turns the events of a component into steps: gives its qubits places, and fuses rotations.
#pragma once

#include "engines/near_clifford/compile/columns.h"
#include "engines/near_clifford/compile/segment.h"

namespace cliff::compiled {

class StepWriter {
  public:
    static constexpr uint32_t kNoBit = UINT32_MAX;

    // Adds to the segment.
    explicit StepWriter(Segment& segment) : segment_(segment) { add({Step::Type::Start}); }

    size_t width() const { return qubits_.size(); }

    // Angles are in half turns. `bit` is the rotation's key bit.
    void prepare(Qubit qubit, double angle);
    void rotate(const Support& pauli, double angle, uint32_t bit);
    void measure(const Support& pauli, const std::vector<Mask>& flips);

  private:
    // Since the last measurement. Masks count the qubits that wait to be inserted.
    struct Rotation {
        uint64_t x, z;
        bool inserts;  // its one qubit
        double angle;
        std::vector<Axis::Term> terms = {};
    };

    uint64_t mask_of(const std::vector<Qubit>& qubits) const;
    void flush();
    void add_changes(Step& step);
    void add(const Step& step);

    Segment& segment_;
    std::vector<Qubit> qubits_;  // ascending
    std::vector<Rotation> rotations_;
};

}  // namespace cliff::compiled
