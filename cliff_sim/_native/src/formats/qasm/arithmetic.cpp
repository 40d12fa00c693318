#include "formats/qasm/arithmetic.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>
#include <utility>

#include "formats/qasm/limits.h"

namespace cliff::qasm {

// A letter stands for each operator of two characters: P for **, L for <<, R for >>, A for &&, O for ||, E
// for ==, N for !=, M for <= and T for >=.
struct Arithmetic::Operator {
    char symbol = 0;
    int8_t strength = 0;
    int16_t length = 1;
};

namespace {

constexpr int8_t kPowerStrength = 11;
constexpr double kLargestInteger = 0x1p61;  // so that a sum of two cannot overflow
constexpr double kExactIntegers = 0x1p53;   // below this, every integer is a double

Number finite(double value) { return std::isfinite(value) ? Number::of_real(value) : Number(); }

template <class T>
Number compare(char symbol, T a, T b) {
    switch (symbol) {
        case '<':
            return Number::of(a < b);
        case '>':
            return Number::of(a > b);
        case 'M':
            return Number::of(a <= b);
        case 'T':
            return Number::of(a >= b);
        case 'E':
            return Number::of(a == b);
        case 'N':
            return Number::of(a != b);
        default:
            return {};
    }
}

Number on_reals(char symbol, double a, double b) {
    switch (symbol) {
        case '+':
        case '-':
            if (std::max(std::abs(a), std::abs(b)) >= kLargeAngle) return {};
            return finite(symbol == '+' ? a + b : a - b);
        case '*':
            return finite(a * b);
        case '/':
            return b == 0 ? Number() : finite(a / b);
        case 'P':
            return finite(std::pow(a, b));
        default:
            return std::max(std::abs(a), std::abs(b)) < kExactIntegers ? compare(symbol, a, b) : Number();
    }
}

// strtod would follow the process's locale.
Number parse_real(Piece text) {
    double value = 0;
#ifdef __cpp_lib_to_chars
    if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc()) return {};
#else
    std::istringstream stream{std::string(text)};
    stream.imbue(std::locale::classic());
    if (!(stream >> value)) return {};
#endif
    return finite(value);
}

}  // namespace

Number Arithmetic::evaluate(int weakest) {
    if (++depth > kMaxNesting.most) kMaxNesting.exceed();
    Number left = operand();
    while (left) {
        const Operator op = next_operator();
        if (op.strength < weakest) break;
        cursor.at += op.length;
        const bool left_unsigned = read_unsigned;
        in_real_divisor = op.symbol == '/' && left.is_real();
        const auto right = evaluate(op.strength + (op.symbol != 'P'));
        if (!right || (op.symbol == 'L' && left_unsigned)) return {};
        left = combine(op.symbol, left, right);
        if (!left.is_real()) results |= left.integer();
    }
    depth--;
    return left;
}

Number Arithmetic::combine(char symbol, Number a, Number b) {
    if (a.is_real() || b.is_real()) return on_reals(symbol, a.value(), b.value());
    if (all_real && symbol == '/') {
        const bool exact = std::max(std::abs(a.value()), std::abs(b.value())) < kExactIntegers;
        return exact ? on_reals(symbol, a.value(), b.value()) : Number();
    }
    const bool large_power_of_two = all_real && a.integer() == 2 && b.integer() > 60;  // exact as a double
    if (symbol == 'P' && (b.integer() < 0 || large_power_of_two))
        return on_reals(symbol, a.value(), b.value());
    return on_integers(symbol, a.integer(), b.integer());
}

Arithmetic::Operator Arithmetic::next_operator() {
    const char c = cursor.peek(), next = c ? cursor.at[1] : 0;
    switch (c) {
        case '*':
            return next == '*' ? Operator{'P', kPowerStrength, 2} : Operator{c, 10};
        case '/':
        case '%':
            return {c, 10};
        case '+':
            return next == c ? Operator{} : Operator{c, 9};
        case '-':
            return {c, 9};
        case '<':
            return next == c ? Operator{'L', 8, 2} : next == '=' ? Operator{'M', 7, 2} : Operator{c, 7};
        case '>':
            return next == c ? Operator{'R', 8, 2} : next == '=' ? Operator{'T', 7, 2} : Operator{c, 7};
        case '=':
            return next == '=' ? Operator{'E', 6, 2} : Operator{};
        case '!':
            return next == '=' ? Operator{'N', 6, 2} : Operator{};
        case '&':
            return next == c ? Operator{'A', 2, 2} : Operator{c, 5};
        case '^':
            return all_real ? Operator{'P', kPowerStrength} : Operator{c, 4};
        case '|':
            return next == c ? Operator{'O', 1, 2} : Operator{c, 3};
        default:
            return {};
    }
}

Number Arithmetic::on_integers(char symbol, int64_t a, int64_t b) {
    const auto fits = [](double size) { return std::abs(size) < kLargestInteger; };
    if (!fits(double(a)) || !fits(double(b))) return {};
    switch (symbol) {
        case '+':
            return Number::of(a + b);
        case '-':
            return Number::of(a - b);
        case '*':
            return fits(double(a) * double(b)) ? Number::of(a * b) : Number();
        case '/':
        case '%':
            if (b == 0) return {};
            truncated |= symbol == '/' && a % b != 0;
            return Number::of(symbol == '/' ? a / b : a % b);
        case 'P': {
            if (b < 0 || b > 64 || !fits(std::pow(double(a), double(b)))) return {};
            int64_t power = 1;
            while (b-- > 0) power *= a;
            return Number::of(power);
        }
        case 'L':
            return b < 0 || b > 60 ? Number() : on_integers('*', a, int64_t(1) << b);
        case 'R':
            return b < 0 ? Number() : Number::of(a >> std::min<int64_t>(b, 63));
        case '&':
            return Number::of(a & b);
        case '^':
            return Number::of(a ^ b);
        case '|':
            return Number::of(a | b);
        case 'A':
            return Number::of(a && b);
        case 'O':
            return Number::of(a || b);
        default:
            return compare(symbol, a, b);
    }
}

Number Arithmetic::operand() {
    const char c = cursor.peek();
    const bool may_round = std::exchange(in_real_divisor, false);
    if (is(c, kDigit) || c == '.') return literal(may_round);
    if (is(c, kLetter)) return named();
    if (c != '(' && c != '-' && c != '+' && c != '!') return {};
    cursor.at++;
    const auto inner = evaluate(c == '(' ? 1 : kPowerStrength);
    if (!inner || (c == '(' && !cursor.take(')'))) return {};
    if (c == '!') return Number::of(inner.value() == 0);
    if (c != '-') return inner;
    return inner.is_real() ? Number::of_real(-inner.value()) : on_integers('-', 0, inner.integer());
}

Number Arithmetic::literal(bool may_round) {
    const char *start = cursor.at, *&at = cursor.at;
    const auto skip_digits = [&] {
        while (is(*at, kDigit)) at++;
    };
    uint64_t whole = 0;
    for (; is(*at, kDigit); at++) whole = whole * 10 + (*at - '0');
    const char* whole_end = at;
    if (*at == '.') at++, skip_digits();
    if ((*at | 32) == 'e' && is(at[at[1] == '+' || at[1] == '-' ? 2 : 1], kDigit)) at += 2, skip_digits();
    if (is(*at, kLetter)) return {};
    if (at != whole_end) return parse_real(cursor.since(start));
    if (at - start <= 18) return Number::of(int64_t(whole));
    // A Fourier transform divides pi by integers of any length.
    const Piece digits = cursor.since(start);
    return may_round && next_operator().symbol != 'P' ? parse_real(digits) : Number();
}

Number Arithmetic::named() {
    const Name& name = symbols.read(cursor);
    if (cursor.peek() == '(') {
        if (!name.function || name.subroutine) return {};
        const auto argument = operand();
        return argument ? finite(name.function(argument.value())) : Number();
    }
    const Binding* binding = symbols.find(name);
    if (!binding || binding->sort == Sort::Qubits) return name.constant ? finite(*name.constant) : Number();
    if (binding->sort != Sort::Number) return {};
    read_counter |= binding->counter;
    read_unsigned |= !binding->is_signed;
    if (!binding->is_signed && binding->width) narrowest = std::min(narrowest, binding->width);
    return binding->number;
}

}  // namespace cliff::qasm
