// The kernel on 256-bit vectors.
#include "support/gf2/kernel.h"

#ifdef CLIFF_X86
#include <immintrin.h>

CLIFF_TARGET_BEGIN("avx2,bmi,bmi2,popcnt")
namespace cliff::gf2 {
namespace {

struct Lane {
    static constexpr size_t kWords = 4;
    __m256i words;

    static Lane load(const Word* from) {
        return {_mm256_loadu_si256(reinterpret_cast<const __m256i*>(from))};
    }
    static Lane load_first(const Word* from, size_t count) {
        const __m256i wanted = _mm256_cmpgt_epi64(all(count).words, _mm256_setr_epi64x(0, 1, 2, 3));
        return {_mm256_maskload_epi64(reinterpret_cast<const long long*>(from), wanted)};
    }
    static Lane all(Word value) { return {_mm256_set1_epi64x(static_cast<long long>(value))}; }
    void store(Word* to) const { _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), words); }
    Lane operator^(Lane other) const { return {_mm256_xor_si256(words, other.words)}; }
    void operator^=(const Lane& other) {
        words = _mm256_xor_si256(words, other.words);
#ifdef __GNUC__
        asm("" : "+x"(words));  // keeps a sum one chain of loads into one register, and not a tree
#endif
    }
    Lane operator&(Lane other) const { return {_mm256_and_si256(words, other.words)}; }
    Lane operator+(Lane other) const { return {_mm256_add_epi64(words, other.words)}; }
    template <int By>
    Lane left() const {
        return {_mm256_slli_epi64(words, By)};
    }
    template <int By>
    Lane right() const {
        return {_mm256_srli_epi64(words, By)};
    }
};

#include "support/gf2/lane_loops.inc"

}  // namespace

const Kernel kAvx2Kernel{"avx2", multiply_add, add_rows, transpose, randomize};

}  // namespace cliff::gf2
CLIFF_TARGET_END
#endif
