// Shots as text, and back to front.
#include <algorithm>

#include "modules/clifford/bindings.h"
#include "support/bytes.h"

namespace cliff {
namespace {

// Calls convert(row, scratch) for each of `count` rows of `length` bits, on all threads.
template <class Convert>
void for_each_shot(size_t count, size_t length, unsigned threads, Convert convert) {
    const size_t group = 1 + (size_t(1) << 19) / (length + 16);
    nb::gil_scoped_release released;
    Job(threads).parallel_for((count + group - 1) / group, [&](size_t task, unsigned) {
        std::vector<uint8_t> scratch;
        for (size_t row = task * group; row < std::min(count, (task + 1) * group); row++)
            convert(row, scratch);
    });
}

}  // namespace

void bind_shots(nb::module_& module) {
    module.def(
        "spell_shots",
        [](ByteBuffer packed, size_t count, uint32_t length, Buffer<uint8_t> text, unsigned threads) {
            const size_t bytes = (size_t(length) + 7) / 8, line = size_t(length) + 1;
            require(text.size() / line >= count && packed.size() >= count * bytes,
                    "a buffer is too small for the shots");
            for_each_shot(count, length, threads,
                          [&, from = packed.data(), to = text.data()](size_t row, auto&) {
                              spell_bits(to + row * line, from + row * bytes, length);
                              to[row * line + length] = '\n';
                          });
        },
        "packed"_a.noconvert(), "count"_a, "length"_a, "text"_a.noconvert(), "threads"_a);
    module.def(
        "reverse_shots",
        [](Buffer<uint8_t> packed, uint32_t length, unsigned threads) {
            const size_t bytes = (size_t(length) + 7) / 8;
            for_each_shot(bytes ? packed.size() / bytes : 0, length, threads,
                          [&, shots = packed.data()](size_t row, auto& digits) {
                              digits.resize(length);
                              spell_bits(digits.data(), shots + row * bytes, length);
                              std::ranges::reverse(digits);
                              pack_bits(shots + row * bytes, digits.data(), length);
                          });
        },
        "packed"_a.noconvert(), "length"_a, "threads"_a);
}

}  // namespace cliff
