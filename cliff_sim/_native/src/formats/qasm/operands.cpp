// Numbers, qubits and bits as statements name them, and the statements that take nothing else.
#include <algorithm>
#include <utility>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {
namespace {

bool ends_expression(char c) { return c == ',' || c == ')' || c == ']'; }

}  // namespace

double Scanner::real(bool all_real) {
    Arithmetic arithmetic{symbols_, cursor_, all_real};
    const auto number = fast_paths ? arithmetic.evaluate() : Number();
    if (number && std::abs(number.value()) < kLargeAngle && ends_expression(arithmetic.cursor.peek())) {
        if (arithmetic.truncated && !std::exchange(warned_of_division_, true)) host_.warn_of_division();
        choices_ += arithmetic.read_counter;
        cursor_ = arithmetic.cursor;
        return number.value();
    }
    choices_++;
    const Piece text = cursor_.until(",");
    if (text.empty()) cursor_.fail_expecting("a number");
    return checked_ ? 1 : host_.real(text, all_real);
}

// `is_data` says that classical code goes on with the value, where a result that outgrows its operands is
// pointed out. A size, a range and an index of qubits get no such warning.
Number Scanner::plain_integer(bool is_data) {
    Arithmetic arithmetic{symbols_, cursor_};
    const auto number = fast_paths ? arithmetic.evaluate() : Number();
    if (!number || number.is_real() || (is_data && arithmetic.outgrown())) return {};
    choices_ += arithmetic.read_counter;
    cursor_ = arithmetic.cursor;
    return number;
}

int64_t Scanner::integer() {
    const Cursor start = cursor_;
    if (const auto value = plain_integer(); value && ends_expression(cursor_.peek())) return value.integer();
    choices_++;
    cursor_ = start;
    const Piece text = cursor_.until(",");
    if (text.empty()) cursor_.fail_expecting("an integer");
    return host_.integer(text);
}

int32_t Scanner::physical_qubit(Cursor& cursor) {
    const char* start = cursor.at++;
    if (symbols_.in_gate()) throw ParseError("a gate can act only on its own qubits", start);
    if (!physical_ && builder_.built().qubits > 0) {
        throw ParseError("physical qubits cannot be used where others are declared", start);
    }
    physical_ = true;
    if (!version) version = 3;
    const int32_t qubit = cursor.small_number();
    if (qubit < 0) cursor.fail_expecting("the number of a qubit");
    if (is(*cursor.at, kDigit)) kMaxQubits.exceed();
    if (qubit >= builder_.built().qubits) builder_.add_qubits(qubit + 1 - builder_.built().qubits);
    return qubit;
}

// A name, with perhaps one index or a slice `first:last` within its range.
bool Scanner::plain_operand(Sort sort, Selection& selection) {
    const Binding* binding = symbols_.find(symbols_.read(cursor_));
    if (!binding || binding->sort != sort || !fast_paths) return false;
    const Selection& whole = binding->selection;
    if (!cursor_.take('[')) return selection = whole, true;
    if (whole.scalar) return false;
    const auto index = [&]() -> int32_t {
        const Cursor start = cursor_;
        int64_t value = cursor_.small_number();
        if (value < 0 || *cursor_.at != ']') {
            cursor_ = start;
            const Number number = plain_integer(sort == Sort::Bits);
            value = !number ? -1 : number.integer() + (number.integer() < 0 ? whole.count : 0);
        }
        return value < 0 || value >= whole.count ? -1 : int32_t(value);
    };
    const uint64_t choices = choices_;
    const int32_t first = index();
    if (first < 0) return false;
    if (cursor_.take(':')) {
        const int32_t last = index();
        if (last < first || whole.listed) return false;
        selection = {whole[first], whole.step, last - first + 1, false, {}};
    } else {
        selection.pick(whole[first]);
        choices_ = choices;
    }
    return cursor_.take(']') && cursor_.peek() != '[';
}

void Scanner::read_qubits(Selection& qubits) {
    if (cursor_.peek() == '$') return qubits.pick(physical_qubit(cursor_));
    const Cursor start = cursor_;
    if (plain_operand(Sort::Qubits, qubits)) return;
    choices_++;
    cursor_ = start;
    qubits = host_.qubits(operand_text());
}

Piece Scanner::operand_text() {
    const Piece name = cursor_.word();
    if (name.empty()) cursor_.fail_expecting("a qubit");
    const char* end = cursor_.at;
    for (; cursor_.peek() == '['; end = cursor_.at) cursor_.enclosed('[', ']');
    return {name.data(), end};
}

std::vector<int32_t> Scanner::pragma_operands(Piece text) {
    const char* end = text.data() + text.size();
    const Cursor outer = std::exchange(cursor_, {text.data()});
    const auto on_the_line = [&] { return cursor_.peek() && cursor_.at < end; };
    std::vector<int32_t> qubits;
    do {
        if (!on_the_line()) throw ParseError("expected a qubit", end);
        const Selection operand = qubit_operand();
        for (int32_t k = 0; k < operand.count; k++) qubits.push_back(operand[k]);
    } while (on_the_line() && cursor_.take(','));
    if (on_the_line()) cursor_.take(';');
    if (on_the_line()) cursor_.fail_expecting("the end of the line");
    cursor_ = outer;
    qubits_ = qubits;
    require_distinct("gate");
    return qubits;
}

void Scanner::pragma(Piece text) {
    const Piece head = text.substr(0, text.find(')') + 1);
    auto known = noise_pragmas_.find(head);
    if (known == noise_pragmas_.end()) {
        const auto noise = host_.pragma(text);
        if (!noise) return;
        known = noise_pragmas_.emplace(head, *noise).first;
    }
    if (symbols_.in_gate()) throw ParseError("a noise pragma cannot be used inside a gate");
    const auto [width, channel] = known->second;
    const std::vector<int32_t> qubits = pragma_operands(text.substr(head.size()));
    if (width > 1 && qubits.size() != size_t(width)) {
        throw ParseError("this noise acts on " + counted(width, "qubit") + ", not " +
                         std::to_string(qubits.size()));
    }
    if (channel != builder::kNoChannel)
        builder_.add_noise(channel, int32_t(qubits.size()) / width, builder_.add_targets(qubits));
}

Selection Scanner::qubit_operand() {
    Selection selection;
    read_qubits(selection);
    return selection;
}

void Scanner::skip_operands() {
    while (!cursor_.take(';')) {
        Cursor next = cursor_;
        const Binding* binding = symbols_.find(symbols_.read(next));
        if (binding && binding->sort == Sort::Bits) {  // pytket's barriers name bits as well
            operand_text();
        } else {
            qubit_operand();
        }
        if (!cursor_.take(',')) return cursor_.expect(';');
    }
}

// Reads the operands of a `delay` that the noise model has a rule for. Without any, it acts on all qubits.
void Scanner::noisy_delay() {
    if (cursor_.take(';')) {
        if (symbols_.in_gate()) throw ParseError("a noisy delay inside a gate must name its qubits");
        for (int32_t qubit = 0; qubit < builder_.built().qubits; qubit++) builder_.delay(qubit);
        return;
    }
    do {
        const Selection qubits = qubit_operand();
        for (int32_t k = 0; k < qubits.count; k++) builder_.delay(qubits[k]);
    } while (cursor_.take(',') && cursor_.peek() != ';');
    cursor_.expect(';');
}

// Time does not change a state, so a duration is only checked.
void Scanner::duration() {
    const Piece text = cursor_.enclosed('[', ']');
    const Piece unit = text.substr(std::min(text.find_first_not_of("0123456789."), text.size()));
    const bool number = !text.empty() && is(text[0], kDigit) && text.find('.') == text.rfind('.');
    const bool plain = fast_paths && number && (unit == "dt" || unit == "ns" || unit == "us" || unit == "ms");
    if (!plain && !checked_) host_.duration(text);
}

void Scanner::measure(const Selection& qubits, const Selection& bits) {
    if (qubits.count != bits.count) {
        throw ParseError("cannot measure " + counted(qubits.count, "qubit") + " into " +
                         counted(bits.count, "bit"));
    }
    builder_.expect(qubits.count, 0);
    builder_.mark(position_of(statement_));
    for (int32_t k = 0; k < qubits.count; k++) builder_.measure(qubits[k], bits[k]);
}

Conjunction Scanner::measure_to_scratch(const Selection& qubits) {
    const Selection bits{builder_.add_bits(qubits.count, false), 1, qubits.count, false, {}};
    measure(qubits, bits);
    Conjunction literals(bits.count);
    for (int32_t k = 0; k < bits.count; k++) literals[k] = FoldedLiteral::of(bits[k]);
    return literals;
}

void Scanner::measure_statement() {
    const Selection qubits = qubit_operand();
    if (!cursor_.take("->")) {
        cursor_.expect(';');
        measure_to_scratch(qubits);
        return;
    }
    const Cursor target = cursor_;
    if (Selection bits; plain_operand(Sort::Bits, bits)) {
        cursor_.expect(';');
        return measure(qubits, bits);
    }
    cursor_ = target;
    const Piece text = cursor_.until("");
    if (text.empty()) cursor_.fail_expecting("a bit");
    cursor_.expect(';');
    assignments_++, choices_++;
    host_.assign_measured(text, qubits);
}

void Scanner::reset_statement() {
    do {
        const Selection qubits = qubit_operand();
        if (checked_) continue;
        builder_.expect(qubits.count, 0);
        builder_.mark(position_of(statement_));
        for (int32_t k = 0; k < qubits.count; k++) builder_.reset(qubits[k]);
    } while (cursor_.take(','));
    cursor_.expect(';');
}

}  // namespace cliff::qasm
