// The syntax of Stim's format: splits a text into instructions and the ends of blocks.
#pragma once

#include <optional>

#include "formats/stim/instruction.h"

namespace cliff::stim {

class Parser {
  public:
    explicit Parser(std::string_view text) : at_(text.data()), end_(text.data() + text.size()) {}

    const char* at() const { return at_; }

    // Skips blank space and comments, and says whether anything follows.
    bool has_more();
    void skip_line();

    bool take_block_end() { return take('}'); }

    // The name that comes next, which may be empty. It is not consumed.
    std::string_view name() const;

    // Reads the instruction with that name, up to the end of its line or past its opening brace.
    void read(const Traits& traits, Instruction& instruction);

  private:
    char peek() const { return at_ < end_ ? *at_ : '\n'; }
    bool take(char wanted) { return at_ < end_ && *at_ == wanted && (at_++, true); }
    bool take_word(std::string_view capitals);
    bool skip_spaces();
    [[noreturn]] void fail(const char* message) const;

    std::string_view read_tag();
    void read_arguments(Instruction& instruction);
    void read_targets(std::vector<Target>& targets);
    Target read_target();
    int32_t read_bit_index();
    int64_t read_repetitions();
    uint64_t read_integer(const char* if_missing);

    const char* at_;
    const char* const end_;
};

// Removes the characters of a decimal number from the start of a text, and returns their value, if they have
// a finite one.
std::optional<double> take_number(std::string_view& text);

// Whether a text is in Stim's format, or is meant to be. No valid OpenQASM program is. (sniffing.cpp)
bool looks_like_stim(std::string_view text);

}  // namespace cliff::stim
