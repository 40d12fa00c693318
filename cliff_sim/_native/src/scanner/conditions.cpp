// The conditions that large files are full of: a register equal to a number, single bits and their parities.
#include <algorithm>

#include "scanner/scanner.h"

namespace cliff::scanner {
namespace {

constexpr int32_t kWideRegister = 16;       // bits; comparisons of wider ones are remembered
constexpr size_t kLongestNumber = 400'000;  // digits; conversion takes quadratic time

// The 32-bit words of a decimal number, lowest first.
void convert(Piece digits, std::vector<int32_t>& words) {
    words.assign(1, 0);
    for (Cursor cursor{digits.data()}; is(*cursor.at, kDigit);) {
        const char* start = cursor.at;
        uint64_t carry = cursor.small_number(), scale = 1;
        for (; start < cursor.at; start++) scale *= 10;
        for (int32_t& word : words) {
            carry += uint32_t(word) * scale;
            word = int32_t(uint32_t(carry));
            carry >>= 32;
        }
        if (carry) words.push_back(int32_t(carry));
    }
}

}  // namespace

// Reads a condition with its parentheses.
Condition Scanner::condition() {
    choices_++;
    cursor_.expect('(');
    const Cursor start = cursor_;
    if (const auto result = register_equals()) return *result;
    cursor_ = start;
    if (const auto result = plain_bits_condition()) return *result;
    Arithmetic arithmetic{symbols_, start};
    if (const auto number = arithmetic.evaluate(); number && arithmetic.cursor.take(')')) {
        cursor_ = arithmetic.cursor;
        return number->value() != 0 ? kTrue : kFalse;
    }
    cursor_ = start;
    const Piece text = cursor_.until("");
    cursor_.expect(')');
    return builder_.all_of(host_.condition(text));
}

std::optional<Condition> Scanner::register_equals() {
    const Binding* binding = symbols_.find(symbols_.intern(cursor_.word()));
    if (!binding || binding->sort != Sort::Bits || !cursor_.take("==")) return std::nullopt;
    cursor_.peek();
    const char* start = cursor_.at;
    while (is(*cursor_.at, kDigit)) cursor_.at++;
    const Piece digits = cursor_.since(start);
    if (digits.empty() || digits.size() > kLongestNumber || !cursor_.take(')')) return std::nullopt;

    const Selection& bits = binding->selection;
    std::pair<uint64_t, Condition>* remembered = nullptr;
    if (bits.count > kWideRegister && !binding->hosted) {
        key_.assign(reinterpret_cast<const char*>(&bits.first), sizeof bits.first).append(digits);
        const auto [entry, added] = comparisons_.try_emplace(key_);
        remembered = &entry->second;
        if (!added && remembered->first == builder_.knowledge()) return remembered->second;
        host_.poll();
    }
    std::vector<int32_t>& words = sorted_;
    convert(digits, words);
    literals_.clear();
    for (size_t k = 0; k < std::max(size_t(bits.count), 32 * words.size()); k++) {
        const uint32_t rest = k / 32 < words.size() ? uint32_t(words[k / 32]) >> k % 32 : 0;
        if (k >= size_t(bits.count)) {
            if (rest || k / 32 + 1 < words.size()) literals_.push_back(kFalse);
            break;
        }
        const Literal agrees = builder_.read(bits[int32_t(k)]) ^ Literal(~rest & 1);
        if (agrees != kTrue) literals_.push_back(agrees);
    }
    const Condition result = builder_.all_of(literals_);
    if (remembered) *remembered = {builder_.knowledge(), result};
    return result;
}

// One bit, perhaps negated, or a constant.
std::optional<Literal> Scanner::plain_bit() {
    const Literal negated = cursor_.take('!');
    if (const char c = cursor_.peek(); c == '0' || c == '1') {
        if (is(*++cursor_.at, kLetter | kDigit)) return std::nullopt;
        return (c == '1' ? kTrue : kFalse) ^ negated;
    }
    if (cursor_.take("true")) return kTrue ^ negated;
    if (cursor_.take("false")) return kFalse ^ negated;
    Selection bits;
    if (!plain_operand(Sort::Bits, bits) || bits.count != 1) return std::nullopt;
    return builder_.read(bits[0]) ^ negated;
}

// Parities joined by &&. On single bits ==, != and ^ are all sums, so their precedence does not matter.
std::optional<Condition> Scanner::plain_bits_condition() {
    literals_.clear();
    do {
        Literal flipped = 0;
        parity_.clear();
        for (bool more = true; more;) {
            const auto literal = plain_bit();
            if (!literal) return std::nullopt;
            flipped ^= *literal & 1;
            if (*literal >= 0) parity_.push_back(*literal & ~1);
            const bool equal = cursor_.take("==");
            flipped ^= Literal(equal);
            more = equal || cursor_.take('^') || cursor_.take("!=");
        }
        if (cursor_.peek() != ')' && cursor_.peek() != '&') return std::nullopt;
        Literal sum = parity_.empty() ? kFalse : parity_[0];
        if (parity_.size() > 1) sum = builder_.scratch(sum);
        for (size_t k = 1; k < parity_.size(); k++) builder_.combine(Kind::Xor, sum, parity_[k]);
        literals_.push_back(sum ^ flipped);
    } while (cursor_.take("&&"));
    if (!cursor_.take(')')) return std::nullopt;
    return builder_.all_of(literals_);
}

}  // namespace cliff::scanner
