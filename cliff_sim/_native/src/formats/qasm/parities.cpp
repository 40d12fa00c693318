// Assignments of sums of bits, as error correction writes its detectors: `d[0] = m[3] ^ m[5] ^ 1;`,
// `events = syndrome ^ previous;` and `m[0] = measure_and_reset(q[2]);`.
//
// A method that returns false or nothing has had no effect but on the cursor, and leaves the statement to
// the host.
#include <algorithm>
#include <utility>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {
namespace {

// Whether storing in `target`, bit by bit, might change a bit of `source` that is still to be read.
bool may_clobber(const Selection& target, const Selection& source) {
    if (target.count == 1) return false;
    if (target.listed || source.listed) return true;
    if (target.first == source.first && target.step == source.step) return false;
    const auto [low, high] = std::minmax({target[0], target[target.count - 1]});
    const auto [least, most] = std::minmax({source[0], source[source.count - 1]});
    return least <= high && low <= most;
}

}  // namespace

// Runs the current statement, if it is `bits = sum;` or `bits ^= sum;`.
bool Scanner::assign_bits() {
    cursor_.at = statement_;
    Selection bits;
    if (!plain_operand(Sort::Bits, bits) || bits.count == 0) return false;
    const Piece target = cursor_.since(statement_);
    const bool adds = cursor_.take("^=");
    if (!adds && !cursor_.take('=')) return false;
    if (bits.count == 1 && assign_returned_bit(target, adds)) return true;
    summands_.assign(adds, bits);
    bool inverted = false;
    if (adds && cursor_.take("measure")) {
        Selection qubits;
        if (!plain_operand(Sort::Qubits, qubits) || qubits.count != bits.count || bits.listed ||
            !cursor_.take(';'))
            return false;
        summands_.push_back({builder_.add_bits(bits.count, false), 1, bits.count, false, {}});
        measure(qubits, summands_.back());
    } else if (!plain_sum(bits.count, inverted) || !cursor_.take(';') ||
               std::ranges::any_of(summands_,
                                   [&](const Selection& each) { return may_clobber(bits, each); })) {
        return false;
    }
    write_sum(bits, inverted);
    return true;
}

// Reads what follows the `=` in a declaration of bits, and declares them.
bool Scanner::declare_with_value(Name& name, std::optional<int64_t> size) {
    const int64_t count = size.value_or(1);
    if (!fast_paths || count == 0 || count > kMaxBits.most) return false;
    summands_.clear();
    bool inverted = false;
    if (const auto returned = count == 1 ? plain_returned_bit() : std::nullopt) {
        summands_.assign(1, Selection::one(returned->bit));
        inverted = returned->inverted;
    } else if (!plain_sum(int32_t(count), inverted) || !cursor_.take(';')) {
        return false;
    }
    write_sum(add_register(name, false, size), inverted);
    return true;
}

// Adds the terms of a sum to `summands_`, and its constants to `inverted`. All have the same width. On single
// bits ==, != and ^ are all sums, so their precedence does not matter.
bool Scanner::plain_sum(int32_t width, bool& inverted) {
    const Nested nested(nesting_);
    const bool single = width == 1;
    for (bool more = true; more;) {
        // In version 2, and on a number, `~` may give a wider value.
        const bool complements = version != 2 && cursor_.take('~');
        inverted ^= complements || (single && cursor_.take('!'));
        if (const char c = cursor_.peek(); single && !complements && (c == '0' || c == '1')) {
            cursor_.at++;
            inverted ^= c == '1';
        } else if (!complements && cursor_.take('(')) {
            if (!plain_sum(width, inverted) || !cursor_.take(')')) return false;
        } else if (Selection& bits = summands_.emplace_back();
                   !plain_operand(Sort::Bits, bits) || bits.count != width) {
            return false;
        }
        const bool equal = single && cursor_.take("==");
        inverted ^= equal;
        more = equal || cursor_.take('^') || (single && cursor_.take("!="));
    }
    return true;
}

void Scanner::write_sum(const Selection& bits, bool inverted) {
    assignments_++, choices_++;
    for (int32_t k = 0; k < bits.count; k++) {
        literals_.assign(1, FoldedLiteral::constant(inverted));
        for (const Selection& summand : summands_) literals_.push_back(builder_.read(summand[k]));
        builder_.write_parity(bits[k], literals_);
        tick();
    }
}

// Runs a call of a subroutine that returns one bit, if the rest of the statement is that call and perhaps
// `^ 1`. Otherwise even the cursor stays.
std::optional<Scanner::ReturnedBit> Scanner::plain_returned_bit() {
    if (subroutines_.empty()) return std::nullopt;
    const Cursor start = cursor_;
    const auto declined = [&] { return cursor_ = start, std::nullopt; };
    const Name& name = symbols_.read(cursor_);
    const Subroutine* subroutine = name.subroutine;
    if (!subroutine || !subroutine->returns_bit || !symbols_.precedes(subroutine->horizon) ||
        cursor_.peek() != '(')
        return declined();
    std::vector<Binding> arguments = subroutine->formals;
    if (!plain_arguments(arguments)) return declined();
    const bool inverted = cursor_.take('^');
    if ((inverted && !cursor_.take('1')) || !cursor_.take(';')) return declined();
    if (run_plainly(*subroutine, arguments)) {
        throw ParseError("'" + name.text +
                         "' can reach 'end', so it must be called in a statement of its own");
    }
    return ReturnedBit{returned_bit_, inverted};
}

bool Scanner::assign_returned_bit(Piece target, bool adds) {
    const Builder::Checkpoint before = builder_.checkpoint();
    const auto returned = plain_returned_bit();
    if (!returned) return false;
    assignments_++, choices_++;
    // The subroutine may have changed a variable in the target's index.
    const Cursor after = std::exchange(cursor_, {target.data()});
    if (Selection bits; !plain_operand(Sort::Bits, bits) || bits.count != 1) {
        host_.assign_bit(target, adds, builder_.read(returned->bit) ^ returned->inverted);
    } else if (adds || returned->inverted) {
        summands_.assign(adds, bits);
        summands_.push_back(Selection::one(returned->bit));
        write_sum(bits, returned->inverted);
    } else {
        builder_.move_bit(returned->bit, bits[0], before);
    }
    cursor_ = after;
    return true;
}

}  // namespace cliff::qasm
