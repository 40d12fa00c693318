// The lexical level of OpenQASM. Every text ends with a NUL, at which all scanning stops.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace cliff::qasm {

using Piece = std::string_view;  // a part of a text

inline constexpr uint8_t kSpace = 1, kComment = 2, kLetter = 4, kDigit = 8;

inline constexpr std::array<uint8_t, 256> kClasses = [] {
    std::array<uint8_t, 256> classes{};
    for (int c = 0; c < 256; c++) {
        if (c == ' ' || (c >= '\t' && c <= '\r')) classes[c] = kSpace;
        if (c == '/' || c == '#') classes[c] = kComment;
        if (((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || c >= 0x80) classes[c] = kLetter;
        if (c >= '0' && c <= '9') classes[c] = kDigit;
    }
    return classes;
}();

inline bool is(char c, uint8_t classes) { return kClasses[uint8_t(c)] & classes; }

inline bool starts_with(const char* text, Piece token) {
    for (char c : token) {
        if (*text++ != c) return false;
    }
    return !is(token.back(), kLetter) || !is(*text, kLetter | kDigit);
}

// Methods that look at a token first pass over the spaces and comments before it.
struct Cursor {
    const char* at = "";

    char peek() {
        const char* next = at;  // a member could alias the text, and would be stored at every step
        while (is(*next, kSpace)) next++;
        at = next = is(*next, kComment) ? past_comments(next) : next;
        return *next;
    }

    bool take(char c) { return peek() == c && (at++, true); }

    // A token of several characters. A word must not run on into a longer one.
    bool take(Piece token) {
        return peek() == token[0] && starts_with(at, token) && (at += token.size(), true);
    }

    void expect(char c) {
        if (!take(c)) fail_expecting({'\'', c, '\''});
    }

    // Empty if no name is next.
    Piece word() {
        if (!is(peek(), kLetter)) return {at, 0};
        return run_of(kLetter | kDigit);
    }

    Piece digits() { return peek(), run_of(kDigit); }

    Piece name() {
        const Piece name = word();
        if (name.empty()) fail_expecting("a name");
        return name;
    }

    // Up to nine digits at the cursor itself, or -1.
    int32_t small_number() {
        uint32_t value = 0;
        int size = 0;
        for (uint32_t digit; (digit = uint8_t(at[size]) - '0') < 10 && size < 9; size++)
            value = value * 10 + digit;
        at += size;
        return size ? int32_t(value) : -1;
    }

    Piece since(const char* start) const { return {start, size_t(at - start)}; }
    Piece rest_of_line();
    Piece quoted();

    // The text up to one of `stops` or a closing bracket, passing over what is within brackets.
    Piece until(Piece stops);

    // The text between `open`, which must be next, and its partner.
    Piece enclosed(char open, char close);

    // The next name before `end`, or nothing. Names in pragmas, annotations and quotations are passed over.
    Piece next_name(const char* end);

    // Passes over what is between `for` and its body.
    void skip_loop_header();

    // Passes over one statement, with the blocks that belong to it, checking only its brackets. True if
    // every path through it plainly ends in a `return` or an `end`.
    bool skip_statement(int depth = 0);

    [[noreturn]] void fail_expecting(const std::string& what);

  private:
    Piece run_of(uint8_t classes) {
        const char *start = at, *end = at;
        while (is(*end, classes)) end++;
        at = end;
        return since(start);
    }

    static const char* past_comments(const char* at);
    bool skip_line_statement();
    void skip_expression();
};

}  // namespace cliff::qasm
