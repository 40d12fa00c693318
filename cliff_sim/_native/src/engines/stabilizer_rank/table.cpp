#include "engines/stabilizer_rank/table.h"

#include "engines/stabilizer_rank/enumerate.h"
#include "support/loops.h"
#include "support/require.h"

namespace cliff::stabilizer_rank {
namespace {

using gf2::flip;
using gf2::for_each_one;

constexpr size_t kBlock = size_t(1) << kBlockVariables;
constexpr double kNoise = 0x1p-46;  // relative to the largest amplitude that there could be

Form spanned_by_terms(const Core& core) {
    Form spanned(core.words);
    for (size_t at = core.outputs * core.words; at < core.forms.size(); at++) {
        spanned[at % core.words] |= core.forms[at];
    }
    spanned[0] &= ~Word(1);
    return spanned;
}

Form within(const Word* form, Form mask) {
    for (size_t w = 0; w < mask.size(); w++) mask[w] &= form[w];
    return mask;
}

// The Walsh-Hadamard transform on the lowest `bits` bits of the index.
void transform(std::vector<Complex>& values, size_t bits, Job& job) {
    // Real and imaginary parts are treated alike, so the loop runs over plain doubles.
    const auto butterflies = [parts = reinterpret_cast<double*>(values.data())](size_t low, size_t high,
                                                                                size_t count) {
        for (size_t j = 0; j < 2 * count; j++) {
            const double a = parts[2 * low + j], b = parts[2 * high + j];
            parts[2 * low + j] = a + b;
            parts[2 * high + j] = a - b;
        }
    };
    const size_t block = std::min(values.size(), kBlock), blocks = values.size() / block;
    job.parallel_for(blocks, [&](size_t index, unsigned) {
        for (size_t half = 1; half < std::min(block, size_t(1) << bits); half *= 2) {
            for (size_t at = index * block; at < (index + 1) * block; at += 2 * half)
                butterflies(at, at + half, half);
        }
        job.advance(1);
    });
    for (size_t half = 1; half * block < size_t(1) << bits; half *= 2) {
        job.parallel_for(blocks / 2, [&](size_t pair, unsigned) {
            const size_t low = pair / half * 2 * half + pair % half;
            butterflies(low * block, (low + half) * block, block);
            if (pair % 16 == 0) job.advance();
        });
    }
}

}  // namespace

size_t table_variables(const Core& core) {
    return count_variables(spanned_by_terms(core).data(), core.words);
}

// A change of basis sorts the terms' variables into three kinds. The outputs reveal the `seen` ones. Each
// `paired` one has an edge to one outer variable, which the outputs reveal, so its sum is a Fourier
// transform. The rest are plainly summed. Other edges of outer variables change only an amplitude's phase.
Table::Table(Core simplified, Job& job) : core_(std::move(simplified)) {
    Core& core = core_;
    require(table_variables(core) <= kMaxVariables, "the core is too large for a table");
    const Form inner = spanned_by_terms(core);
    Form taken = core.unit(0), unseen = inner;
    std::vector<uint32_t> seen, paired, partner_of(core.columns);
    for (size_t index = 0; index < core.outputs; index++) {
        const Form part = within(core.form(index), inner);
        if (const size_t v = last_outside(part.data(), taken)) {
            core.substitute(v, part);
            seen.push_back(uint32_t(v));
            flip(taken.data(), v);
            flip(unseen.data(), v);
        }
    }
    for (uint32_t outer = 1; outer < core.columns; outer++) {
        if (gf2::get(inner.data(), outer)) continue;
        const Form part = within(core.row(outer), unseen);
        if (const size_t v = last_outside(part.data(), taken)) {
            core.substitute(v, part);
            paired.push_back(uint32_t(v));
            biased_.push_back(partner_of[v] = outer);
            flip(taken.data(), v);
            continue;
        }
        for_each_one(part.data(), core.columns, [&](size_t v) {
            Form both = core.unit(outer);
            flip(both.data(), partner_of[v]);
            core.substitute(partner_of[v], std::move(both));
        });
    }
    biased_.insert(biased_.end(), seen.begin(), seen.end());
    std::vector<uint32_t> order = paired;
    order.insert(order.end(), seen.begin(), seen.end());
    while (const size_t v = last_outside(inner.data(), taken)) {
        order.push_back(uint32_t(v));
        flip(taken.data(), v);
    }

    const Core summands = core.restricted(order);
    const size_t size = size_t(1) << biased_.size(), block = std::min(size_t(1) << order.size(), kBlock);
    const size_t blocks = (size_t(1) << order.size()) / block, tasks = std::max<size_t>(size / block, 1);
    std::vector<Complex> amplitudes;
    grow(amplitudes, size, job);
    job.expect(double(blocks + tasks));
    job.parallel_for(tasks, [&](size_t task, unsigned) {
        std::vector<Complex> listed(block);
        for (size_t index = task; index < blocks; index += tasks) {
            list_summands(summands, index, listed.data());
            for (size_t j = 0; j < block; j++) amplitudes[(index * block + j) & (size - 1)] += listed[j];
            job.advance(1);
        }
    });
    transform(amplitudes, paired.size(), job);

    const double noise = std::ldexp(kNoise, int(order.size() - seen.size()));
    cumulative_.reserve(size);
    double total = 0;
    for (Complex amplitude : amplitudes) {
        if (squared(amplitude) > noise * noise) total += squared(amplitude);
        cumulative_.push_back(total);
        if (cumulative_.size() % (256 * kBlock) == 0) job.advance();
    }
}

void Table::draw(uint64_t seed, uint64_t first, gf2::View rows, Job& job) const {
    // What each variable adds to the outputs.
    gf2::Matrix columns(core_.columns, core_.outputs);
    for (size_t index = 0; index < core_.outputs; index++) {
        for_each_one(core_.form(index), core_.columns, [&](size_t v) { flip(columns[v], index); });
    }
    Form uniform_bits(core_.words, ~Word(0));
    flip(uniform_bits.data(), 0);
    for (uint32_t v : biased_) flip(uniform_bits.data(), v);
    const double total = cumulative_.back(), highest = std::nextafter(total, 0);
    for (size_t shot = 0; shot < rows.rows; shot++) {
        const ShotRandom random(seed, first + shot);
        const auto add = [&](size_t v) { gf2::add(rows[shot], columns[v], rows.words()); };
        // A binary search without branches, which here would be guessed wrong half of the time.
        const double target = std::min(random.uniform(0) * total, highest);
        Word entry = 0;
        for (size_t step = cumulative_.size() / 2; step; step /= 2)
            entry += step * (cumulative_[entry + step - 1] <= target);
        add(0);
        for_each_one(&entry, 64, [&](size_t k) { add(biased_[k]); });
        for (size_t w = 0; w < uniform_bits.size(); w++) {
            const Word drawn = random.word(w + 1) & uniform_bits[w];
            for_each_one(&drawn, std::min<size_t>(64, core_.columns - 64 * w),
                         [&](size_t bit) { add(64 * w + bit); });
        }
        if (shot % kBlock == 0) job.advance();
    }
}

}  // namespace cliff::stabilizer_rank
