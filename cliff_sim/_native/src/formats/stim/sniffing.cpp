// Tells Stim's format from OpenQASM, where a file's name does not.
#include "formats/stim/parser.h"
#include "support/errors.h"

namespace cliff::stim {
namespace {

constexpr int kLinesTried = 100;
constexpr size_t kLongestLineTried = 1 << 16;

enum class Evidence { None, Weak, Strong };

// A line such as `x` or `U(0, 0, 0)` may begin a statement of OpenQASM, but none begins with `x 0`.
Evidence evidence_in(std::string_view rest) {
    std::string_view line = rest.substr(0, rest.find('\n'));
    if (line.size() > kLongestLineTried) line = line.substr(0, line.find_last_of(" *", kLongestLineTried));
    Parser parser(line);
    const Traits* traits = find_traits(parser.name());
    if (!traits) return Evidence::None;
    Instruction instruction;
    try {
        parser.read(*traits, instruction);
    } catch (const ParseError&) {
        return Evidence::None;
    } catch (const LimitError&) {
        return Evidence::Strong;
    }
    return instruction.targets.empty() && !instruction.repetitions ? Evidence::Weak : Evidence::Strong;
}

}  // namespace

bool looks_like_stim(std::string_view text) {
    Parser parser(text);
    int mistakes = 0;
    for (; mistakes < kLinesTried && parser.has_more(); parser.skip_line()) {
        const Evidence evidence = evidence_in(text.substr(parser.at() - text.data()));
        if (evidence == Evidence::Strong) return true;
        if (evidence == Evidence::Weak || mistakes++) continue;
        // The first lines may be mistaken Stim, but only in a text with no sign of OpenQASM.
        if (text.find(';') != text.npos || text.find("OPENQASM") != text.npos) return false;
    }
    return false;
}

}  // namespace cliff::stim
