// The primitive operations of a circuit. cliff_sim/circuit/ops.py says what each one means.
//
// One table gives the traits of every kind, and Python reads the same table. Code either asks for a trait or
// switches over all kinds with no default. Nothing depends on the order of the kinds, so a new kind that some
// code does not handle is a compiler warning, and not a wrong answer.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>

#include "values/literals.h"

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
    And
};

struct Op {
    Kind kind;
    int32_t a, b;

    BitLiteral literal() const { return BitLiteral(b); }
};

// What an operation's a or b is. A Bit is written, and a Literal is read. An Angle and a Condition are
// indices into the program's tables. Quarters are a constant from 0 to 3, and a Boolean is 0 or 1.
// bind_circuit.cpp names these, and the flags, for Python.
enum class Operand : uint8_t { None, Qubit, Bit, Literal, Angle, Condition, Quarters, Boolean };

enum Flag : uint32_t {
    kGate = 1 << 0,  // unitary, or a part of a controlled phase
    kClifford = 1 << 1,
    kDiagonal = 1 << 2,
    kCollapses = 1 << 3,  // it measures its qubit, whether or not the result is kept
    kLogic = 1 << 4,      // it computes the bit a
    kOpensBlock = 1 << 5,
    kClosesBlock = 1 << 6,
};

struct Traits {
    const char* name = nullptr;  // as in Python
    Operand a = Operand::None, b = Operand::None;
    uint32_t flags = 0;
};

constexpr Traits traits_of(Kind kind) {
    using enum Operand;
    // clang-format off
    switch (kind) {
        case Kind::H:       return {"H",       Qubit,     None,     kGate | kClifford};
        case Kind::S:       return {"S",       Qubit,     Quarters, kGate | kClifford | kDiagonal};
        case Kind::X:       return {"X",       Qubit,     None,     kGate | kClifford};
        case Kind::SX:      return {"SX",      Qubit,     None,     kGate | kClifford};
        case Kind::CZ:      return {"CZ",      Qubit,     Qubit,    kGate | kClifford | kDiagonal};
        case Kind::CX:      return {"CX",      Qubit,     Qubit,    kGate | kClifford};
        case Kind::Swap:    return {"SWAP",    Qubit,     Qubit,    kGate | kClifford};
        case Kind::Control: return {"CONTROL", Qubit,     None,     kGate | kDiagonal};
        case Kind::Phase:   return {"PHASE",   Qubit,     Angle,    kGate | kDiagonal};
        case Kind::Measure: return {"MEASURE", Qubit,     Bit,      kCollapses};
        case Kind::Reset:   return {"RESET",   Qubit,     None,     kCollapses};
        case Kind::If:      return {"IF",      Condition, None,     kOpensBlock};
        case Kind::EndIf:   return {"END_IF",  None,      None,     kClosesBlock};
        case Kind::Set:     return {"SET",     Bit,       Boolean,  kLogic};
        case Kind::Xor:     return {"XOR",     Bit,       Literal,  kLogic};
        case Kind::And:     return {"AND",     Bit,       Literal,  kLogic};
    }
    // clang-format on
    return {};
}

constexpr size_t kKinds = [] {
    size_t count = 0;
    while (traits_of(Kind(count)).name) count++;
    return count;
}();

// The kinds that have some trait, as a predicate that costs one test of a bit.
class KindSet {
  public:
    template <class Test>
    constexpr explicit KindSet(Test test) {
        for (size_t kind = 0; kind < kKinds; kind++)
            bits_ |= uint64_t(bool(test(traits_of(Kind(kind))))) << kind;
    }

    constexpr bool operator()(Kind kind) const { return bits_ >> int(kind) & 1; }

  private:
    uint64_t bits_ = 0;
};

inline constexpr KindSet is_gate([](Traits op) { return op.flags & kGate; });
inline constexpr KindSet is_clifford([](Traits op) { return op.flags & kClifford; });
inline constexpr KindSet is_diagonal([](Traits op) { return op.flags & kDiagonal; });
inline constexpr KindSet is_logic([](Traits op) { return op.flags & kLogic; });
inline constexpr KindSet collapses([](Traits op) { return op.flags & kCollapses; });
inline constexpr KindSet opens_block([](Traits op) { return op.flags & kOpensBlock; });
inline constexpr KindSet closes_block([](Traits op) { return op.flags & kClosesBlock; });
inline constexpr KindSet a_is_qubit([](Traits op) { return op.a == Operand::Qubit; });
inline constexpr KindSet b_is_qubit([](Traits op) { return op.b == Operand::Qubit; });
inline constexpr KindSet a_is_bit([](Traits op) { return op.a == Operand::Bit; });
inline constexpr KindSet b_is_bit([](Traits op) { return op.b == Operand::Bit; });
inline constexpr KindSet b_is_literal([](Traits op) { return op.b == Operand::Literal; });

// The bit that an operation writes, or -1.
constexpr int32_t written_bit(const Op& op) {
    return a_is_bit(op.kind) ? op.a : b_is_bit(op.kind) ? op.b : -1;
}

// Calls visit(qubit) for each qubit of an operation. Unless the operation is const, `visit` may change them.
template <class AnyOp, class Visit>
void for_each_qubit(AnyOp& op, Visit&& visit) {
    if (a_is_qubit(op.kind)) visit(op.a);
    if (b_is_qubit(op.kind)) visit(op.b);
}

// Replaces each bit that an operation names by moved(bit). An IF's bits are in its condition, and stay.
template <class Moved>
void renumber_bits(Op& op, Moved&& moved) {
    if (a_is_bit(op.kind)) op.a = moved(op.a);
    if (b_is_bit(op.kind)) op.b = moved(op.b);
    if (b_is_literal(op.kind))
        op.b = BitLiteral::of(moved(op.literal().index()), op.literal().negated()).code;
}

// Case labels for a switch that treats all gates alike, or all other kinds: `case CLIFF_NON_GATES:
// not_a_gate();`. Unlike a default, they leave a new kind to the compiler's warning.
// clang-format off
#define CLIFF_GATES Kind::H: case Kind::S: case Kind::X: case Kind::SX: case Kind::CZ: case Kind::CX: \
    case Kind::Swap: case Kind::Control: case Kind::Phase
#define CLIFF_NON_GATES Kind::Measure: case Kind::Reset: case Kind::If: case Kind::EndIf: case Kind::Set: \
    case Kind::Xor: case Kind::And
// clang-format on

[[noreturn]] inline void not_a_gate() { throw std::invalid_argument("an operation that is not a gate"); }

// The value that an operation of logic gives its bit, where holds(literal) reads the bits.
template <class Holds>
bool computed(const Op& op, Holds&& holds) {
    switch (op.kind) {
        case Kind::Set:
            return op.b;
        case Kind::Xor:
            return holds(BitLiteral::of(op.a)) != holds(op.literal());
        case Kind::And:
            return holds(BitLiteral::of(op.a)) && holds(op.literal());
        case CLIFF_GATES:
        case Kind::Measure:
        case Kind::Reset:
        case Kind::If:
        case Kind::EndIf:
            break;
    }
    throw std::invalid_argument("an operation that is not logic");
}

}  // namespace cliff
