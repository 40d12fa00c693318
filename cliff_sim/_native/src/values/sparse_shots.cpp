#include "values/sparse_shots.h"

#include <bit>
#include <charconv>
#include <cstring>

#include "support/bytes.h"
#include "support/gf2/matrix.h"

namespace cliff::shots {
namespace {

constexpr size_t kMostDigits = 10;  // of an index below 2^32

// Writes a number in decimal and returns its end. It may overwrite kMostDigits bytes.
inline uint8_t* put_decimal(uint8_t* to, uint64_t number) {
    if (number >= 100'000'000) [[unlikely]] {
        char* const text = reinterpret_cast<char*>(to);
        return to + (std::to_chars(text, text + kMostDigits, number).ptr - text);
    }
    // The lengths of indices are too irregular to branch on. So a word is split into two numbers of four
    // digits, four of two and eight of one. In each part, x * 10486 >> 20 is x / 100, and x * 103 >> 10 is x
    // / 10.
    const uint64_t fours = number / 10'000 | number % 10'000 << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & 0x0000007f0000007f;
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    const uint64_t digits = tens | (twos - 10 * tens) << 8;
    const int leading_zeros = std::countr_zero(digits | uint64_t(1) << 56) / 8;
    const uint64_t text = (digits | '0' * kEachByte) >> 8 * leading_zeros;
    std::memcpy(to, &text, 8);
    return to + 8 - leading_zeros;
}

// A piece that is being written. Callers keep the position, so that it stays in a register.
class Piece {
  public:
    // `margin` is the most that is written between two calls of make_room.
    explicit Piece(size_t margin) : margin_(margin), bytes_(2 * margin) {}

    uint8_t* begin() { return bytes_.data(); }

    // Returns the position, which moves if the piece has to grow.
    uint8_t* make_room(uint8_t* at) {
        const size_t used = size_t(at - begin());
        if (bytes_.size() - used >= margin_) [[likely]]
            return at;
        bytes_.resize(2 * bytes_.size());
        return begin() + used;
    }

    std::vector<uint8_t> finish(uint8_t* end) {
        bytes_.resize(size_t(end - begin()));
        return std::move(bytes_);
    }

  private:
    const size_t margin_;
    std::vector<uint8_t> bytes_;
};

// Does at = put(at, index) for each one among a shot's columns, which are numbered from 0, and returns `at`.
// It makes room before each word that is not zero.
template <class Put>
inline uint8_t* put_ones(Piece& piece, uint8_t* at, const uint8_t* shot, Columns columns, Put put) {
    const size_t skipped = columns.first % 8, end = skipped + columns.count;
    for (size_t base = 0; base < end; base += 64 * 64) {
        const uint8_t* const from = shot + columns.first / 8 + base / 8;
        const size_t last = std::min<size_t>(63, (end - base - 1) / 64);
        const auto word = [&](size_t w) {
            uint64_t bits;
            std::memcpy(&bits, from + 8 * w, 8);
            return bits;
        };
        // Whether a word is zero cannot be predicted, so those that are not are first marked without a
        // branch.
        const uint64_t first_mask = ~gf2::low_bits(base ? 0 : skipped);
        const uint64_t last_mask = gf2::low_bits(end - base - 64 * last);
        uint64_t marks = (word(last) & last_mask) != 0;
        for (size_t w = last; w--;) marks = 2 * marks + (word(w) != 0);
        for (; marks; marks &= marks - 1) {
            const size_t w = size_t(std::countr_zero(marks)), offset = base + 64 * w - skipped;
            const uint64_t mask = (first_mask | -uint64_t(w != 0)) & (last_mask | -uint64_t(w != last));
            at = piece.make_room(at);
            for (uint64_t rest = word(w) & mask; rest; rest &= rest - 1)
                at = put(at, offset + size_t(std::countr_zero(rest)));
        }
    }
    return at;
}

// Does at = put_shot(piece, at, shot) for each shot, on all threads. Seven bytes after a shot may be read.
template <class PutShot>
Pieces encode_each(Batch batch, Job& job, PutShot put_shot) {
    // Room for a word of ones in dets, for all of a shot's runs of 255 in r8, and for the ends of a line.
    const size_t margin = 64 * (2 + kMostDigits) + batch.length() / 255 + 16;
    const size_t size = batch.shots_per_task();
    Pieces pieces((batch.count() + size - 1) / size);
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        Piece piece(margin);
        uint8_t* at = piece.begin();
        std::vector<uint8_t> padded;
        for (size_t shot = first; shot < end; shot++) {
            const uint8_t* row = batch[shot];
            if (size_t(batch[batch.count()] - row) < batch.stride() + 7) [[unlikely]] {
                padded.resize(batch.stride() + 7);
                std::copy_n(row, batch.stride(), padded.begin());
                row = padded.data();
            }
            at = put_shot(piece, piece.make_room(at), row);
        }
        pieces[first / size] = piece.finish(at);
    });
    return pieces;
}

}  // namespace

Pieces encode_r8(Batch batch, Columns columns, Job& job) {
    batch.check(columns);
    return encode_each(batch, job, [&](Piece& piece, uint8_t* start, const uint8_t* shot) {
        size_t next = 0;  // the first bit that no run has covered
        const auto put_run = [&](uint8_t* at, size_t one) {
            size_t zeros = one - next;
            for (; zeros >= 255; zeros -= 255) *at++ = 255;
            *at++ = uint8_t(zeros);
            next = one + 1;
            return at;
        };
        return put_run(put_ones(piece, start, shot, columns, put_run), columns.count);
    });
}

Pieces encode_hits(Batch batch, Columns columns, Job& job) {
    batch.check(columns);
    return encode_each(batch, job, [&](Piece& piece, uint8_t* start, const uint8_t* shot) {
        bool any = false;
        uint8_t* end = put_ones(piece, start, shot, columns, [&](uint8_t* at, size_t one) {
            any = true;
            at = put_decimal(at, one);
            *at = ',';
            return at + 1;
        });
        end -= any;  // the last comma
        *end = '\n';
        return end + 1;
    });
}

Pieces encode_dets(Batch batch, std::span<const Labelled> groups, Job& job) {
    for (const Labelled& group : groups) batch.check(group.columns);
    return encode_each(batch, job, [&](Piece& piece, uint8_t* start, const uint8_t* shot) {
        uint8_t* end = std::copy_n("shot", 4, start);
        for (const Labelled group : groups) {
            end = put_ones(piece, end, shot, group.columns, [&](uint8_t* at, size_t one) {
                at[0] = ' ';
                at[1] = uint8_t(group.letter);
                return put_decimal(at + 2, one);
            });
        }
        *end = '\n';
        return end + 1;
    });
}

}  // namespace cliff::shots
