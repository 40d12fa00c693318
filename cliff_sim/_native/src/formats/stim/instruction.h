// One instruction as it is written. Its views and pointers are into the text.
#pragma once

#include <string>
#include <vector>

#include "formats/stim/traits.h"

namespace cliff::stim {

struct Target {
    const char* at;
    int32_t value;  // a qubit, the k of rec[-k], or that of sweep[k]
    Sort sort;
    Pauli pauli = Pauli::I;
    bool inverted = false;

    bool is_bit() const { return sort & (kRecord | kSweep); }
};

struct Instruction {
    const Traits* traits = nullptr;
    std::string_view name;  // it has only letters, digits and underscores, so a message may quote it
    std::string_view tag;   // without its brackets, and still escaped
    std::vector<double> arguments;
    std::vector<const char*> argument_places;
    std::vector<Target> targets;
    int64_t repetitions = 0;
};

// Throws a ParseError unless the arguments and targets are what the instruction takes. (checks.cpp)
void check(const Instruction& instruction);

// Turns an instruction whose tag tsim reads as another gate, such as S[T], into that gate. Returns false for
// a tag that looks like one of those but means nothing here. (tags.cpp)
bool apply_tag(Instruction& instruction);

}  // namespace cliff::stim
