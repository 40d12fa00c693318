// The primitive operations of a circuit. cliff_sim/circuit/model.py says what each one means.
#pragma once

#include <cstdint>

namespace cliff {

enum class Kind : int32_t {
    H,
    S,
    X,
    SX,
    CZ,
    CX,
    Swap,
    Control,
    Phase,
    Measure,
    Reset,
    If,
    EndIf,
    Set,
    Xor,
    And,
};

struct Op {
    Kind kind;
    int32_t a, b;
};

// How many of a and b, in that order, are qubits.
constexpr int qubit_operands(Kind kind) {
    return kind >= Kind::If ? 0 : kind >= Kind::CZ && kind <= Kind::Swap ? 2 : 1;
}

}  // namespace cliff
