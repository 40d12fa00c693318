#include "formats/stim/parser.h"

#include <algorithm>
#include <charconv>

#include "formats/stim/limits.h"

#ifndef __cpp_lib_to_chars
#include <locale>
#include <sstream>
#endif

namespace cliff::stim {
namespace {

constexpr size_t kLongestNumber = 63;  // characters, as in Stim

constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
constexpr bool is_space(char letter) { return letter == ' ' || letter == '\t' || letter == '\r'; }

constexpr bool is_in_name(char letter) {
    return (capital(letter) >= 'A' && capital(letter) <= 'Z') || is_digit(letter) || letter == '_';
}

constexpr bool is_in_number(char letter) {
    return is_digit(letter) || letter == '.' || letter == '-' || letter == '+' || capital(letter) == 'E';
}

constexpr Pauli pauli_named(char letter) {
    return letter == 'X' ? Pauli::X : letter == 'Y' ? Pauli::Y : letter == 'Z' ? Pauli::Z : Pauli::I;
}

// strtod would follow the process's locale.
std::optional<double> value_of(std::string_view number) {
    double value = 0;
#ifdef __cpp_lib_to_chars
    const auto [end, error] = std::from_chars(number.data(), number.data() + number.size(), value);
    if (end != number.data() + number.size()) return std::nullopt;
    if (error == std::errc()) return value;
    // So few digits are out of range only by their exponent, and with a negative one they round to 0.
    if (error == std::errc::result_out_of_range && number.find('-', 1) != number.npos) return 0;
#else
    std::istringstream stream{std::string(number)};
    stream.imbue(std::locale::classic());
    if (stream >> value && stream.eof()) return value;
#endif
    return std::nullopt;
}

}  // namespace

std::optional<double> take_number(std::string_view& text) {
    size_t size = 0;
    while (size < text.size() && is_in_number(text[size])) size++;
    std::string_view number = text.substr(0, size);
    text.remove_prefix(size);
    if (number.starts_with('+') && !number.starts_with("+-") && !number.starts_with("++"))
        number.remove_prefix(1);
    return size <= kLongestNumber ? value_of(number) : std::nullopt;
}

bool Parser::has_more() {
    while (at_ < end_) {
        if (*at_ == '#') {
            skip_line();
        } else if (*at_ == ' ' || (*at_ >= '\t' && *at_ <= '\r')) {
            at_++;
        } else {
            return true;
        }
    }
    return false;
}

void Parser::skip_line() { at_ = std::find(at_, end_, '\n'); }

std::string_view Parser::name() const { return {at_, size_t(std::find_if_not(at_, end_, is_in_name) - at_)}; }

void Parser::read(const Traits& traits, Instruction& instruction) {
    instruction.traits = &traits;
    instruction.name = name();
    at_ += instruction.name.size();
    instruction.tag = take('[') ? read_tag() : std::string_view();
    instruction.arguments.clear();
    instruction.argument_places.clear();
    instruction.targets.clear();
    if (take('(')) read_arguments(instruction);
    if (traits.action == Action::Repeat) {
        instruction.repetitions = read_repetitions();
    } else {
        read_targets(instruction.targets);
    }
}

bool Parser::take_word(std::string_view capitals) {
    return starts_like({at_, size_t(end_ - at_)}, capitals) && (at_ += capitals.size(), true);
}

bool Parser::skip_spaces() {
    const char* const start = at_;
    while (is_space(peek())) at_++;
    return at_ != start;
}

void Parser::fail(const char* message) const { throw ParseError(message, at_); }

std::string_view Parser::read_tag() {
    const char* const start = at_;
    for (; !take(']'); at_++) {
        if (peek() == '\n' || peek() == '\r') throw ParseError("this tag has no closing ']'", start - 1);
        if (take('\\') && std::string_view("nrBC").find(peek()) == std::string_view::npos) {
            throw ParseError(R"(the escapes in a tag are \n, \r, \B for a backslash and \C for ']')",
                             at_ - 1);
        }
    }
    return {start, size_t(at_ - 1 - start)};
}

void Parser::read_arguments(Instruction& instruction) {
    do {
        skip_spaces();
        std::string_view rest(at_, size_t(end_ - at_));
        // Stim reads a missing number as 0.
        const bool missing = (peek() == ',' || peek() == ')') && !instruction.traits->library;
        const std::optional<double> number = missing ? 0 : take_number(rest);
        if (!number) fail("expected a finite number of at most 63 characters, such as 0.25 or 1e-3");
        instruction.arguments.push_back(*number);
        instruction.argument_places.push_back(at_);
        at_ = rest.data();
        skip_spaces();
    } while (take(','));
    if (take(')')) return;
    fail(instruction.traits->arguments.numbers == Numbers::Angles
             ? "expected ',' or ')'; an angle is a plain number of half turns, such as 0.5 for pi/2"
             : "expected ',' or ')'");
}

void Parser::read_targets(std::vector<Target>& targets) {
    for (bool joined = false;;) {
        const bool spaced = skip_spaces();
        const char next = peek();
        if (next == '\n' || next == '#') return;
        if (next == '{') fail("only REPEAT opens a block");
        if (next == '}') fail("'}' must start its line");
        if (next == ';') fail("Stim's format has no semicolons: each instruction takes a line");
        if (targets.empty() && spaced && (next == '(' || next == '['))
            fail("a tag and then the arguments must follow the name without a space");
        if (!spaced && !joined && next != '*') fail("expected a space or the end of the line");
        joined = next == '*';
        targets.push_back(joined ? Target{at_++, 0, kCombiner} : read_target());
    }
}

Target Parser::read_target() {
    Target target{at_, 0, kQubit};
    if (!is_digit(peek())) {
        if (take_word("REC[-")) return {target.at, read_bit_index(), kRecord};
        if (take_word("SWEEP[")) return {target.at, read_bit_index(), kSweep};
        target.inverted = take('!');
        target.pauli = pauli_named(capital(peek()));
        if (target.pauli != Pauli::I) target.sort = kPauli, at_++;
    }
    const uint64_t qubit =
        read_integer(at_ == target.at ? "expected a target, such as 5, X5, rec[-1] or sweep[0]"
                                      : "expected a qubit's number");
    kMaxQubitsInFile.check(double(qubit) + 1);
    target.value = int32_t(qubit);
    return target;
}

int32_t Parser::read_bit_index() {
    const uint64_t index = read_integer("expected a whole number");
    if (!take(']')) fail("expected ']'");
    kMaxBitIndex.check(double(index));
    return int32_t(index);
}

int64_t Parser::read_repetitions() {
    constexpr const char* kUsage = "expected a number of repetitions, as in 'REPEAT 10 {'";
    if (!skip_spaces()) fail(kUsage);
    const char* const start = at_;
    const uint64_t count = read_integer(kUsage);
    if (count == 0) throw ParseError("a block must be repeated at least once", start);
    skip_spaces();
    if (!take('{')) fail("expected '{' after the number of repetitions, on the same line");
    if (count > uint64_t(kMaxRepetitions.most)) kMaxRepetitions.exceed();
    return int64_t(count);
}

// A number that does not fit becomes the largest that does.
uint64_t Parser::read_integer(const char* if_missing) {
    if (!is_digit(peek())) fail(if_missing);
    uint64_t number = 0;
    while (is_digit(peek())) {
        const int digit = *at_++ - '0';
        number = number < UINT64_MAX / 10 ? 10 * number + digit : UINT64_MAX;
    }
    return number;
}

}  // namespace cliff::stim
