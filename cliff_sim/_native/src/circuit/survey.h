// What a circuit holds, whether it is unitary before its final measurements, and if so what its bits measure.
#pragma once

#include <vector>

#include "circuit/program.h"

namespace cliff {

struct Survey {
    explicit Survey(const Program& program);

    size_t non_clifford = 0;
    size_t used_qubits = 0;   // that gates touch
    size_t entangling = 0;    // gates on several qubits
    size_t measurements = 0;  // MEASUREs and RESETs
    size_t conditions = 0;    // IFs and ANDs
    bool eighths = true;      // whether all angles are multiples of π/4

    int64_t obstacle = -1;  // the position of a measurement, reset or condition that makes it not unitary

    // The gates are the first operations, and then these copies of the ones that follow other operations.
    size_t leading_gates = 0;
    std::vector<Op> later_gates;

    // Each bit's final value. Its code is negative if it is neither a constant nor one qubit's measurement.
    std::vector<QubitLiteral> bits;

  private:
    void count(const Program& program);
    void follow_measurements(const Program& program);
};

}  // namespace cliff
