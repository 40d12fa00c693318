#include "formats/qasm/cursor.h"

#include <cstring>

#include "formats/qasm/limits.h"

namespace cliff::qasm {

const char* Cursor::past_comments(const char* at) {
    for (;;) {
        if (is(*at, kSpace)) {
            at++;
        } else if (*at == '#' ? !starts_with(at, "#pragma") && !starts_with(at, "#dim")
                              : starts_with(at, "//")) {
            at += std::strcspn(at, "\n");
        } else if (starts_with(at, "/*")) {
            const char* close = at + 2;
            while (*close && !starts_with(close, "*/")) close++;
            if (!*close) throw ParseError("this comment is never closed", at);
            at = close + 2;
        } else {
            return at;
        }
    }
}

Piece Cursor::rest_of_line() {
    const char* start = at;
    at += std::strcspn(at, "\n");
    return since(start);
}

Piece Cursor::quoted() {
    const char quote = peek();
    if (quote != '"' && quote != '\'') fail_expecting("a name in quotes");
    const char* start = at + 1;
    const size_t size = std::strcspn(start, quote == '"' ? "\"\n" : "'\n");
    if (start[size] != quote) throw ParseError("this quotation is never closed", at);
    at = start + size + 1;
    return {start, size};
}

bool Cursor::skip_line_statement() {
    if (!take("pragma") && !take("#pragma") && !take('@')) return false;
    rest_of_line();
    return true;
}

Piece Cursor::until(Piece stops) {
    peek();
    const char *start = at, *end = at;
    std::string closers;
    for (char previous = 0;; end = at, previous = at[-1]) {
        const char c = peek();
        const bool in_block = !closers.empty() && closers.back() == '}';
        if (in_block && (previous == ';' || previous == '{' || previous == '}') && skip_line_statement()) {
            while (skip_line_statement()) {
            }
        } else if (c == 0 || c == ')' || c == ']' || c == '}' || (c == ';' && !in_block)) {
            if (closers.empty()) break;
            expect(closers.back());
            closers.pop_back();
        } else if (closers.empty() && stops.find(c) != Piece::npos) {
            break;
        } else if (c == '(' || c == '[' || c == '{') {
            closers += c == '(' ? ')' : c == '[' ? ']' : '}';
            kMaxNesting.check(double(closers.size()));
            at++;
        } else if (c == '"') {
            quoted();
        } else if (word().empty()) {
            at++;
        }
    }
    at = end;
    return since(start);
}

Piece Cursor::enclosed(char open, char close) {
    expect(open);
    const Piece inside = until("");
    expect(close);
    return inside;
}

Piece Cursor::next_name(const char* end) {
    for (bool starts_statement = false; peek() && at < end;) {
        if ((starts_statement || *at != '@') && skip_line_statement()) continue;
        if (const Piece name = word(); !name.empty()) return name;
        starts_statement = *at == ';' || *at == '{' || *at == '}';
        if (*at == '"') {
            quoted();
        } else if (run_of(kLetter | kDigit).empty()) {
            at++;
        }
    }
    return {};
}

// A statement may follow with nothing in between, so the expression ends where no operator continues it.
void Cursor::skip_expression() {
    const auto skip_operators = [&] {
        const char* start = (peek(), at);
        while (peek() && std::strchr("+-*/%<>=!&|^~", *at)) at++;
        return at > start;
    };
    do {
        skip_operators();
        if (peek() == '"') quoted();
        while (!run_of(kLetter | kDigit).empty() || *at == '.') at += *at == '.';
        while (peek() == '[' || *at == '(') enclosed(*at, *at == '[' ? ']' : ')');
    } while (skip_operators());
}

void Cursor::skip_loop_header() {
    for (Piece part; part != "in";) {
        if (peek() == '[') enclosed('[', ']');
        part = name();
    }
    if (peek() == '{') {
        enclosed('{', '}');
    } else {
        skip_expression();
    }
}

bool Cursor::skip_statement(int depth) {
    kMaxNesting.check(depth);
    while (peek() == '@') rest_of_line();
    if (skip_line_statement()) return false;
    bool leaves = false;
    if (take('{')) {
        while (!take('}')) {
            if (!*at) fail_expecting("'}'");
            leaves |= skip_statement(depth + 1);
        }
        return leaves;
    }
    const Piece first = word();
    if ((first == "if" || first == "while") && peek() == '(') {
        enclosed('(', ')');
        const bool then_leaves = skip_statement(depth + 1);
        leaves = first == "if" && take("else") && skip_statement(depth + 1) && then_leaves;
    } else if (first == "for") {
        skip_loop_header();
        skip_statement(depth + 1);
    } else if (first == "switch" || first == "case" || first == "default" || first == "box" ||
               first == "gate" || first == "def") {
        until("{");
        skip_statement(depth + 1);
    } else {
        until("");
        expect(';');
        leaves = first == "return" || first == "end";
    }
    return leaves;
}

void Cursor::fail_expecting(const std::string& what) {
    const char c = peek();
    std::string found = "the end of the file";
    if (c) {
        const Piece next = Cursor(*this).word();
        const bool printable = !next.empty() || (c >= ' ' && c <= '~');
        found = printable ? std::string("'").append(next.empty() ? Piece(at, 1) : next) + "'"
                          : "a control character";
    }
    throw ParseError("expected " + what + " but found " + found, at, c == 0 || what.ends_with("';'"));
}

}  // namespace cliff::qasm
