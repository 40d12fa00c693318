// The product by AVX-512 and GFNI, whose affine instruction multiplies eight pairs of 8×8 bit tiles. A tile
// is one word, a byte to a row. The other loops are bound by memory, and are those of the AVX2 kernel.
#include "support/gf2/kernel.h"

#ifdef CLIFF_X86
#ifdef CLIFF_EMULATE_GFNI  // lets tests run this file on a processor without these instructions
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/gfni.h>
#else
#include <immintrin.h>
CLIFF_TARGET_BEGIN("avx512f,avx512bw,avx512vbmi,gfni")
#endif

namespace cliff::gf2 {
namespace {

constexpr size_t kDepthWords = 8;  // 512 rows of b by 512 columns, packed, fit the first-level cache
constexpr size_t kBandRows = 256;

// Reads eight rows of up to eight words, zero where the view ends, so that vectors[i] is row i.
inline void load_rows(__m512i (&vectors)[8], View from, size_t row) {
    const size_t words = std::min<size_t>(8, from.words());
    for (size_t i = 0; i < 8; i++) {
        if (row + i >= from.rows) {
            vectors[i] = _mm512_setzero_si512();
        } else if (words == 8) {
            vectors[i] = _mm512_loadu_si512(from[row + i]);
        } else {
            Word padded[8] = {};
            std::memcpy(padded, from[row + i], words * sizeof(Word));
            vectors[i] = _mm512_loadu_si512(padded);
        }
    }
}

// Word j of vector i becomes word i of vector j.
inline void transpose_words(__m512i (&vectors)[8]) {
    const __m512i low = _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0),
                  high = _mm512_set_epi64(15, 7, 14, 6, 13, 5, 12, 4);
    for (int round = 0; round < 3; round++) {
        __m512i mixed[8];
        for (size_t i = 0; i < 4; i++) {
            mixed[2 * i] = _mm512_permutex2var_epi64(vectors[i], low, vectors[i + 4]);
            mixed[2 * i + 1] = _mm512_permutex2var_epi64(vectors[i], high, vectors[i + 4]);
        }
        for (size_t i = 0; i < 8; i++) vectors[i] = mixed[i];
    }
}

// Byte j of word i becomes byte i of word j, which turns one word of eight rows into eight tiles and back.
// With Reversed it becomes byte 7 - i.
template <bool Reversed>
inline __m512i transpose_bytes(__m512i vector) {
    constexpr long long kFirst = Reversed ? 0x0008101820283038 : 0x3830282018100800,
                        kNext = 0x0101010101010101;
    const __m512i order =
        _mm512_set_epi64(kFirst + 7 * kNext, kFirst + 6 * kNext, kFirst + 5 * kNext, kFirst + 4 * kNext,
                         kFirst + 3 * kNext, kFirst + 2 * kNext, kFirst + kNext, kFirst);
    return _mm512_permutex2var_epi8(vector, order, vector);
}

// tiles[k][w] holds rows 8k to 8k + 7 of word w. The instruction wants column j of a tile in byte 7 - j.
void pack_right(__m512i (*tiles)[8], View b) {
    const __m512i columns = _mm512_set1_epi64(0x0102040810204080);
    for (size_t row = 0; row < b.rows; row += 8) {
        __m512i vectors[8];
        load_rows(vectors, b, row);
        transpose_words(vectors);
        for (size_t w = 0; w < 8; w++) {
            tiles[row / 8][w] = _mm512_gf2p8affine_epi64_epi8(columns, transpose_bytes<true>(vectors[w]), 0);
        }
    }
}

// tiles[k] holds columns 8k to 8k + 7 of the eight rows from `row` on.
inline void pack_left(Word* tiles, View a, size_t row) {
    __m512i vectors[8];
    load_rows(vectors, a, row);
    transpose_words(vectors);
    for (size_t w = 0; w < 8; w++) _mm512_storeu_si512(tiles + 8 * w, transpose_bytes<false>(vectors[w]));
}

inline void unpack_into(View c, size_t row, __m512i (&sums)[8]) {
    for (__m512i& sum : sums) sum = transpose_bytes<false>(sum);
    transpose_words(sums);
    for (size_t i = 0; i < 8 && row + i < c.rows; i++) {
        Word* const to = c[row + i];
        if (c.words() == 8) {
            _mm512_storeu_si512(to, _mm512_xor_si512(_mm512_loadu_si512(to), sums[i]));
        } else {
            Word padded[8];
            _mm512_storeu_si512(padded, sums[i]);
            add(to, padded, c.words());
        }
    }
}

// Sixteen rows of c by 512 columns stay in registers. Columns of a past its end meet zero rows of b.
void multiply_packed(View c, const Word (*left)[8 * kDepthWords], const __m512i (*right)[8], size_t depth) {
    for (size_t row = 0; row < c.rows; row += 16) {
        __m512i upper[8], lower[8];
        for (size_t w = 0; w < 8; w++) upper[w] = lower[w] = _mm512_setzero_si512();
        for (size_t k = 0; 8 * k < depth; k++) {
            const __m512i first = _mm512_set1_epi64(static_cast<long long>(left[row / 8][k]));
            const __m512i second = _mm512_set1_epi64(static_cast<long long>(left[row / 8 + 1][k]));
            for (size_t w = 0; w < 8; w++) {
                upper[w] = _mm512_xor_si512(upper[w], _mm512_gf2p8affine_epi64_epi8(first, right[k][w], 0));
                lower[w] = _mm512_xor_si512(lower[w], _mm512_gf2p8affine_epi64_epi8(second, right[k][w], 0));
            }
        }
        unpack_into(c, row, upper);
        unpack_into(c, row + 8, lower);
    }
}

void multiply_add(View c, View a, View b) {
    if (a.rows < 32 || a.columns < 32 || b.words() < 3)
        return kAvx2Kernel.multiply_add(c, a, b);  // packing would not pay
    __m512i right[8 * kDepthWords][8];
    Word left[kBandRows / 8][8 * kDepthWords];
    for (size_t first = 0; first < a.columns; first += 64 * kDepthWords) {
        const size_t depth = std::min(64 * kDepthWords, a.columns - first);
        for (size_t column = 0; column < b.columns; column += 512) {
            const size_t width = std::min<size_t>(512, b.columns - column);
            pack_right(right, b.block(first, depth, column, width));
            for (size_t top = 0; top < a.rows; top += kBandRows) {
                const size_t height = std::min(kBandRows, a.rows - top);
                const View band = a.block(top, height, first, depth);
                for (size_t row = 0; row < (height + 15) / 16 * 16; row += 8)
                    pack_left(left[row / 8], band, row);
                multiply_packed(c.block(top, height, column, width), left, right, depth);
            }
        }
    }
}

}  // namespace
#ifndef CLIFF_EMULATE_GFNI
CLIFF_TARGET_END
#endif

const Kernel kGfniKernel{
    "avx512-gfni",
    multiply_add,
    [](Word* to, View from, Word chosen) { kAvx2Kernel.add_rows(to, from, chosen); },
    [](uint8_t* to, size_t stride, size_t length, View from) {
        kAvx2Kernel.transpose(to, stride, length, from);
    },
    [](View to, const int32_t* rows, size_t count, Generators& generators) {
        kAvx2Kernel.randomize(to, rows, count, generators);
    },
};

}  // namespace cliff::gf2
#endif
