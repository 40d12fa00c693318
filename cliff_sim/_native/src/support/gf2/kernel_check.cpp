#include "support/gf2/kernel_check.h"

#include <array>

#include "support/random.h"

namespace cliff::gf2 {
namespace {

// A matrix of arbitrary bits that depend on the seed alone. It has a spare row, and a spare word in each
// row, so that a comparison also sees what a kernel writes beyond its view.
struct Sample {
    Sample(size_t height, size_t width, Word seed)
        : rows(height), columns(width), words((rows + 1) * (words_for(columns) + 1)) {
        for (size_t k = 0; k < words.size(); k++) words[k] = splitmix64(seed, k);
    }

    View view() { return {words.data(), rows, columns, words_for(columns) + 1}; }

    size_t rows, columns;
    std::vector<Word> words;
};

// The sizes below reach whole and partial blocks of every kernel, in every dimension. The GFNI kernel takes
// only products of at least 32 rows, 32 columns of a and three words of b, and its blocks are 256 × 512 ×
// 512.

bool products_agree(const Kernel& kernel) {
    constexpr std::array<size_t, 3> kShapes[] = {{35, 521, 130}, {33, 75, 650}, {259, 33, 130}, {5, 70, 60}};
    return std::ranges::all_of(kShapes, [&](const auto& shape) {
        const auto [rows, depth, columns] = shape;
        Sample a(rows, depth, 1), b(depth, columns, 2), got(rows, columns, 3), wanted = got;
        kernel.multiply_add(got.view(), a.view(), b.view());
        kPortableKernel.multiply_add(wanted.view(), a.view(), b.view());
        return got.words == wanted.words;
    });
}

bool sums_of_rows_agree(const Kernel& kernel) {
    Sample from(64, 15 * 64, 4), got(1, from.columns, 5), wanted = got;
    const Word chosen = from.words[0] | 1 | Word(1) << 63;
    kernel.add_rows(got.words.data(), from.view(), chosen);
    kPortableKernel.add_rows(wanted.words.data(), from.view(), chosen);
    return got.words == wanted.words;
}

bool transposes_agree(const Kernel& kernel) {
    Sample from(330, 70, 6), got(from.columns, from.rows, 7), wanted = got;
    const size_t stride = got.view().stride * sizeof(Word), length = (from.rows + 7) / 8;
    kernel.transpose(reinterpret_cast<uint8_t*>(got.words.data()), stride, length, from.view());
    kPortableKernel.transpose(reinterpret_cast<uint8_t*>(wanted.words.data()), stride, length, from.view());
    return got.words == wanted.words;
}

bool random_rows_agree(const Kernel& kernel) {
    constexpr int32_t kRows[] = {3, 0, 2};
    Generators ours, theirs;
    std::memcpy(ours.state, Sample(1, 8 * sizeof(ours.state), 8).words.data(), sizeof(ours.state));
    theirs = ours;
    // The second width goes on from the generators that the first has left.
    return std::ranges::all_of(std::array<size_t, 2>{Generators::kCount, 3}, [&](size_t words) {
        Sample got(4, 64 * words, 9), wanted = got;
        kernel.randomize(got.view(), kRows, std::size(kRows), ours);
        kPortableKernel.randomize(wanted.view(), kRows, std::size(kRows), theirs);
        return got.words == wanted.words;
    });
}

}  // namespace

bool agrees_with_portable(const Kernel& kernel) {
    return products_agree(kernel) && sums_of_rows_agree(kernel) && transposes_agree(kernel) &&
           random_rows_agree(kernel);
}

}  // namespace cliff::gf2
