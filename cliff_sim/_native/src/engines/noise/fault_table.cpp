#include "engines/noise/fault_table.h"

#include <limits>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "engines/noise/sweep.h"

namespace cliff::noise {
namespace {

// Nanoseconds: to compile, and to draw.
constexpr double kPerStep = 30, kPerLookup = 25, kPerNewFlip = 100, kPerMergedByte = 2;
constexpr double kPerHit = 9, kPerHitByte = 1.2, kPerDisjointHit = 40, kPerGroup = 15, kPerShotByte = 0.08;

constexpr size_t kMostProductComponents = 6;

// A block of shots should fit a usual second-level cache. But each block reads through the table, so long
// shots get more room.
size_t block_for(size_t shot_bytes) {
    const auto fitting = [&](size_t bytes) { return std::bit_floor(bytes / (shot_bytes + 1)); };
    return std::clamp<size_t>(fitting(1 << 19), std::clamp<size_t>(fitting(1 << 22), 64, 512), 1 << 14);
}

// A flip with chance q has the strength -ln(1 - 2q). The strengths of independent flips add up.
constexpr double kCoinStrength = std::numeric_limits<double>::infinity();
double strength_of(double chance) { return -std::log1p(-2 * chance); }
double chance_at(double strength) { return -std::expm1(-strength) / 2; }

struct Flip {
    uint32_t components;  // a mask
    double strength;
};

// The independent flips whose product is the channel, or none if there are no such.
//
// A parity a of the components is odd with some chance, whose strength g(a) is the sum of the strengths of
// the flips that a sees. The Walsh-Hadamard transform inverts that. It fails if a strength comes out
// negative.
std::vector<Flip> independent_flips(const Noise& noise, const Channel& channel, const ChannelDraws& draws) {
    if (size_t(channel.components()) > kMostProductComponents) return {};
    const uint32_t size = 1u << channel.components();
    std::vector<double> seen(size);
    for (uint32_t a = 0; a < size; a++) {
        double odd = 0;
        for (size_t k = 0; k < draws.masks.size(); k++)
            odd += std::popcount(a & draws.masks[k]) % 2 * noise.chances[channel.first_fault + k];
        if (odd > 0.49) return {};  // near 1/2 the logarithm would lose digits
        seen[a] = strength_of(odd);
    }
    const double rounding = 1e-15 * std::ranges::max(seen);
    for (uint32_t step = 1; step < size; step *= 2) {
        for (uint32_t a = 0; a < size; a++) {
            if (a & step)
                std::tie(seen[a - step], seen[a]) =
                    std::pair(seen[a - step] + seen[a], seen[a - step] - seen[a]);
        }
    }
    std::vector<Flip> flips;
    for (uint32_t mask = 1; mask < size; mask++) {
        const double strength = -2 * seen[mask] / size;
        if (strength < -rounding) return {};
        if (strength > rounding) flips.push_back({mask, strength});
    }
    return flips;
}

// Merges the flips of a stretch of the program, and then moves them to the table. Flips with equal effects
// are nearly always close in time, and a stretch keeps the hash table, and later the shots' bytes, in the
// cache.
class Merger {
  public:
    explicit Merger(FaultTable& table) : table_(table), slots_(1 << 8) {}

    // `effect` gives the bytes, and is called only for a new key.
    template <class Bytes>
    void add(const Key& key, double strength, Bytes&& effect) {
        table_.compile_cost += kPerLookup;
        uint32_t& slot = slot_of(key);
        Entry* entry = slot ? &entries_[slot - 1] : nullptr;
        if (!entry) {
            const std::span<const ByteFlip> bytes = effect();
            entry = &entries_.emplace_back(Entry{key, 0, uint32_t(bytes_.size()), uint32_t(bytes.size())});
            bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
            slot = uint32_t(entries_.size());
            table_.compile_cost += kPerNewFlip + kPerMergedByte * double(bytes.size());
        }
        // Half the strength is about the chance while that is small, and a chance is at most 1/2.
        const double before = std::min(entry->strength, 1.0),
                     after = std::min(entry->strength += strength, 1.0);
        table_.shot_cost += (after - before) / 2 * (kPerHit + kPerHitByte * entry->length);
        if (entries_.size() == kMostEntries || bytes_.size() > kMostBytes) flush();
        if (2 * entries_.size() > slots_.size()) enlarge();
    }

    void flush() {
        struct Tally {
            double strength;
            uint32_t length, count = 0;
            size_t next = 0;
        };
        std::vector<Tally> tallies;
        std::unordered_map<uint64_t, uint32_t> known;
        std::vector<uint32_t> tally_of(entries_.size());
        for (size_t k = 0; k < entries_.size(); k++) {
            // Sums that differ by rounding alone share a group. This keeps 14 digits.
            const uint64_t rounded = (std::bit_cast<uint64_t>(entries_[k].strength) + 16) & ~uint64_t(31);
            const Tally own{std::bit_cast<double>(rounded), entries_[k].length};
            uint32_t& index = known[rounded ^ splitmix64(own.length)];
            if (!index || tallies[index - 1].strength != own.strength ||
                tallies[index - 1].length != own.length)
                tallies.push_back(own), index = uint32_t(tallies.size());
            tallies[tally_of[k] = index - 1].count++;
        }
        size_t end = table_.bytes.size();
        for (Tally& tally : tallies) {
            table_.groups.push_back({spacing_for(chance_at(tally.strength)), end, tally.count, tally.length});
            tally.next = std::exchange(end, end + size_t(tally.count) * tally.length);
        }
        table_.shot_cost += kPerGroup * double(tallies.size()) / double(table_.block);
        table_.bytes.resize(end);
        for (size_t k = 0; k < entries_.size(); k++) {
            size_t& next = tallies[tally_of[k]].next;
            for (uint32_t j = 0; j < entries_[k].length; j++)
                table_.bytes[next++] = bytes_[entries_[k].first + j];
        }
        entries_.clear(), bytes_.clear();
        std::ranges::fill(slots_, 0);
    }

  private:
    static constexpr size_t kMostEntries = 1 << 16, kMostBytes = 1 << 22;

    struct Entry {
        Key key;
        double strength;
        uint32_t first, length;  // in bytes_
    };

    uint32_t& slot_of(const Key& key) {
        for (size_t at = key.low;; at++) {
            uint32_t& slot = slots_[at & (slots_.size() - 1)];
            if (!slot || entries_[slot - 1].key == key) return slot;
        }
    }

    void enlarge() {
        slots_.assign(4 * slots_.size(), 0);
        for (size_t k = 0; k < entries_.size(); k++) slot_of(entries_[k].key) = uint32_t(k + 1);
    }

    FaultTable& table_;
    std::vector<uint32_t> slots_;  // one more than an index of entries_, or 0
    std::vector<Entry> entries_;
    std::vector<ByteFlip> bytes_;
};

// The visitor of the sweep.
class Compiler {
  public:
    struct Limits {
        double shots, budget, memory;
    };

    Compiler(const NoisyProgram& noisy, Sensitivities<Effect>& now, FaultTable& table, Limits limits,
             Job& job)
        : noisy_(noisy),
          now_(now),
          table_(table),
          limits_(limits),
          job_(job),
          merger_(table),
          disjoint_(noisy.draws.size()) {
        for (size_t k = 0; k < noisy.draws.size(); k++)
            products_.push_back(independent_flips(noisy.noise, noisy.noise.channels[k], noisy.draws[k]));
    }

    void coin(const Effect& effect) {
        if (effect.key) merger_.add(effect.key, kCoinStrength, [&] { return std::span(effect.bytes); });
    }

    void site(int32_t channel, std::span<const Effect* const> components) {
        if (std::ranges::all_of(components, [](const Effect* effect) { return effect->bytes.empty(); }))
            return;
        const Channel& site = noisy_.noise.channels[channel];
        if (!products_[channel].empty()) {
            add_product(products_[channel], components);
        } else if (site.end_fault - site.first_fault == 1) {
            add_lone_fault(site.first_fault, components);
        } else {
            add_disjoint(channel, components);
        }
    }

    // The sets that an operation adds up are at most those of its qubits or its bit.
    bool goes_on(size_t position) {
        const Op& op = noisy_.program.ops[position];
        size_t bytes = a_is_bit(op.kind) ? now_.bits[op.a].bytes.size() : 0;
        for_each_qubit(
            op, [&](int32_t qubit) { bytes += now_.x(qubit).bytes.size() + now_.z(qubit).bytes.size(); });
        table_.compile_cost += kPerStep + kPerMergedByte * double(bytes);
        largest_ = std::max(largest_, bytes);
        if (table_.compile_cost < next_check_) return true;
        const double size = double(noisy_.program.ops.size()), done = 1 - double(position) / size;
        job_.advance(done - std::exchange(done_, done));
        next_check_ = table_.compile_cost + kCheckInterval;
        // Once it has had a fair share of a limit, the rest is taken to cost as much as this part did.
        const bool is_fair = table_.compile_cost > limits_.budget / 16 ||
                             double(table_.bytes.size() * sizeof(ByteFlip)) > limits_.memory / 64;
        return fits(is_fair ? done : 1);
    }

    bool finish() { return merger_.flush(), fits(1); }

  private:
    static constexpr double kCheckInterval = 1e5;

    bool fits(double done) {
        const double lists = double(table_.bytes.size() + disjoint_size_),
                     groups = double(table_.groups.size());
        const double sets = double(now_.paulis.size() + now_.bits.size());
        table_.memory = 3 * (sizeof(ByteFlip) * lists + sizeof(FaultTable::Group) * groups) / done +
                        (sizeof(Effect) + 32) * sets +
                        sizeof(ByteFlip) * double(largest_ * now_.paulis.size());
        return (table_.compile_cost + limits_.shots * table_.shot_cost) / done <= limits_.budget &&
               table_.memory <= limits_.memory;
    }

    void add_product(std::span<const Flip> flips, std::span<const Effect* const> components) {
        Key keys[1 << kMostProductComponents];
        for (uint32_t mask = 1; mask < 1u << components.size(); mask++)
            keys[mask] = keys[mask & (mask - 1)] ^ components[std::countr_zero(mask)]->key;
        for (const auto& [mask, strength] : flips) {
            if (!keys[mask]) continue;
            merger_.add(keys[mask], strength, [&, chosen = mask] {
                sum_.clear();
                for (uint32_t rest = chosen; rest; rest &= rest - 1)
                    sum_ ^= *components[std::countr_zero(rest)];
                return std::span(sum_.bytes);
            });
        }
    }

    void add_lone_fault(int32_t fault, std::span<const Effect* const> components) {
        sum_.clear();
        for (const int32_t component : noisy_.noise.flips_of(fault)) {
            sum_ ^= *components[component];
            table_.compile_cost += kPerMergedByte * double(sum_.bytes.size());
        }
        double chance = std::min(noisy_.noise.chances[fault], 1.0);
        if (chance > 0.5) {
            for (const ByteFlip flip : sum_.bytes) table_.usual[flip >> 8] ^= uint8_t(flip);
            chance = 1 - chance;
        }
        if (sum_.key && chance > 0)
            merger_.add(sum_.key, strength_of(chance), [&] { return std::span(sum_.bytes); });
    }

    void add_disjoint(int32_t channel, std::span<const Effect* const> components) {
        if (!disjoint_[channel]) {
            table_.disjoint.push_back({channel});
            disjoint_[channel] = table_.disjoint.size();
            table_.shot_cost += kPerGroup / double(table_.block);
        }
        FaultTable::Disjoint& sites = table_.disjoint[disjoint_[channel] - 1];
        const size_t before = sites.bytes.size();
        for (const Effect* effect : components) {
            sites.bytes.insert(sites.bytes.end(), effect->bytes.begin(), effect->bytes.end());
            sites.starts.push_back(sites.bytes.size());
        }
        const size_t added = sites.bytes.size() - before;
        disjoint_size_ += added + 2 * components.size();
        table_.compile_cost += kPerLookup * double(components.size()) + kPerMergedByte * double(added);
        table_.shot_cost +=
            noisy_.draws[channel].chance * (kPerDisjointHit + kPerHitByte * double(added) / 2);
    }

    const NoisyProgram& noisy_;
    Sensitivities<Effect>& now_;
    FaultTable& table_;
    const Limits limits_;
    Job& job_;
    Merger merger_;
    std::vector<std::vector<Flip>> products_;  // for each channel
    std::vector<size_t> disjoint_;             // for each channel, one more than its index in the table, or 0
    size_t disjoint_size_ = 0, largest_ = 0;
    Effect sum_;
    double next_check_ = 0, done_ = 0;
};

}  // namespace

std::optional<FaultTable> compile_faults(const NoisyProgram& noisy, const Outputs& outputs, double shots,
                                         double budget, double memory, Job& job) {
    const Program& program = noisy.program;
    const double sets = 2.0 * program.qubits + program.bits, bytes = double(outputs.bytes());
    FaultTable table;
    table.block = block_for(outputs.bytes());
    table.compile_cost = kPerStep * (sets + double(outputs.size + outputs.parities.bits.size()));
    table.shot_cost = kPerShotByte * bytes;
    const double least =
        table.compile_cost + kPerStep * double(program.ops.size()) + kPerLookup * noisy.sites;
    if (outputs.bytes() > kMostEffectBytes || least + shots * table.shot_cost > budget ||
        (sizeof(Effect) + 32) * sets > memory)
        return {};
    table.usual.resize(outputs.bytes());
    Sensitivities<Effect> now(program);
    for (size_t k = 0; k < outputs.size; k++)
        outputs.for_each_bit(k, [&](int32_t bit) { now.bits[bit].flip(k); });
    job.expect(1);
    Compiler compiler(noisy, now, table, {shots, budget, memory}, job);
    if (!sweep_back(noisy, now, compiler) || !compiler.finish()) return {};
    return table;
}

}  // namespace cliff::noise
