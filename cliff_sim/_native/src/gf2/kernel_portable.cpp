// The kernel in plain C++.
#include "gf2/kernel.h"

namespace cliff::gf2 {
namespace {

struct Lane {
    static constexpr size_t kWords = 1;
    Word word;

    static Lane load(const Word* from) { return {*from}; }
    static Lane load_first(const Word* from, size_t count) { return {count ? *from : 0}; }
    static Lane all(Word value) { return {value}; }
    void store(Word* to) const { *to = word; }
    Lane operator^(Lane other) const { return {word ^ other.word}; }
    Lane operator&(Lane other) const { return {word & other.word}; }
    Lane operator+(Lane other) const { return {word + other.word}; }
    template <int By>
    Lane left() const {
        return {word << By};
    }
    template <int By>
    Lane right() const {
        return {word >> By};
    }
};

#include "gf2/lane_loops.inc"

}  // namespace

const Kernel kPortableKernel{"portable", multiply_add, add_rows, transpose, randomize};

}  // namespace cliff::gf2
