#include "engines/stabilizer_rank/enumerate.h"

#include "support/loops.h"

namespace cliff::stabilizer_rank {
namespace {

constexpr size_t kLaneVariables = 6;
constexpr size_t kBlockWords = size_t(1) << (kBlockVariables - kLaneVariables);
constexpr Word kLanes[kLaneVariables] = {0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc, 0xf0f0f0f0f0f0f0f0,
                                         0xff00ff00ff00ff00, 0xffff0000ffff0000, 0xffffffff00000000};

using Truth = std::array<Word, kBlockWords>;

// The power of ω in each summand of a block, as three bit planes. Terms with other angles are left out.
class Block {
  public:
    Block(const Core& core, uint64_t block)
        : size(size_t(1) << std::min(core.variables(), kBlockVariables)),
          words(gf2::words_for(size)),
          core_(core),
          fixed_(block << (kBlockVariables + 1) | 1) {
        Truth truth{}, other;
        for (size_t v = 1; v < core.columns; v++) {
            tabulate(Word(1) << v, truth);
            tabulate(core.row(v)[0] & gf2::low_bits(v), other);
            for (size_t w = 0; w < words; w++) planes[2][w] ^= truth[w] & other[w];
            add(truth, 2 * core.diagonal[v]);
        }
        for (const Term& term : core.terms) {
            if (!is_eighths(term.angle)) continue;
            tabulate(term, truth);
            add(truth, int(4 * term.angle));
        }
    }

    void tabulate(const Term& term, Truth& truth) const {
        tabulate(core_.forms[term.first], truth);
        for (uint32_t k = 1; k < term.count; k++) {
            Truth other;
            tabulate(core_.forms[term.first + k], other);
            for (size_t w = 0; w < words; w++) truth[w] &= other[w];
        }
    }

    const size_t size, words;
    Truth planes[3] = {};

  private:
    void tabulate(Word form, Truth& truth) const {
        Word lanes = 0 - Word(std::popcount(form & fixed_) & 1);
        for (size_t k = 0; k < kLaneVariables; k++) lanes ^= kLanes[k] & (0 - (form >> (k + 1) & 1));
        truth[0] = lanes;
        form >>= kLaneVariables + 1;
        for (size_t filled = 1; filled < words; filled *= 2, form >>= 1) {
            for (size_t w = 0; w < filled; w++) truth[filled + w] = truth[w] ^ (0 - (form & 1));
        }
    }

    void add(const Truth& truth, int power) {
        for (int plane = 0; plane < 3; plane++) {
            if ((power >> plane & 1) == 0) continue;
            Truth carry = truth;
            for (int k = plane; k < 3; k++) {
                for (size_t w = 0; w < words; w++) carry[w] &= ~(planes[k][w] ^= carry[w]);
            }
        }
    }

    const Core& core_;
    const Word fixed_;  // the variables that are 1 throughout the block
};

}  // namespace

void list_summands(const Core& core, uint64_t index, Complex* summands) {
    const Block block(core, index);
    Complex roots[8];
    for (int power = 0; power < 8; power++) roots[power] = eighth_root(power);
    for (size_t w = 0; w < block.words; w++) {
        Word ones = block.planes[0][w], twos = block.planes[1][w], fours = block.planes[2][w];
        for (size_t j = 0; j < std::min<size_t>(64, block.size); j++, ones >>= 1, twos >>= 1, fours >>= 1) {
            summands[64 * w + j] = roots[(ones & 1) + 2 * (twos & 1) + 4 * (fours & 1)];
        }
    }
    for (const Term& term : core.terms) {
        if (is_eighths(term.angle)) continue;
        Truth truth;
        block.tabulate(term, truth);
        const Complex unit = PhaseFactor(term.angle).unit;
        gf2::for_each_one(truth.data(), block.size,
                          [&](size_t j) { summands[j] = times(summands[j], unit); });
    }
}

Exact enumerate_exact(const Core& core) {
    Exact sum;
    vectorized([&] {
        const Block block(core, 0);
        const Word valid = gf2::low_bits(block.size);
        for (Word power = 0; power < 4; power++) {
            int count = 0;
            for (size_t w = 0; w < block.words; w++) {
                const Word match = (block.planes[0][w] ^ ((power & 1) - 1)) &
                                   (block.planes[1][w] ^ ((power >> 1) - 1)) & valid;
                count += std::popcount(match) - 2 * std::popcount(match & block.planes[2][w]);
            }
            sum.c[power] = count;
        }
    });
    return sum;
}

Rounded enumerate_rounded(const Core& core) {
    if (core.is_exact()) return Rounded::of(enumerate_exact(core));
    std::vector<Complex> summands(size_t(1) << core.variables());
    list_summands(core, 0, summands.data());
    for (size_t half = summands.size() / 2; half > 0; half /= 2) {
        for (size_t j = 0; j < half; j++) summands[j] += summands[half + j];
    }
    // The summands' errors are independent, so they grow as the square root of their number.
    const double noise = Rounded::kNoise * Rounded::kNoise * double(summands.size());
    return squared(summands[0]) < noise ? Rounded{} : Rounded{summands[0], 0};
}

}  // namespace cliff::stabilizer_rank
