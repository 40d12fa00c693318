// Files, declarations and assignments, and the choice of what a statement is.
#include <cstring>
#include <utility>

#include "formats/qasm/scanner.h"
#include "support/require.h"

namespace cliff::qasm {
namespace {

constexpr size_t kBytesPerOp = 7;     // of text; a low guess, so that the operations seldom move
constexpr size_t kLongRun = 1 << 14;  // of quick calls, after which more are likely

}  // namespace

const char* Scanner::at_position(int64_t position) const {
    for (const Text& text : texts_) {
        if (position >= text.position && position - text.position <= text.end - text.start)
            return text.start + (position - text.position);
    }
    throw std::invalid_argument("a position outside the text");
}

void Scanner::run_file(Piece text) {
    const Nested nested(nesting_);
    const bool first = texts_.empty();
    const int64_t position =
        first ? 0 : texts_.back().position + (texts_.back().end - texts_.back().start) + 1;
    texts_.push_back({text.data(), text.data() + text.size(), position});
    const Cursor outer = std::exchange(cursor_, {text.data()});
    const char* outer_statement = std::exchange(statement_, text.data());
    if (first) builder_.guess_size(text.size() / kBytesPerOp);
    if (cursor_.take("OPENQASM")) version_line();
    const Flow flow = sequence(0);
    if (cursor_.at != text.data() + text.size())
        throw ParseError("a NUL character; this is not a text file", cursor_.at);
    cursor_ = outer;
    if (!first) statement_ = outer_statement, ended_ = flow == Flow::End;
    if (first && !builder_.built().measures && text_measures()) builder_.count_as_measuring();
}

void Scanner::version_line() {
    const Piece number = cursor_.until("");
    const char major = number.empty() ? 0 : number[0];
    const bool valid =
        (major == '2' || major == '3') && number.find_first_not_of("0123456789.") == Piece::npos;
    if (!valid || (number.size() > 1 && number[1] != '.')) {
        throw ParseError("expected version 2 or 3, as in 'OPENQASM 2.0;'", number.data());
    }
    cursor_.expect(';');
    if (!version) version = major - '0';
}

// Runs statements up to and including `closer`.
Scanner::Flow Scanner::sequence(char closer) {
    const size_t depth = builder_.depth();
    size_t exits_guarded = exits_.size();
    Flow flow = Flow::Next;
    for (size_t quick_calls = 0;;) {
        if (cursor_.peek() == closer) break;
        if (flow == Flow::Next && quick_call()) {
            if (++quick_calls % kLongRun == 0 && !closer && threads > 1) read_ahead();
            continue;
        }
        quick_calls = 0;
        if (!*cursor_.at) cursor_.fail_expecting("'}'");
        if (flow != Flow::Next || (checked_ && !checking_names_)) {
            cursor_.skip_statement();
            continue;
        }
        flow = statement();
        if (flow == Flow::Next && exits_.size() > exits_guarded) guard(exits_guarded);
    }
    if (closer) cursor_.at++;
    return close_guards(depth, flow);
}

Scanner::Flow Scanner::statement() {
    tick();
    while (cursor_.peek() == '@' && is(cursor_.at[1], kLetter)) cursor_.rest_of_line();  // annotations
    statement_ = cursor_.at;
    if (builder_.depth()) builder_.mark(position_of(statement_));
    if (is(*cursor_.at, kLetter)) {
        Name& name = symbols_.read(cursor_);
        if (name.keyword == Keyword::None || is_own_name(name)) {
            named_statement(name);
        } else if (const Flow flow = keyword_statement(name); flow != Flow::Next) {
            return flow;
        }
    } else if (*cursor_.at == '{') {
        return body();
    } else if (cursor_.take("#pragma")) {
        const Piece text = cursor_.rest_of_line();
        if (!checked_) pragma(text);
    } else if (is(*cursor_.at, kDigit) || (*cursor_.at && std::strchr("(-!~\"", *cursor_.at))) {
        checked_ ? void(cursor_.skip_statement()) : hand_over();
    } else if (!cursor_.take(';')) {
        cursor_.fail_expecting("a statement");
    }
    return std::exchange(ended_, false) ? Flow::End : Flow::Next;
}

// Whether the keyword just read is the name of one of the file's own gates or variables here.
bool Scanner::is_own_name(const Name& name) {
    if (name.own) return name.keyword > Keyword::If || (name.keyword == Keyword::Opaque && version == 3);
    if (!symbols_.find(name)) return false;
    return cursor_.peek() == '=' || (version == 2 && (name.keyword > Keyword::If || *cursor_.at == '['));
}

Scanner::Flow Scanner::keyword_statement(Name& name) {
    using enum Keyword;
    const Keyword keyword = name.keyword;
    const bool modifier = keyword >= Inv && keyword <= Negctrl;
    if (symbols_.in_gate() && (keyword == Measure || keyword == Creg || keyword == Bit)) {
        throw ParseError("'" + name.text + "' cannot be used inside a gate");
    }
    if (checked_ && !modifier && keyword > Opaque && keyword != Barrier && keyword != Qubit &&
        keyword != Reset) {
        checking_names_ &= keyword != Hosted && keyword != Int && keyword != Uint && keyword != Const;
        cursor_.at = statement_;
        cursor_.skip_statement();
        return Flow::Next;
    }
    switch (keyword) {
        case Version:
            throw ParseError("the version line must come first, and only once");
        case Include: {
            require_top_level("an include");
            const Piece file = cursor_.quoted();
            cursor_.expect(';');
            host_.include(file);
            break;
        }
        case Qreg:
        case Creg:
            declare_register(keyword == Qreg, false);
            break;
        case Qubit:
        case Bit:
            declare_register(keyword == Qubit, true);
            break;
        case Keyword::Gate:
        case Opaque:
            define_gate(keyword == Opaque);
            break;
        case Def:
            define_subroutine();
            break;
        case Measure:
            measure_statement();
            break;
        case Reset:
            reset_statement();
            break;
        case Delay:
            if (cursor_.peek() == '(') return call(&name), Flow::Next;
            duration();
            if (builder_.instruction_rules.delay != kNoRule && !checked_) return noisy_delay(), Flow::Next;
            [[fallthrough]];
        case Nop:
        case Barrier:
            skip_operands();
            break;
        case Box:
            if (cursor_.peek() == '[') duration();
            if (cursor_.peek() != '{') cursor_.fail_expecting("'{'");
            return body();
        case If:
            return if_statement();
        case For:
            return for_statement();
        case While:
            return while_statement();
        case Switch:
            return switch_statement();
        case Break:
            return jump(Flow::Break);
        case Continue:
            return jump(Flow::Continue);
        case Return:
            return jump(Flow::Return);
        case End:
            return jump(Flow::End);
        case Pragma:
            pragma(cursor_.rest_of_line());
            break;
        case Int:
        case Uint:
        case Const:
            if (!declare_integer()) hand_over();
            break;
        case Hosted:
            hand_over();
            break;
        case Grammar:
            cursor_.quoted();
            cursor_.expect(';');
            break;
        case Calibration:
            throw ParseError("'" + name.text + "' is not supported: pulses cannot be simulated");
        case Misplaced:
            throw ParseError("a statement cannot start with '" + name.text + "'");
        default:
            call(&name);
    }
    return Flow::Next;
}

void Scanner::named_statement(Name& name) {
    const char next = cursor_.peek();
    const auto is_gate = [&] { return name.own || host_.signature(name.text); };
    const bool has_operands = is(next, kLetter | kDigit) || next == '(' || next == '$';
    if (name.subroutine && has_operands && (symbols_.precedes(name.subroutine->horizon) || !is_gate()))
        return call_subroutine(name);
    const bool is_value = name.constant || name.function || name.starts_expression;
    if (is_value && (next == '(' || next == ';') && !checked_ && !is_gate()) return hand_over();
    const bool variable = !has_operands && symbols_.find(name);
    if (has_operands || next == 0 || (next == ';' && (!variable || is_gate())) ||
        (next == '[' && !variable && is_gate()))
        return call(&name);
    if (checked_) return void(cursor_.skip_statement());
    assignment(name);
}

void Scanner::hand_over() {
    assignments_++, choices_++;
    cursor_.at = statement_;
    const Piece text = cursor_.until("");
    cursor_.expect(';');
    builder_.mark(position_of(statement_));
    host_.statement(text);
}

void Scanner::require_top_level(const char* what) const {
    if (!symbols_.at_top_level()) throw ParseError(std::string(what) + " must be at the top level");
}

void Scanner::declare_register(bool quantum, bool size_first) {
    if (quantum) require_top_level("a declaration of qubits");
    if (quantum && cursor_.peek() == '$') return physical_qubit(cursor_), cursor_.expect(';');
    if (quantum && physical_)
        throw ParseError("qubits cannot be declared where physical ones, such as $0, are used");
    if (!version) version = size_first ? 3 : 2;
    std::optional<int64_t> size;
    const auto read_size = [&] {
        if (!cursor_.take('[')) return;
        const char* start = cursor_.at;
        size = integer();
        if (*size < 0) throw ParseError("a size cannot be negative", start);
        cursor_.expect(']');
    };
    if (size_first) read_size();
    if (!quantum && cursor_.peek() == '(') return hand_over();
    Name& name = symbols_.intern(cursor_.name());
    if (!size) read_size();
    const bool initialised = !quantum && cursor_.take('=');
    if (initialised && !cursor_.take("measure")) {
        if (!size_first || !declare_with_value(name, size)) hand_over();
        return;
    }
    const Selection measured = initialised ? qubit_operand() : Selection{};
    cursor_.expect(';');
    const int64_t count = size.value_or(1);
    // BQSKit declares a register again for each of its measurements.
    const Binding* same =
        version == 2 && !size_first && !builder_.built().measures ? symbols_.find(name) : nullptr;
    if (same && same->sort == Sort::Bits && !quantum && !initialised && same->selection.count == count &&
        symbols_.at_top_level())
        return;
    const Selection added = add_register(name, quantum, size);
    if (initialised) measure(measured, added);
}

Selection Scanner::add_register(Name& name, bool quantum, std::optional<int64_t> size) {
    const int64_t count = size.value_or(1);
    const int32_t first =
        quantum ? builder_.add_qubits(count) : builder_.add_bits(count, symbols_.at_top_level());
    Binding& binding = symbols_.declare(name, builder_.depth());
    binding.sort = quantum ? Sort::Qubits : Sort::Bits;
    binding.selection = size ? Selection{first, 1, int32_t(count), false, {}} : Selection::one(first);
    return binding.selection;
}

// Reads `int` or `uint`, with a plain width if it has one.
bool Scanner::integer_type(Binding& type) {
    type.is_signed = cursor_.take("int");
    if (!type.is_signed && !cursor_.take("uint")) return false;
    if (!cursor_.take('[')) return true;
    const auto width = plain_integer();
    if (!width || width.integer() < 1 || width.integer() > 64) return false;
    type.width = int32_t(width.integer());
    return cursor_.take(']');
}

bool Scanner::declare_integer() {
    cursor_.at = statement_;
    const bool constant = cursor_.take("const");
    Binding typed;
    // Drafts of version 3 gave constants no type.
    if (const Cursor start = cursor_; !integer_type(typed)) {
        if (!constant) return false;
        cursor_ = start, typed = {};
    }
    const Piece spelt = cursor_.word();
    if (spelt.empty() || !cursor_.take('=')) return false;
    const auto value = plain_integer(true);
    if (!value || !cursor_.take(';') || !typed.store(value.integer())) return false;
    Binding& binding = symbols_.declare(symbols_.intern(spelt), builder_.depth());
    binding.constant = constant;
    binding.copy_value(typed);
    return true;
}

void Scanner::assignment(Name& name) {
    Binding* binding = symbols_.find(name);
    if (binding && binding->sort == Sort::Number && assign_number(*binding)) return;
    cursor_.at = statement_;
    Selection bits;
    if (plain_operand(Sort::Bits, bits) && cursor_.take('=') && cursor_.take("measure")) {
        const Selection qubits = qubit_operand();
        cursor_.expect(';');
        return measure(qubits, bits);
    }
    if (assign_bits()) return;
    cursor_.at = statement_;
    const Piece target = cursor_.until("=");
    if (!cursor_.take('=') || !cursor_.take("measure")) return hand_over();
    const Selection qubits = qubit_operand();
    cursor_.expect(';');
    assignments_++, choices_++;
    host_.assign_measured(target, qubits);
}

// `name = plain;`, `name += plain;` or `name -= plain;` on an integer, outside measured branches.
bool Scanner::assign_number(Binding& binding) {
    if (binding.constant || binding.number.is_real() || binding.depth != builder_.depth()) return false;
    const int sign = cursor_.take("+=") ? 1 : cursor_.take("-=") ? -1 : 0;
    if (!sign && !cursor_.take('=')) return false;
    const auto value = plain_integer(true);
    if (!value || !cursor_.take(';')) return false;
    if (std::abs(double(value.integer())) + std::abs(binding.number.value()) > 0x1p62) return false;
    assignments_++, choices_++;
    return binding.store(sign ? binding.number.integer() + sign * value.integer() : value.integer());
}

}  // namespace cliff::qasm
