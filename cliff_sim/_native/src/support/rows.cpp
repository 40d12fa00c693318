#include "support/rows.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

#include "support/require.h"

namespace cliff::text {

Rows read_rows(std::span<const uint8_t> text, size_t start, std::span<const uint8_t> separators, bool pace,
               Job& job) {
    require(start <= text.size(), "the start is past the end of the text");
    constexpr int64_t kLargest = std::numeric_limits<int32_t>::max();
    enum Kind : uint8_t { kField, kSeparator, kEnd };
    std::array<Kind, 256> kinds{};
    for (const uint8_t separator : separators) kinds[separator] = kSeparator;
    kinds['\n'] = kinds['#'] = kinds['%'] = kEnd;
    const auto at = [&](size_t i) { return i < text.size() ? text[i] : uint8_t('\n'); };

    Rows rows;
    const size_t lines = size_t(std::ranges::count(text, '\n')) + 1;
    rows.numbers.reserve(2 * lines);
    rows.starts.reserve(lines + 1);
    rows.offsets.reserve(lines);
    for (size_t i = start, seen = 0; i < text.size(); i++) {
        const size_t line = i;
        while (kinds[at(i)] == kSeparator) i++;
        const bool comment = pace && at(i) == 'c';
        if (pace && at(i) == 'b' && kinds[at(i + 1)] == kSeparator) {
            rows.numbers.push_back(kBagMark);
            i++;
        }
        while (!comment && kinds[at(i)] != kEnd) {
            if (kinds[at(i)] == kSeparator) {
                i++;
                continue;
            }
            rows.stop = i;
            int64_t value = 0;
            for (; at(i) >= '0' && at(i) <= '9' && value <= kLargest; i++) value = 10 * value + (at(i) - '0');
            if (value > kLargest || kinds[at(i)] == kField) return rows;
            rows.numbers.push_back(int32_t(value));
        }
        while (at(i) != '\n') i++;
        if (int64_t(rows.numbers.size()) > rows.starts.back()) {
            rows.starts.push_back(int64_t(rows.numbers.size()));
            rows.offsets.push_back(int64_t(line));
        }
        if (++seen % (1 << 14) == 0) job.advance();
    }
    rows.stop = text.size();
    return rows;
}

std::string spell_rows(std::string_view pattern, std::span<const int32_t> numbers) {
    constexpr size_t kLongestNumber = 11;
    std::vector<std::string_view> leads;
    std::string_view tail = pattern;
    for (size_t at; (at = tail.find("%d")) != tail.npos; tail.remove_prefix(at + 2))
        leads.push_back(tail.substr(0, at));
    require(!leads.empty() && numbers.size() % leads.size() == 0, "the numbers do not fill whole rows");
    std::string text(numbers.size() / leads.size() * pattern.size() + kLongestNumber * numbers.size(), 0);
    char* end = text.data();
    for (auto number = numbers.begin(); number != numbers.end();) {
        for (const std::string_view lead : leads) {
            end = std::ranges::copy(lead, end).out;
            end = std::to_chars(end, end + kLongestNumber, *number++).ptr;
        }
        end = std::ranges::copy(tail, end).out;
    }
    text.resize(size_t(end - text.data()));
    return text;
}

}  // namespace cliff::text
