#include "engines/near_clifford/run/sampler.h"

#include <cstring>
#include <numeric>

#include "support/random.h"
#include "support/require.h"

namespace cliff::compiled {
namespace {

// Moves up the records that agree with `wanted` on the masks, and returns their number.
size_t filter(const Records records, std::span<const Mask> masks, const uint64_t* wanted) {
    return with_words(records.words, [&](auto fixed) {
        size_t kept = 0;
        if constexpr (constexpr size_t kWords = fixed(); kWords > 0) {
            uint64_t mask[kWords] = {}, value[kWords] = {};
            for (const auto [word, bits] : masks) mask[word] |= bits, value[word] |= wanted[word] & bits;
            for (size_t shot = 0; shot < records.count; shot++) {
                uint64_t words[kWords], differing = 0;
                for (size_t k = 0; k < kWords; k++)
                    words[k] = records.data[shot * kWords + k], differing |= (words[k] & mask[k]) ^ value[k];
                for (size_t k = 0; k < kWords; k++) records.data[kept * kWords + k] = words[k];
                kept += !differing;
            }
        } else {
            for (size_t shot = 0; shot < records.count; shot++) {
                uint64_t differing = 0;
                for (const auto [word, bits] : masks)
                    differing |= (records[shot][word] ^ wanted[word]) & bits;
                if (!differing) std::memmove(records[kept++], records[shot], 8 * records.words);
            }
        }
        return kept;
    });
}

// Whole words are written while there is room. The next shot then covers what was too much.
void write_outputs(const Records records, const uint64_t* added, size_t bytes, uint8_t* out) {
    const size_t words = (bytes + 7) / 8, spilling = (8 * words + bytes - 1) / bytes;
    const size_t quick = records.count - std::min(records.count, spilling);
    with_words(words, [&](auto fixed) {
        for (size_t shot = 0; shot < quick; shot++) {
            for (size_t k = 0; k < (fixed ? fixed : words); k++) {
                const uint64_t word = records[shot][k] ^ added[k];
                std::memcpy(out + shot * bytes + 8 * k, &word, 8);
            }
        }
    });
    for (size_t shot = quick; shot < records.count; shot++) {
        for (size_t k = 0; k < words; k++) records[shot][k] ^= added[k];
        std::memcpy(out + shot * bytes, records[shot], bytes);
    }
}

}  // namespace

size_t CompiledSampler::sample(uint64_t seed, uint64_t first, size_t count, std::span<const uint8_t> offset,
                               std::span<uint8_t> out, Job& job) {
    const size_t bytes = shot_bytes_;
    require(bytes && count <= out.size() / bytes && (offset.empty() || offset.size() == bytes),
            "a buffer does not fit the shots");
    const size_t blocks = (count + block_ - 1) / block_;
    std::lock_guard lock(mutex_);
    added_ = schedule_.usual;
    added_.resize(record_words_);
    for (size_t k = 0; k < offset.size(); k++) added_[k / 8] ^= uint64_t(offset[k]) << k % 8 * 8;
    if (faults_) faults_->sampler().prepare(job.threads());
    while (workers_.size() < job.threads())
        workers_.push_back({{},
                            {},
                            LaneRunner(kernel_, methods_.size(), record_words_, size_t(memo_bytes_)),
                            GroupRunner(kernel_)});

    std::vector<size_t> kept(blocks);
    job.expect(double(blocks));
    job.parallel_for(blocks, [&](size_t block, unsigned worker) {
        const size_t start = block * block_;
        kept[block] =
            draw(seed, first + block, std::min(block_, count - start), worker, &out[start * bytes], job);
        job.advance(1);
    });
    size_t total = 0;
    for (size_t block = 0; block < blocks; total += kept[block++]) {
        if (total < block * block_)
            std::memmove(&out[total * bytes], &out[block * block_ * bytes], kept[block] * bytes);
    }
    return total;
}

// There must be room for whole blocks of the faults' sampler.
void CompiledSampler::draw_faults(uint64_t seed, Records records, unsigned worker, Job& job) const {
    noise::Sampler& sampler = faults_->sampler();
    for (size_t part = 0; part * sampler.block() < records.count; part++)
        sampler.draw(seed, part, reinterpret_cast<uint8_t*>(records[part * sampler.block()]), worker, job);
}

size_t CompiledSampler::draw(uint64_t seed, uint64_t block, size_t count, unsigned worker, uint8_t* out,
                             Job& job) {
    Worker& own = workers_[worker];
    own.records.resize(drawn_block() * record_words_), own.shots.resize(block_);
    Records records{own.records.data(), record_words_, count};
    seed = splitmix64(splitmix64(seed), block);
    if (faults_) {
        draw_faults(seed, records, worker, job);
    } else {
        std::fill_n(records.data, count * record_words_, 0);
    }
    for (size_t k = 0; k < methods_.size() && records.count; k++) {
        const Segment& segment = schedule_.segments[k];
        const Method& method = methods_[k];
        if (!filters_[k].empty()) records.count = filter(records, filters_[k], added_.data());
        const Draws draws{splitmix64(~seed, k), segment.draws + uint64_t(1)};
        std::span<uint32_t> left(own.shots.data(), records.count);
        if (method.table) {
            left = left.first(method.table->draw(segment, records, draws, left.data()));
        } else {
            std::iota(left.begin(), left.end(), 0);
        }
        if (k % 1024 == 1023) job.advance();
        if (left.empty()) continue;
        if (method.in_groups) {
            own.groups.run(segment, records, left, draws, job);
        } else {
            own.lanes.run(segment, k, records, left, draws, job);
        }
    }
    write_outputs(records, added_.data(), shot_bytes_, out);
    return records.count;
}

}  // namespace cliff::compiled
