// One table says what each instruction of Stim's format takes and does. It includes the non-Clifford dialect
// of clifft and tsim.
#pragma once

#include <initializer_list>
#include <span>
#include <string_view>

#include "circuit/builder/gate.h"

namespace cliff::stim {

// Bit 0 is the X part and bit 1 the Z part, like a qubit's two components in a channel (circuit/noise.h).
enum class Pauli : uint8_t { I, X, Z, Y };

enum class Action : uint8_t {
    Clifford,       // `word`; with a bit as its control, the Pauli `pauli`
    LibraryGate,    // the gate `library` of cliff_sim/circuit/gates/library.py, with the arguments as angles
    RotateProduct,  // the gate `library`, with a Pauli product in the place of Z
    Measure,        // in the basis `pauli`, as are the next three
    Reset,
    MeasureReset,
    MeasurePair,
    MeasureProduct,
    Pad,         // constant results
    PauliError,  // `pauli`
    Depolarize,
    PauliChannel,
    Erase,  // heralded
    HeraldedChannel,
    CorrelatedError,  // starts a chain, of which at most one error happens
    ElseError,        // continues the chain
    Detector,
    Observable,
    Repeat,
    Nothing,
    Expectation,  // skipped with a warning
    Leakage,      // refused, as is the next
    EditRecord,
};

// What the numbers in parentheses are.
enum class Numbers : uint8_t { Coordinates, Chances, Angles, Index };

// What a target is. An instruction takes a set of these.
enum Sort : uint8_t {
    kQubit = 1 << 0,     // 5
    kPauli = 1 << 1,     // X5
    kRecord = 1 << 2,    // rec[-5]
    kSweep = 1 << 3,     // sweep[5]
    kCombiner = 1 << 4,  // *
    kInverted = 1 << 5,  // the ! before a qubit or a Pauli
};

// A Clifford gate on the qubits 0 and 1: its operations in order, times exp(iπ·eighths/4).
struct Word {
    constexpr Word() = default;
    constexpr Word(int phase, std::initializer_list<Op> letters) : eighths(phase) {
        for (const Op& letter : letters) ops[size++] = letter;
    }

    // `calls` is what each application adds to the circuit's count of gates.
    builder::Gate gate(int32_t qubits, int64_t calls) const;

    std::array<Op, 5> ops{};
    int size = 0, eighths = 0;
};

struct Arguments {
    Numbers numbers = Numbers::Coordinates;
    int32_t least = 0, most = 0;
};

constexpr int32_t kAnyNumber = INT32_MAX;

struct Traits {
    std::string_view names;  // in capitals, separated by spaces
    Action action;
    int32_t width = 1;    // how many targets one application takes
    uint8_t targets = 0;  // a set of Sort
    Arguments arguments{};
    Pauli pauli = Pauli::I;
    Word word{};
    uint8_t controls = 0;  // bit k is set if target k of a pair may be a measurement or a sweep bit
    const char* library = nullptr;
    double angle = 0;  // in half turns, for a RotateProduct that takes no argument
};

std::span<const Traits> all_traits();

// By any of its names, in any letter case. Null if there is none.
const Traits* find_traits(std::string_view name);

constexpr char capital(char letter) { return letter >= 'a' && letter <= 'z' ? char(letter - 32) : letter; }

// Whether a text starts with these capitals, in any letter case.
constexpr bool starts_like(std::string_view text, std::string_view capitals) {
    if (text.size() < capitals.size()) return false;
    for (size_t k = 0; k < capitals.size(); k++) {
        if (capital(text[k]) != capitals[k]) return false;
    }
    return true;
}

// The operations that words are spelt with.
namespace letters {
constexpr Op h0{Kind::H, 0, 0}, x0{Kind::X, 0, 0}, x1{Kind::X, 1, 0}, z0{Kind::S, 0, 2};
constexpr Op s0{Kind::S, 0, 1}, s1{Kind::S, 1, 1}, sdg0{Kind::S, 0, 3}, sdg1{Kind::S, 1, 3};
constexpr Op sx0{Kind::SX, 0, 0}, sx1{Kind::SX, 1, 0};
constexpr Op cz{Kind::CZ, 0, 1}, cx01{Kind::CX, 0, 1}, cx10{Kind::CX, 1, 0}, swap01{Kind::Swap, 0, 1};
}  // namespace letters

}  // namespace cliff::stim
