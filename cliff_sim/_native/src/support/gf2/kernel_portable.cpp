// The kernel that needs nothing beyond the platform's baseline.
#include "support/gf2/kernel.h"

namespace cliff::gf2 {
namespace {

// A pair of words is one register in the baseline of x86-64 (SSE2) and of aarch64 (NEON).
#ifdef __GNUC__
using Register = Word __attribute__((vector_size(16)));
#else
using Register = Word;
#endif

struct Lane {
    static constexpr size_t kWords = sizeof(Register) / sizeof(Word);
    Register words;

    static Lane load(const Word* from) {
        Lane lane;
        std::memcpy(&lane.words, from, sizeof(Register));
        return lane;
    }
    static Lane load_first(const Word* from, size_t count) {
        return count < kWords ? Lane{Register{*from}} : load(from);
    }
    static Lane all(Word value) { return {Register{} + value}; }
    void store(Word* to) const { std::memcpy(to, &words, sizeof(Register)); }
    Lane operator^(Lane other) const { return {words ^ other.words}; }
    void operator^=(Lane other) { words ^= other.words; }
    Lane operator&(Lane other) const { return {words & other.words}; }
    Lane operator+(Lane other) const { return {words + other.words}; }
    template <int By>
    Lane left() const {
        return {words << By};
    }
    template <int By>
    Lane right() const {
        return {words >> By};
    }
};

#include "support/gf2/lane_loops.inc"

}  // namespace

const Kernel kPortableKernel{"portable", multiply_add, add_rows, transpose, randomize};

}  // namespace cliff::gf2
