#include "engines/near_clifford/run/table.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "engines/near_clifford/run/single.h"
#include "support/gf2/matrix.h"
#include "support/random.h"

namespace cliff::compiled {
namespace {

constexpr double kImpossible = 0x1p-64;  // a result that is less likely is rounding error, or is never drawn
constexpr size_t kMostBranchings = 40;   // on one path
constexpr double kLeafWork = 30;

// What a segment can flip, from one key.
struct Outcomes {
    std::vector<double> weights;
    std::vector<uint64_t> flips;  // for each outcome, those of each written word
};

// Follows every possible result of every draw, and adds up the paths that flip the same bits.
class Enumerator {
  public:
    Enumerator(const Segment& segment, double most_work, double most_bytes, double& spent, Job& job)
        : segment_(segment),
          work_left_(most_work),
          bytes_left_(most_bytes),
          spent_(spent),
          job_(job),
          record_(segment.words.back() + size_t(2)),
          states_(kMostBranchings + 1) {}

    std::optional<Outcomes> outcomes(uint64_t key) {
        for (const uint32_t word : segment_.words) record_[word] = 0;
        for (uint32_t bit = segment_.first_input; key; key >>= 1, bit++)
            record_[bit / 64] |= (key & 1) << bit % 64;
        found_ = {}, slots_.assign(16, 0);
        if (!follow(0, 0, 1)) return {};
        return std::move(found_);
    }

  private:
    bool spend(double work) {
        spent_ += work;
        if ((unreported_ += work) > 1e5) unreported_ = 0, job_.advance();
        return (work_left_ -= work) >= 0 && bytes_left_ >= 0;
    }

    single::Amplitude* state(size_t depth, int width) {
        std::vector<single::Amplitude>& vector = states_[depth];
        if (const size_t size = size_t(1) << width; vector.size() < size) {
            if ((bytes_left_ -= double(sizeof(single::Amplitude) * (size - vector.size()))) < 0)
                return nullptr;
            vector.resize(size);
        }
        return vector.data();
    }

    // Leaves the record as it found it.
    bool follow(size_t position, size_t depth, double weight) {
        const size_t flipped_before = flipped_.size();
        for (; position < segment_.steps.size(); position++) {
            const Step& step = segment_.steps[position];
            single::Amplitude* const vector =
                spend(work_of(segment_, step)) ? state(depth, step.width) : nullptr;
            if (!vector) return false;
            if (step.type != Step::Type::Measure) {
                single::apply(segment_, step, record_.data(), vector);
                continue;
            }
            const single::Norms norms = single::norms_of(step, vector);
            const double total = norms.plus + norms.minus;
            const bool minus = norms.minus > kImpossible * total;
            if (minus && norms.plus > kImpossible * total) {
                single::Amplitude* const copy =
                    depth < kMostBranchings ? state(depth + 1, step.width - 1) : nullptr;
                if (!copy) return false;
                single::collapse(step, vector, copy, norms, 0);
                if (!follow(position + 1, depth + 1, weight * (norms.plus / total))) return false;
                weight *= norms.minus / total;
            }
            single::collapse(step, vector, vector, norms, 0 - uint64_t(minus));
            if (minus) flip(record_.data(), segment_, step), flipped_.push_back(&step);
        }
        add_outcome(weight);
        for (; flipped_.size() > flipped_before; flipped_.pop_back())
            flip(record_.data(), segment_, *flipped_.back());
        return spend(kLeafWork + double(segment_.written.size()));
    }

    void add_outcome(double weight) {
        const size_t words = segment_.written.size(), index = found_.weights.size();
        for (const auto [word, bits] : segment_.written) found_.flips.push_back(record_[word] & bits);
        if (uint32_t& slot = slot_of(index)) {
            found_.weights[slot - 1] += weight;
            return found_.flips.resize(index * words);
        } else {
            slot = uint32_t(index + 1);
        }
        found_.weights.push_back(weight);
        bytes_left_ -= 16.0 * double(words + 1);
        if (2 * index < slots_.size()) return;
        slots_.assign(4 * slots_.size(), 0);
        for (size_t k = 0; k <= index; k++) slot_of(k) = uint32_t(k + 1);
    }

    uint32_t& slot_of(size_t outcome) {
        const size_t words = segment_.written.size();
        const uint64_t* const flips = found_.flips.data();
        uint64_t hash = 0;
        for (size_t k = 0; k < words; k++) hash = splitmix64(hash ^ flips[outcome * words + k]);
        for (;; hash++) {
            uint32_t& slot = slots_[hash & (slots_.size() - 1)];
            if (!slot || std::equal(flips + outcome * words, flips + (outcome + 1) * words,
                                    flips + (slot - 1) * words))
                return slot;
        }
    }

    const Segment& segment_;
    double work_left_, bytes_left_, unreported_ = 0;
    double& spent_;
    Job& job_;
    std::vector<uint64_t> record_;
    std::vector<std::vector<single::Amplitude>> states_;
    std::vector<const Step*> flipped_;
    Outcomes found_;
    std::vector<uint32_t> slots_;  // one more than the index of an outcome, or 0
};

}  // namespace

std::optional<Table> Table::of(const Segment& segment, bool every_key, double most_work, double most_bytes,
                               double& spent, Job& job) {
    Enumerator enumerator(segment, most_work, most_bytes, spent, job);
    std::vector<Outcomes> keys;
    size_t most = 1;
    for (uint64_t key = 0; key < (every_key ? uint64_t(1) << segment.inputs : 1); key++) {
        std::optional<Outcomes> outcomes = enumerator.outcomes(key);
        if (!outcomes) return {};
        most = std::max(most, keys.emplace_back(std::move(*outcomes)).weights.size());
    }
    Table table;
    table.every_key_ = every_key || !segment.inputs;
    table.bits_ = std::countr_zero(std::bit_ceil(most));
    if (8.0 * double(keys.size() << table.bits_) * double(segment.written.size() + 1) > most_bytes) return {};
    for (const auto& [weights, flips] : keys) table.add_key(weights, flips, segment.written.size());
    return table;
}

// Vose's construction (1991). The entries beyond the outcomes have no weight, and always give way.
void Table::add_key(const std::vector<double>& weights, const std::vector<uint64_t>& flips, size_t words) {
    const size_t size = size_t(1) << bits_, first = cells_.size();
    flips_.insert(flips_.end(), flips.begin(), flips.end());
    flips_.resize((first + size) * words);
    std::vector<double> left(size);
    std::vector<uint32_t> small, large;
    for (uint32_t k = 0; k < size; k++) {
        if (k < weights.size()) left[k] = weights[k] * double(size);
        (left[k] < 1 ? small : large).push_back(k);
        cells_.push_back(k);
    }
    while (!small.empty() && !large.empty()) {
        const uint32_t entry = small.back(), alias = large.back();
        small.pop_back();
        cells_[first + entry] =
            (uint64_t(std::max(left[entry], 0.0) * 0x1p64) & (0 - uint64_t(size))) | alias;
        if ((left[alias] -= 1 - left[entry]) < 1) large.pop_back(), small.push_back(alias);
    }
}

// A Words of 0 stands for any number.
template <size_t Words, Table::Keyed keyed>
size_t Table::draw(const Segment& segment, Records records, Draws draws, uint32_t* others) const {
    const size_t words = Words ? Words : segment.written.size();
    const int bits = bits_;
    const uint64_t entries = (uint64_t(1) << bits) - 1;
    const uint64_t *const cells = cells_.data(), *const flips = flips_.data();
    std::array<uint32_t, Words> places;
    for (size_t k = 0; k < Words; k++) places[k] = segment.written[k].word;
    const std::span<const Mask> inputs = segment.input_masks;
    const Mask low = inputs.empty() ? Mask{} : inputs.front();
    const Mask high = inputs.size() < 2 ? Mask{} : inputs.back();
    const unsigned shift = segment.first_input % 64;
    size_t count = 0;
    for (size_t shot = 0; shot < records.count; shot++) {
        uint64_t* const record = records[shot];
        uint64_t first = 0, wanted = ~uint64_t(0);
        if constexpr (keyed == Keyed::ByEvery) {
            const uint64_t start = record[low.word] & low.bits, end = record[high.word] & high.bits;
            first = (start >> shift | end << 1 << (63 - shift)) << bits;
        } else if constexpr (keyed == Keyed::ByZeros) {
            uint64_t key = (record[low.word] & low.bits) | (record[high.word] & high.bits);
            for (size_t k = 2; k < inputs.size(); k++) key |= record[low.word + k - 1];
            others[count] = uint32_t(shot), count += key != 0;
            wanted = 0 - uint64_t(key == 0);
        }
        uint64_t entry = 0;
        if (bits) {
            const uint64_t random = splitmix64(draws.state(shot) - Draws::kStride);
            const uint64_t cell = cells[first + (random & entries)];
            entry = ((random | entries) < cell ? random : cell) & entries;
        }
        const uint64_t* const from = flips + (first + entry) * words;
        for (size_t k = 0; k < words; k++)
            record[Words ? places[k] : segment.written[k].word] ^= from[k] & wanted;
    }
    return count;
}

size_t Table::draw(const Segment& segment, Records records, Draws draws, uint32_t* others) const {
    // A long circuit has too many tables for the cache, and each is read all over.
    if (cells_.size() <= records.count) {
        for (const std::vector<uint64_t>* words : {&cells_, &flips_}) {
            for (size_t k = 0; k < words->size(); k += 8) gf2::prefetch(words->data() + k);
        }
    }
    return with_words(segment.written.size(), [&](auto words) {
        if (!segment.inputs) return draw<words(), Keyed::Not>(segment, records, draws, others);
        return every_key_ ? draw<words(), Keyed::ByEvery>(segment, records, draws, others)
                          : draw<words(), Keyed::ByZeros>(segment, records, draws, others);
    });
}

}  // namespace cliff::compiled
