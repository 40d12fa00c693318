#include "engines/noise/sampler.h"

#include <numeric>

#include "support/require.h"

namespace cliff::noise {

void Sampler::sample(uint64_t seed, uint64_t first, std::span<const uint8_t> offset, std::span<uint8_t> out,
                     Job& job) {
    const size_t bytes = shot_bytes_, block_bytes = block_ * bytes;
    if (bytes == 0) return;
    require(out.size() % block_bytes == 0 && (offset.empty() || offset.size() == bytes),
            "a buffer does not fit the shots");
    // Repeated, so that the loop which adds it is long even for short shots.
    std::vector<uint8_t> offsets;
    if (std::ranges::any_of(offset, std::identity())) {
        for (size_t shot = 0; shot < (bytes < 256 ? std::gcd(block_, size_t(64)) : 1); shot++)
            offsets.insert(offsets.end(), offset.begin(), offset.end());
    }
    std::lock_guard lock(mutex_);
    prepare(job.threads());
    job.expect(double(out.size() / block_bytes));
    job.parallel_for(out.size() / block_bytes, [&](size_t block, unsigned worker) {
        uint8_t* const shots = out.data() + block * block_bytes;
        draw(seed, first + block, shots, worker, job);
        const uint8_t* const from = offsets.data();
        for (size_t start = 0, size = offsets.size(); size && start < block_bytes; start += size) {
            for (size_t k = 0; k < size; k++) shots[start + k] ^= from[k];
        }
        job.advance(1);
    });
}

}  // namespace cliff::noise
