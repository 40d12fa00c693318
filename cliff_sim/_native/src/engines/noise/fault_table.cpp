#include "engines/noise/fault_table.h"

#include <utility>

#include "engines/noise/merger.h"
#include "engines/noise/sweep.h"

namespace cliff::noise {
namespace {

// A block of shots should fit a usual second-level cache. But each block reads through the table, so long
// shots get more room.
size_t block_for(size_t shot_bytes) {
    const auto fitting = [&](size_t bytes) { return std::bit_floor(bytes / (shot_bytes + 1)); };
    return std::clamp<size_t>(fitting(1 << 19), std::clamp<size_t>(fitting(1 << 22), 64, 512), 1 << 14);
}

// The visitor of the sweep.
class Compiler {
  public:
    struct Limits {
        double shots, budget, memory;
    };

    Compiler(const NoisyProgram& noisy, Sensitivities<Effect>& now, FaultTable& table, Limits limits,
             Coins coins, Job& job)
        : noisy_(noisy),
          now_(now),
          table_(table),
          limits_(limits),
          coins_(coins),
          job_(job),
          merger_(table),
          disjoint_(noisy.draws.size()) {
        for (size_t k = 0; k < noisy.draws.size(); k++)
            products_.push_back(independent_flips(noisy.noise, noisy.noise.channels[k], noisy.draws[k]));
    }

    void coin(const Effect& effect) {
        if (effect.key && coins_ == Coins::Included)
            merger_.add(effect.key, kCoinStrength, [&] { return std::span(effect.bytes); });
    }

    void site(int32_t channel, std::span<const Effect* const> components) {
        if (!step() ||
            std::ranges::all_of(components, [](const Effect* effect) { return effect->bytes.empty(); }))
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
        table_.compile_cost += price::kPerStep + price::kPerMergedByte * double(bytes);
        largest_ = std::max(largest_, bytes);
        return step();
    }

    bool finish() { return within_limits_ && (merger_.flush(), fits(1)); }

  private:
    static constexpr double kCheckInterval = 1e5;

    // Counts an operation or a site. False once a limit is passed.
    bool step() {
        steps_++;
        if (!within_limits_ || table_.compile_cost < next_check_) return within_limits_;
        const double done = steps_ / (double(noisy_.program.ops.size()) + noisy_.sites);
        job_.advance(done - std::exchange(done_, done));
        next_check_ = table_.compile_cost + kCheckInterval;
        // Once it has had a fair share of a limit, the rest is taken to cost as much as this part did.
        const bool is_fair =
            table_.compile_cost > limits_.budget / 16 ||
            double((table_.bytes.size() + disjoint_size_) * sizeof(ByteFlip)) > limits_.memory / 64;
        return within_limits_ = fits(is_fair ? done : 1);
    }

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
            table_.compile_cost += price::kPerMergedByte * double(sum_.bytes.size());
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
            table_.shot_cost += price::kPerGroup / double(table_.block);
        }
        FaultTable::Disjoint& sites = table_.disjoint[disjoint_[channel] - 1];
        const size_t before = sites.bytes.size();
        for (const Effect* effect : components) {
            sites.bytes.insert(sites.bytes.end(), effect->bytes.begin(), effect->bytes.end());
            sites.starts.push_back(sites.bytes.size());
        }
        const size_t added = sites.bytes.size() - before;
        disjoint_size_ += added + 2 * components.size();
        table_.compile_cost +=
            price::kPerLookup * double(components.size()) + price::kPerMergedByte * double(added);
        table_.shot_cost +=
            noisy_.draws[channel].chance * (price::kPerDisjointHit + price::kPerHitByte * double(added) / 2);
    }

    const NoisyProgram& noisy_;
    Sensitivities<Effect>& now_;
    FaultTable& table_;
    const Limits limits_;
    const Coins coins_;
    Job& job_;
    Merger merger_;
    std::vector<std::vector<Flip>> products_;  // for each channel
    std::vector<size_t> disjoint_;             // for each channel, one more than its index in the table, or 0
    size_t disjoint_size_ = 0, largest_ = 0;
    Effect sum_;
    double next_check_ = 0, steps_ = 0, done_ = 0;
    bool within_limits_ = true;
};

}  // namespace

std::optional<FaultTable> compile_faults(const NoisyProgram& noisy, const Outputs& outputs, double shots,
                                         double budget, double memory, Job& job, Coins coins) {
    const Program& program = noisy.program;
    const double sets = 2.0 * program.qubits + program.bits, bytes = double(outputs.bytes());
    FaultTable table;
    table.block = block_for(outputs.bytes());
    table.compile_cost = price::kPerStep * (sets + double(outputs.size + outputs.parities.bits.size()));
    table.shot_cost = price::kPerShotByte * bytes;
    const double least =
        table.compile_cost + price::kPerStep * double(program.ops.size()) + price::kPerLookup * noisy.sites;
    if (outputs.bytes() > kMostEffectBytes || least + shots * table.shot_cost > budget ||
        (sizeof(Effect) + 32) * sets > memory)
        return {};
    table.usual.resize(outputs.bytes());
    Sensitivities<Effect> now(program);
    for (size_t k = 0; k < outputs.size; k++)
        outputs.for_each_bit(k, [&](int32_t bit) { now.bits[bit].flip(k); });
    job.expect(1);
    Compiler compiler(noisy, now, table, {shots, budget, memory}, coins, job);
    if (!sweep_back(noisy, now, compiler) || !compiler.finish()) return {};
    return table;
}

}  // namespace cliff::noise
