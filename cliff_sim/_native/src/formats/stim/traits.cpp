#include "formats/stim/traits.h"

#include <algorithm>
#include <string>
#include <unordered_map>

namespace cliff::stim {
namespace {

using namespace letters;
using Names = std::string_view;

constexpr size_t kLongestName = 30;
constexpr uint8_t kProducts = kPauli | kCombiner | kInverted, kResults = kQubit | kInverted;
constexpr Arguments kCoordinates{Numbers::Coordinates, 0, kAnyNumber}, kFlipChance{Numbers::Chances, 0, 1};

constexpr Arguments chances(int32_t count) { return {Numbers::Chances, count, count}; }
constexpr Arguments angles(int32_t count) { return {Numbers::Angles, count, count}; }

constexpr Traits clifford(Names names, int32_t width, int eighths, std::initializer_list<Op> word) {
    return {names, Action::Clifford, width, kQubit, {}, Pauli::I, {eighths, word}};
}

constexpr Traits controlled(Names names, Pauli pauli, uint8_t controls, std::initializer_list<Op> word) {
    return {names, Action::Clifford, 2, kQubit | kRecord | kSweep, {}, pauli, {0, word}, controls};
}

constexpr Traits from_library(Names names, int32_t width, int32_t parameters, const char* gate) {
    return {names, Action::LibraryGate, width, kQubit, angles(parameters), Pauli::I, {}, 0, gate};
}

// Multiplies the −1 eigenspace of a product by exp(iπ·angle).
constexpr Traits phase_product(Names names, double angle) {
    return {names, Action::RotateProduct, 1, kProducts, {}, Pauli::I, {}, 0, "p", angle};
}

// The words are shortest ones, and their phases are those of Stim's `GateData.unitary_matrix`.
// clang-format off
constexpr Traits kTable[] = {
    clifford("I",                1,  0, {}),
    clifford("X",                1,  0, {x0}),
    clifford("Y",                1,  2, {z0, x0}),
    clifford("Z",                1,  0, {z0}),
    clifford("H H_XZ",           1,  0, {h0}),
    clifford("H_XY",             1, -1, {x0, s0}),
    clifford("H_YZ",             1, -1, {sx0, z0}),
    clifford("H_NXY",            1,  1, {x0, sdg0}),
    clifford("H_NXZ",            1,  4, {z0, x0, h0}),
    clifford("H_NYZ",            1,  3, {z0, sx0}),
    clifford("S SQRT_Z",         1,  0, {s0}),
    clifford("S_DAG SQRT_Z_DAG", 1,  0, {sdg0}),
    clifford("SQRT_X",           1,  0, {sx0}),
    clifford("SQRT_X_DAG",       1,  0, {x0, sx0}),
    clifford("SQRT_Y",           1,  1, {z0, h0}),
    clifford("SQRT_Y_DAG",       1, -1, {x0, h0}),
    clifford("C_XYZ",            1, -1, {sdg0, h0}),
    clifford("C_NXYZ",           1,  0, {sx0, sdg0}),
    clifford("C_XNYZ",           1,  1, {s0, h0}),
    clifford("C_XYNZ",           1, -2, {z0, sx0, sdg0}),
    clifford("C_ZYX",            1,  1, {h0, s0}),
    clifford("C_NZYX",           1,  0, {sdg0, sx0}),
    clifford("C_ZNYX",           1, -2, {s0, sx0}),
    clifford("C_ZYNX",           1, -1, {z0, h0, s0}),
    clifford("II",               2,  0, {}),
    clifford("XCX",              2,  0, {h0, cx01, h0}),
    clifford("XCY",              2,  0, {sx1, cx10, x1, sx1}),
    clifford("YCX",              2,  0, {sx0, cx01, x0, sx0}),
    clifford("YCY",              2, -1, {sx0, cx01, h0, cx10, s0}),
    clifford("SWAP",             2,  0, {swap01}),
    clifford("ISWAP",            2,  0, {s0, s1, cz, swap01}),
    clifford("ISWAP_DAG",        2,  0, {sdg0, sdg1, cz, swap01}),
    clifford("CXSWAP",           2,  0, {cx01, swap01}),
    clifford("SWAPCX",           2,  0, {swap01, cx01}),
    clifford("CZSWAP SWAPCZ",    2,  0, {cz, swap01}),
    clifford("SQRT_XX",          2,  0, {cx01, sx0, cx01}),
    clifford("SQRT_XX_DAG",      2,  0, {cx01, x0, sx0, cx01}),
    clifford("SQRT_YY",          2,  0, {cz, cx01, sx0, cx01, cz}),
    clifford("SQRT_YY_DAG",      2, -2, {cx01, s1, sx0, cx01, swap01}),
    clifford("SQRT_ZZ",          2,  0, {s0, s1, cz}),
    clifford("SQRT_ZZ_DAG",      2,  0, {sdg0, sdg1, cz}),
    controlled("CX CNOT ZCX", Pauli::X, 0b01, {cx01}),
    controlled("CY ZCY",      Pauli::Y, 0b01, {sdg1, cx01, s1}),
    controlled("CZ ZCZ",      Pauli::Z, 0b11, {cz}),
    controlled("XCZ",         Pauli::X, 0b10, {cx10}),
    controlled("YCZ",         Pauli::Y, 0b10, {sdg0, cx10, s0}),
    phase_product("SPP",      0.5),
    phase_product("SPP_DAG", -0.5),

    {"M MZ",   Action::Measure,        1, kResults,  kFlipChance, Pauli::Z},
    {"MX",     Action::Measure,        1, kResults,  kFlipChance, Pauli::X},
    {"MY",     Action::Measure,        1, kResults,  kFlipChance, Pauli::Y},
    {"R RZ",   Action::Reset,          1, kQubit,    {},          Pauli::Z},
    {"RX",     Action::Reset,          1, kQubit,    {},          Pauli::X},
    {"RY",     Action::Reset,          1, kQubit,    {},          Pauli::Y},
    {"MR MRZ", Action::MeasureReset,   1, kResults,  kFlipChance, Pauli::Z},
    {"MRX",    Action::MeasureReset,   1, kResults,  kFlipChance, Pauli::X},
    {"MRY",    Action::MeasureReset,   1, kResults,  kFlipChance, Pauli::Y},
    {"MXX",    Action::MeasurePair,    2, kResults,  kFlipChance, Pauli::X},
    {"MYY",    Action::MeasurePair,    2, kResults,  kFlipChance, Pauli::Y},
    {"MZZ",    Action::MeasurePair,    2, kResults,  kFlipChance, Pauli::Z},
    {"MPP",    Action::MeasureProduct, 1, kProducts, kFlipChance},
    {"MPAD",   Action::Pad,            1, kQubit,    kFlipChance},

    {"X_ERROR",                  Action::PauliError,      1, kQubit,    chances(1), Pauli::X},
    {"Y_ERROR",                  Action::PauliError,      1, kQubit,    chances(1), Pauli::Y},
    {"Z_ERROR",                  Action::PauliError,      1, kQubit,    chances(1), Pauli::Z},
    {"DEPOLARIZE1",              Action::Depolarize,      1, kQubit,    chances(1)},
    {"DEPOLARIZE2",              Action::Depolarize,      2, kQubit,    chances(1)},
    {"PAULI_CHANNEL_1",          Action::PauliChannel,    1, kQubit,    chances(3)},
    {"PAULI_CHANNEL_2",          Action::PauliChannel,    2, kQubit,    chances(15)},
    {"HERALDED_ERASE",           Action::Erase,           1, kResults,  chances(1)},
    {"HERALDED_PAULI_CHANNEL_1", Action::HeraldedChannel, 1, kResults,  chances(4)},
    {"E CORRELATED_ERROR",       Action::CorrelatedError, 1, kProducts, chances(1)},
    {"ELSE_CORRELATED_ERROR",    Action::ElseError,       1, kProducts, chances(1)},
    {"I_ERROR",                  Action::Nothing,         1, kQubit,    {Numbers::Chances, 0, kAnyNumber}},
    {"II_ERROR",                 Action::Nothing,         2, kQubit,    {Numbers::Chances, 0, kAnyNumber}},

    {"DETECTOR",           Action::Detector,   1, kRecord,                      kCoordinates},
    {"OBSERVABLE_INCLUDE", Action::Observable, 1, kRecord | kPauli | kInverted, {Numbers::Index, 1, 1}},
    {"QUBIT_COORDS",       Action::Nothing,    1, kQubit,                       kCoordinates},
    {"SHIFT_COORDS",       Action::Nothing,    1, 0,                            kCoordinates},
    {"TICK",               Action::Nothing},
    {"REPEAT",             Action::Repeat,     1, 0,                            kCoordinates},

    // The dialect.
    from_library("T",        1, 0, "t"),
    from_library("T_DAG",    1, 0, "tdg"),
    from_library("R_X",      1, 1, "rx"),
    from_library("R_Y",      1, 1, "ry"),
    from_library("R_Z",      1, 1, "rz"),
    from_library("U3 U",     1, 3, "u3"),
    from_library("R_XX RXX", 2, 1, "rxx"),
    from_library("R_YY RYY", 2, 1, "ryy"),
    from_library("R_ZZ RZZ", 2, 1, "rzz"),
    from_library("CH",       2, 0, "ch"),
    from_library("CS",       2, 0, "cs"),
    from_library("CS_DAG",   2, 0, "csdg"),
    from_library("CCX",      3, 0, "ccx"),
    from_library("CCZ",      3, 0, "ccz"),
    phase_product("TPP",      0.25),
    phase_product("TPP_DAG", -0.25),
    {"R_PAULI",         Action::RotateProduct, 1, kProducts, angles(1), Pauli::I, {}, 0, "rz"},
    {"DEPOLARIZE3",     Action::Depolarize,    3, kQubit,    chances(1)},
    {"PAULI_CHANNEL_3", Action::PauliChannel,  3, kQubit,    chances(63)},
    {"EXP_VAL",         Action::Expectation,   1, kProducts},
    {"READOUT_NOISE",   Action::EditRecord},
    {"LEAKAGE LEAKAGE_INTERACTION HERALD_LEAKAGE_EVENT LEVEL_TRANSITION", Action::Leakage},
    {"LOSS LOSS_INTERACTION HERALD_LOSS_EVENT",                           Action::Leakage},
};
// clang-format on

std::unordered_map<std::string_view, const Traits*> index_by_name() {
    std::unordered_map<std::string_view, const Traits*> index;
    for (const Traits& traits : kTable) {
        for (size_t start = 0, end; start < traits.names.size(); start = end + 1) {
            end = std::min(traits.names.find(' ', start), traits.names.size());
            index[traits.names.substr(start, end - start)] = &traits;
        }
    }
    return index;
}

}  // namespace

builder::Gate Word::gate(int32_t qubits, int64_t calls) const {
    return {qubits, {ops.begin(), ops.begin() + size}, builder::turns_of(eighths / 4.0), calls};
}

std::span<const Traits> all_traits() { return kTable; }

const Traits* find_traits(std::string_view name) {
    static const auto index = index_by_name();
    if (name.size() > kLongestName) return nullptr;
    char capitals[kLongestName];
    std::transform(name.begin(), name.end(), capitals, capital);
    const auto entry = index.find({capitals, name.size()});
    return entry == index.end() ? nullptr : entry->second;
}

}  // namespace cliff::stim
