#include "engines/ldl/replay.h"

#include "support/bytes.h"
#include "support/require.h"

namespace cliff::ldl {
namespace {

constexpr size_t kBatch = 512, kBatchWords = kBatch / 64;

// Each string's power of i, as two bit vectors, and whether it failed a null row.
struct Phases {
    Word low[kBatchWords] = {}, high[kBatchWords] = {}, vanishes[kBatchWords] = {};

    // With right-hand sides y, a 1×1 pivot a gives i^(a·y), and a 2×2 pivot (-1)^(y·y' + α·y' + β·y).
    void add(const EliminationStep& step, View rhs) {
        const size_t words = rhs.words();
        for (size_t i = 0; i < step.rank(); i++) {
            const Word* const y = rhs[i];
            const Word two = step.pivots[i] & 2 ? ~Word(0) : 0;
            if (step.pivots[i] % 2) {
                for (size_t w = 0; w < words; w++) high[w] ^= y[w] & (low[w] ^ two), low[w] ^= y[w];
                continue;
            }
            const Word* const other = rhs[++i];
            const Word other_two = step.pivots[i] ? ~Word(0) : 0;
            for (size_t w = 0; w < words; w++) high[w] ^= (y[w] & (other[w] ^ other_two)) ^ (other[w] & two);
        }
        for (size_t i = 0; i < step.nulls(); i++) {
            for (size_t w = 0; w < words; w++)
                vanishes[w] |= rhs[step.rank() + i][w] ^ (Word(0) - step.null_signs[i]);
        }
    }
};

// Returns the right-hand sides that reach the remainder. `outputs` has a row for each output.
Matrix replay_batch(const Factor& factor, View outputs, Phases& phases, Job& job) {
    const Tree& tree = factor.tree;
    std::vector<Matrix> waiting;
    Matrix rhs;
    for (size_t front = 0, visited = 0; front < tree.size(); front++) {
        if (!factor.steps[front]) continue;
        const EliminationStep& step = *factor.steps[front];
        rhs.reset(step.places.size(), outputs.columns);
        const auto children = tree.children(front), own = tree.outputs(front);
        for (auto child = children.rbegin(); child != children.rend(); ++child) {
            if (!factor.steps[*child]) continue;
            const View passed = waiting.back();
            for_each_passed(tree, factor.offsets, *child, passed.rows, step,
                            [&](size_t i, size_t place) { gf2::add(rhs[place], passed[i], rhs.words()); });
            waiting.pop_back();
        }
        for (size_t i = 0; i < own.size(); i += 2)
            gf2::add(rhs[step.places[own[i + 1]]], outputs[own[i]], rhs.words());
        step.apply(rhs, job);
        phases.add(step, rhs);
        waiting.emplace_back().assign(rhs.band(rhs.rows - step.passed(), step.passed()));
        if (++visited % 64 == 0) job.advance();
    }
    return std::move(waiting.back());
}

}  // namespace

Replay replay(const Factor& factor, std::span<const uint8_t> strings, size_t count, Job& job) {
    const size_t length = factor.tree.output_vertices.size(), rows = factor.remainder.matrix.rows;
    require(length ? strings.size() % length == 0 && strings.size() / length == count : strings.empty(),
            "each string needs a bit for each output");
    Replay result{Bytes(count), std::vector<Word>(count * gf2::words_for(rows))};
    const View all_sides{result.rhs.data(), count, rows, gf2::words_for(rows)};
    job.expect(double(count));
    job.parallel_for((count + kBatch - 1) / kBatch, [&](size_t batch, unsigned) {
        const size_t first = batch * kBatch, size = std::min(kBatch, count - first);
        Matrix packed(size, length), outputs(length, size);
        for (size_t i = 0; i < size; i++)
            pack_bits(reinterpret_cast<uint8_t*>(packed[i]), strings.data() + (first + i) * length, length);
        gf2::transpose(outputs, packed, job);
        Phases phases;
        gf2::transpose(all_sides.band(first, size), replay_batch(factor, outputs, phases, job));
        for (size_t i = 0; i < size; i++) {
            const bool vanishes = factor.scalar.zero || gf2::get(phases.vanishes, i);
            result.quarters[first + i] =
                vanishes ? kVanishes : uint8_t(gf2::get(phases.low, i) + 2 * gf2::get(phases.high, i));
        }
        job.advance(double(size));
    });
    return result;
}

}  // namespace cliff::ldl
