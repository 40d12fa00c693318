#include "values/shots.h"

#include <array>
#include <cstring>
#include <vector>

#include "support/bytes.h"
#include "support/gf2/kernel.h"
#include "support/require.h"

namespace cliff::shots {
namespace {

void require_room(size_t bytes, size_t count, size_t bytes_each) {
    require(bytes_each == 0 || bytes / bytes_each >= count, "a buffer is too small for the shots");
}

// Most shots are short, and a call of memcpy would take longer than copying them does.
void copy_shot(uint8_t* to, const uint8_t* from, size_t bytes) {
    constexpr size_t kPiece = 16, kLong = 256;
    if (bytes < kPiece || bytes >= kLong) {
        std::memcpy(to, from, bytes);
        return;
    }
    for (size_t i = 0; i + kPiece < bytes; i += kPiece) std::memcpy(to + i, from + i, kPiece);
    std::memcpy(to + bytes - kPiece, from + bytes - kPiece, kPiece);
}

}  // namespace

Batch::Batch(std::span<const uint8_t> packed, size_t count, size_t length)
    : packed_(packed), count_(count), length_(length) {
    require_room(packed.size(), count, stride());
}

void Batch::check(Columns columns) const {
    require(columns.first <= length_ && columns.count <= length_ - columns.first,
            "the shots do not have these bits");
}

void unpack(std::span<uint8_t> to, Batch batch, Job& job) {
    static constexpr auto kBitsOf = [] {
        std::array<std::array<uint8_t, 8>, 256> bits{};
        for (size_t k = 0; k < 8 * bits.size(); k++) bits[k / 8][k % 8] = k / 8 >> k % 8 & 1;
        return bits;
    }();
    require_room(to.size(), batch.count(), batch.length());
    if (batch.length() == 0) return;
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        const size_t length = batch.length(), stride = batch.stride();
        const uint8_t* from = batch[first];
        uint8_t *row = to.data() + first * length, *const stop = to.data() + end * length;
        // A row's padding runs over into the next rows, which then overwrite it. The last rows have no room
        // for it.
        for (; size_t(stop - row) >= 8 * stride; from += stride, row += length) {
            for (size_t i = 0; i < stride; i++) std::memcpy(row + 8 * i, &kBitsOf[from[i]], 8);
        }
        for (; row < stop; from += stride, row += length) {
            for (size_t i = 0; i + 1 < stride; i++) std::memcpy(row + 8 * i, &kBitsOf[from[i]], 8);
            std::memcpy(row + 8 * (stride - 1), &kBitsOf[from[stride - 1]], length - 8 * (stride - 1));
        }
    });
}

void spell(std::span<uint8_t> to, Batch batch, Job& job) {
    require_room(to.size(), batch.count(), batch.length() + 1);
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        const size_t length = batch.length(), stride = batch.stride();
        const uint8_t* from = batch[first];
        uint8_t* line = to.data() + first * (length + 1);
        for (size_t shot = first; shot < end; shot++, from += stride, line += length + 1) {
            spell_bits(line, from, length);
            line[length] = '\n';
        }
    });
}

void select(std::span<uint8_t> to, Batch batch, Columns columns, Job& job) {
    batch.check(columns);
    require_room(to.size(), batch.count(), bytes_for(columns.count));
    if (columns.count == 0) return;
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        // Copies on the stack, which the compiler knows that the stores below leave alone.
        const size_t stride = batch.stride(), bytes = bytes_for(columns.count), shift = columns.first % 8;
        const size_t last_read = (shift + columns.count - 1) / 8;
        const uint8_t last_mask = uint8_t(0xff >> (8 * bytes - columns.count));
        const uint8_t* from = batch[first] + columns.first / 8;
        uint8_t* row = to.data() + first * bytes;
        const auto for_each_shot = [&](auto write_all_but_last_byte) {
            for (size_t shot = first; shot < end; shot++, from += stride, row += bytes) {
                const int last = (from[bytes - 1] | from[last_read] << 8) >> shift;
                write_all_but_last_byte();
                row[bytes - 1] = uint8_t(last & last_mask);
            }
        };
        if (bytes == 1) return for_each_shot([] {});
        if (shift == 0) return for_each_shot([&] { copy_shot(row, from, bytes - 1); });
        for_each_shot([&] {
            for (size_t i = 0; i + 1 < bytes; i++) row[i] = uint8_t((from[i] | from[i + 1] << 8) >> shift);
        });
    });
}

void transpose(std::span<uint8_t> to, Batch batch, Job& job) {
    constexpr size_t kGroup = 64;
    require(batch.count() % kGroup == 0, "the shots are not whole groups of 64");
    require_room(to.size(), batch.count() / kGroup, batch.length() * sizeof(gf2::Word));
    if (batch.length() == 0) return;
    const gf2::Kernel& kernel = gf2::kernel();
    batch.for_each_range(job, kGroup, [&](size_t first, size_t end) {
        gf2::Matrix group(kGroup, batch.length());  // the kernel reads rows of whole words
        for (size_t shot = first; shot < end; shot += kGroup) {
            for (size_t i = 0; i < kGroup; i++)
                copy_shot(reinterpret_cast<uint8_t*>(group[i]), batch[shot + i], batch.stride());
            kernel.transpose(to.data() + shot / 8 * batch.length(), kGroup / 8, kGroup / 8, group);
        }
    });
}

void reverse(std::span<uint8_t> to, Batch batch, Job& job) {
    require_room(to.size(), batch.count(), batch.stride());
    if (batch.length() == 0) return;
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        std::vector<uint8_t> digits(batch.length());
        for (size_t shot = first; shot < end; shot++) {
            spell_bits(digits.data(), batch[shot], digits.size());
            std::ranges::reverse(digits);
            pack_bits(to.data() + shot * batch.stride(), digits.data(), digits.size());
        }
    });
}

}  // namespace cliff::shots
