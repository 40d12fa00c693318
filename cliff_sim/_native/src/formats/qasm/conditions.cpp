// The conditions that large files are full of: registers compared with numbers, and the logic of single bits.
#include <algorithm>
#include <bit>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {
namespace {

constexpr int32_t kWideRegister = 16;       // bits; comparisons of wider ones are remembered
constexpr size_t kLongestNumber = 400'000;  // digits; conversion takes quadratic time

// The 32-bit words of a decimal number, lowest first.
void convert(Piece digits, std::vector<uint32_t>& words) {
    words.assign(1, 0);
    for (Cursor cursor{digits.data()}; is(*cursor.at, kDigit);) {
        const char* start = cursor.at;
        uint64_t carry = cursor.small_number(), scale = 1;
        for (; start < cursor.at; start++) scale *= 10;
        for (uint32_t& word : words) {
            carry += word * scale;
            word = uint32_t(carry);
            carry >>= 32;
        }
        if (carry) words.push_back(uint32_t(carry));
    }
}

bool ends_term(Cursor cursor) { return cursor.peek() == ')' || cursor.take("&&") || cursor.take("||"); }

}  // namespace

// Reads a condition with its parentheses.
Condition Scanner::condition() {
    choices_++;
    cursor_.expect('(');
    const Cursor start = cursor_;
    literals_.clear();
    if (Selection bits; plain_operand(Sort::Bits, bits)) {
        if (bits.count == 1 && cursor_.take(')')) {
            literals_.push_back(builder_.read(bits[0]));
            return builder_.all_of(literals_);
        }
        cursor_ = start;
        if (const auto result = bits.count > kWideRegister ? remembered_condition() : std::nullopt)
            return *result;
    }
    cursor_ = start;
    if (fast_paths && plain_disjunction() && cursor_.take(')')) return builder_.all_of(literals_);
    Arithmetic arithmetic{symbols_, start};
    if (const auto number = fast_paths ? arithmetic.evaluate() : Number();
        number && !arithmetic.outgrown() && arithmetic.cursor.take(')')) {
        cursor_ = arithmetic.cursor;
        return number.value() != 0 ? kAlways : kNever;
    }
    cursor_ = start;
    const Piece text = cursor_.until("");
    cursor_.expect(')');
    return builder_.all_of(host_.condition(text));
}

// `register == number` on a wide register takes long to spell out, and tends to guard many gates in a row.
std::optional<Condition> Scanner::remembered_condition() {
    const Cursor start = cursor_;
    const Binding* binding = symbols_.find(symbols_.read(cursor_));
    if (!binding || binding->hosted || !cursor_.take("==")) return std::nullopt;
    const Piece digits = cursor_.digits();
    // The builder makes a comparison with a short number cheap in itself, on a register that is wide enough.
    const int32_t width = binding->selection.count;
    if (!cursor_.take(')') || (width > kWidestPlainRegister && 6 * digits.size() <= size_t(width)))
        return std::nullopt;
    key_.assign(reinterpret_cast<const char*>(&binding->selection.first), sizeof(int32_t)).append(digits);
    const auto known = comparisons_.find(key_);
    if (known != comparisons_.end() && known->second.first == builder_.knowledge())
        return known->second.second;
    cursor_ = start;
    if (!plain_comparison()) return std::nullopt;
    cursor_.expect(')');
    if (is_narrowed_) return builder_.all_of(literals_);  // any write to the register would change it
    return (comparisons_[key_] = {builder_.knowledge(), builder_.all_of(literals_)}).second;
}

// Each plain_ method below reads an expression and pushes literals whose conjunction equals it. It returns
// false to leave the expression to the host.
bool Scanner::plain_disjunction() {
    const Nested nested(nesting_);
    const size_t start = literals_.size();
    for (FoldedLiteral none = kTrue;;) {
        do {
            if (!plain_term()) return false;
        } while (cursor_.take("&&"));
        const bool more = cursor_.take("||");
        if (!more && none == kTrue) return true;
        none = builder_.combine(Kind::And, none, ~pop_conjunction(start));
        if (!more) return literals_.push_back(~none), true;
    }
}

FoldedLiteral Scanner::pop_conjunction(size_t from) {
    FoldedLiteral all = std::count(literals_.begin() + from, literals_.end(), kFalse) ? kFalse : kTrue;
    for (size_t k = from; k < literals_.size(); k++) all = builder_.combine(Kind::And, all, literals_[k]);
    literals_.resize(from);
    return all;
}

// On single bits ==, != and ^ are all sums, so their precedence does not matter.
bool Scanner::plain_term() {
    const Cursor start = cursor_;
    if (plain_comparison()) return true;
    cursor_ = start;
    const size_t first = literals_.size();
    for (bool more = true; more;) {
        const auto literal = plain_bit();
        if (!literal) return false;
        const bool equal = cursor_.take("==");
        literals_.push_back(*literal ^ equal);
        more = equal || cursor_.take('^') || cursor_.take("!=");
    }
    const FoldedLiteral sum = builder_.parity(std::span(literals_).subspan(first));
    literals_.resize(first);
    literals_.push_back(sum);
    return ends_term(cursor_);
}

bool Scanner::plain_comparison() {
    const Binding* binding = symbols_.find(symbols_.read(cursor_));
    if (!binding || binding->sort != Sort::Bits) return false;
    const char symbol = cursor_.peek();
    if (symbol != '=' && symbol != '!' && symbol != '<' && symbol != '>') return false;
    const bool or_equal = *++cursor_.at == '=', orders = symbol == '<' || symbol == '>';
    cursor_.at += or_equal;
    const Piece digits = cursor_.digits();
    if (!(orders || or_equal) || digits.empty() || digits.size() > kLongestNumber || !ends_term(cursor_))
        return false;

    const Selection& bits = binding->selection;
    convert(digits, words_);
    const size_t start = literals_.size(), size = 32 * words_.size() - std::countl_zero(words_.back());
    read_register(bits, size);
    if (compared_.size() > kWidestPlainRegister || size > kWidestPlainRegister) host_.poll();
    FoldedLiteral below = (symbol == '<') == or_equal ? kTrue : kFalse;  // so far, from the lowest bit
    for (size_t k = 0; k < std::max(compared_.size(), size); k++) {
        const bool wanted = k < size && (words_[k / 32] >> k % 32 & 1);
        const FoldedLiteral agrees = (k < compared_.size() ? compared_[k] : kFalse) ^ !wanted;
        if (orders) {
            below = builder_.combine(Kind::And, agrees, below ^ wanted) ^ wanted;
        } else if (agrees != kTrue) {
            literals_.push_back(agrees);
        }
    }
    if (orders) literals_.push_back(below ^ (symbol == '>'));
    if (symbol == '!') literals_.push_back(~pop_conjunction(start));
    return true;
}

// Into `compared_`, for a comparison with a number of this many binary digits.
void Scanner::read_register(const Selection& bits, size_t digits) {
    if (bits.count <= kWidestPlainRegister || bits.listed) {
        compared_.resize(bits.count), is_narrowed_ = false;
        for (int32_t k = 0; k < bits.count; k++) compared_[k] = builder_.read(bits[k]);
        return;
    }
    const auto [entry, added] = wide_registers_.try_emplace({bits.first, bits.step, bits.count});
    if (added) {
        std::vector<int32_t> listed(bits.count);
        for (int32_t k = 0; k < bits.count; k++) listed[k] = bits[k];
        entry->second = builder_.add_wide_register(std::move(listed));
    }
    is_narrowed_ = builder_.narrow(entry->second, digits, compared_);
}

// One bit, a constant or a condition in parentheses, perhaps negated.
std::optional<FoldedLiteral> Scanner::plain_bit() {
    const bool negated = cursor_.take('!');
    if (const char c = cursor_.peek(); c == '0' || c == '1') {
        if (is(*++cursor_.at, kLetter | kDigit)) return std::nullopt;
        return FoldedLiteral::constant(c == '1') ^ negated;
    }
    if (cursor_.take("true")) return kTrue ^ negated;
    if (cursor_.take("false")) return kFalse ^ negated;
    if (const size_t start = literals_.size(); cursor_.take('(')) {
        if (!plain_disjunction() || !cursor_.take(')')) return std::nullopt;
        return pop_conjunction(start) ^ negated;
    }
    Selection bits;
    if (!plain_operand(Sort::Bits, bits) || bits.count != 1) return std::nullopt;
    return builder_.read(bits[0]) ^ negated;
}

}  // namespace cliff::qasm
