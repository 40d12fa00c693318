// The tags in which tsim keeps non-Clifford gates: S[T], I[R_Z(theta=0.3*pi)] and their like.
#include <algorithm>

#include "formats/stim/parser.h"
#include "support/errors.h"

namespace cliff::stim {
namespace {

constexpr std::string_view kParameters[] = {"THETA", "PHI", "LAMBDA"};

// The tag T turns the first gate into the second.
constexpr std::string_view kHalved[][2] = {
    {"S", "T"}, {"S_DAG", "T_DAG"}, {"SPP", "TPP"}, {"SPP_DAG", "TPP_DAG"}};

// Each of these may be named, with its angles, in a tag of the gate beside it.
struct Rotation {
    std::string_view name, carrier;
    double sign = 1;
};
constexpr Rotation kRotations[] = {{"R_X", "I"}, {"R_Y", "I"},       {"R_Z", "I"},
                                   {"U3", "I"},  {"R_PAULI", "SPP"}, {"R_PAULI", "SPP_DAG", -1}};

void skip_blanks(std::string_view& text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
}

bool take_token(std::string_view& text, std::string_view capitals) {
    skip_blanks(text);
    if (!starts_like(text, capitals)) return false;
    text.remove_prefix(capitals.size());
    skip_blanks(text);
    return true;
}

// Reads `(theta=0.1*pi, phi=0.2*pi, lambda=0.3*pi)`, or the first so many of those, in any order.
std::optional<std::vector<double>> tagged_angles(std::string_view text, int32_t count) {
    std::vector<double> angles(count);
    unsigned seen = 0;
    for (int32_t k = 0; k < count; k++) {
        if (!take_token(text, k ? "," : "(")) return std::nullopt;
        int32_t which = 0;
        while (which < count && !take_token(text, kParameters[which])) which++;
        if (which == count || seen >> which & 1 || !take_token(text, "=")) return std::nullopt;
        const std::optional<double> angle = take_number(text);
        if (!angle || !take_token(text, "*") || !take_token(text, "PI")) return std::nullopt;
        seen |= 1 << which;
        angles[which] = *angle;
    }
    if (!take_token(text, ")") || !text.empty()) return std::nullopt;
    return angles;
}

void become(const Rotation& rotation, std::string_view parameters, Instruction& instruction) {
    instruction.traits = find_traits(rotation.name);
    const int32_t count = instruction.traits->arguments.most;
    auto angles = tagged_angles(parameters, count);
    if (!angles) {
        const char* usage = count == 1 ? "(theta=0.25*pi)" : "(theta=0.5*pi, phi=0.25*pi, lambda=1*pi)";
        throw ParseError(
            "this tag names a rotation, so it must have the form " + std::string(rotation.name) + usage,
            instruction.tag.data());
    }
    instruction.arguments = std::move(*angles);
    instruction.arguments[0] *= rotation.sign;
}

}  // namespace

bool apply_tag(Instruction& instruction) {
    const std::string_view tag = instruction.tag;
    const Traits* const traits = instruction.traits;
    if (traits->action != Action::Clifford && traits->action != Action::RotateProduct) return true;
    for (const auto& [whole, half] : kHalved) {
        if (traits == find_traits(half)) return true;
        if (traits == find_traits(whole) && (tag == "T" || tag.starts_with("T:")))
            return instruction.traits = find_traits(half), true;
    }
    for (const Rotation& rotation : kRotations) {
        std::string_view rest = tag;
        if (traits == find_traits(rotation.carrier) && take_token(rest, rotation.name) &&
            rest.starts_with('('))
            return become(rotation, rest, instruction), true;
    }
    std::string_view rest = tag;
    const bool resembles_t =
        (take_token(rest, "T_DAG") || take_token(rest, "T")) && (rest.empty() || rest.starts_with(':'));
    return !resembles_t && tag.find("*pi") == tag.npos && tag.find("theta=") == tag.npos;
}

}  // namespace cliff::stim
