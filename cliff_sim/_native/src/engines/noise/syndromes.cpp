#include "engines/noise/syndromes.h"

#include <cmath>
#include <unordered_map>
#include <utility>

#include "circuit/no_fault.h"
#include "engines/noise/sweep.h"
#include "support/random.h"

namespace cliff::noise::exact {
namespace {

// Nanoseconds and bytes. The bytes include those that ordering the sites will take.
constexpr double kTimePerSum = 15, kTimePerCheck = 3, kTimePerLookup = 40;
constexpr double kBytesPerFault = 320, kBytesPerCheck = 48;

// A depolarizing channel is the same as all its faults happening independently, each with the chance that
// this returns. It is 0 for any other channel, and for one that is too strong.
long double independent_chance(const Noise& noise, const Channel& channel) {
    const int32_t components = channel.components(), count = channel.end_fault - channel.first_fault;
    if (components < 2 || components > 6 || count != (1 << components) - 1) return 0;
    const double each = noise.chances[channel.first_fault];
    uint64_t seen = 0;
    for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
        int mask = 0;
        for (const int32_t component : noise.flips_of(fault)) mask |= 1 << component;
        if (noise.chances[fault] != each || seen >> mask & 1) return 0;
        seen |= uint64_t(1) << mask;
    }
    const long double size = count + 1, mixed = size * each;
    return mixed < 0.9L ? -std::expm1(std::log1p(-mixed) * 2 / size) / 2 : 0;
}

// The visitor of the sweep. It only adds and multiplies chances, so small ones keep their digits.
class SyndromeCollector {
  public:
    SyndromeCollector(const NoisyProgram& noisy, Sensitivities<IndexSet>& now, Effort& effort)
        : program_(noisy.program), noise_(noisy.noise), now_(now), effort_(effort) {
        for (const Channel& channel : noise_.channels) {
            independent_.push_back(independent_chance(noise_, channel));
            none_.push_back(chance_of_no_fault(noise_, channel));
        }
    }

    void coin(const IndexSet& effect) { require(effect.empty(), "a check that a coin flips"); }

    bool goes_on(size_t position) {
        const Op& op = program_.ops[position];
        const auto count = [&](const IndexSet& set) {
            effort_.spend(kTimePerSum + kTimePerCheck * double(set.size()));
            if (set.size() <= largest_) return;
            // A guess: as many sets become this large as it has members.
            effort_.hold(double(sizeof(int32_t) * (set.size() - largest_) * std::min(set.size(), sets())));
            largest_ = set.size();
        };
        if (a_is_bit(op.kind)) count(now_.bits[op.a]);
        for_each_qubit(op, [&](int32_t qubit) { count(now_.x(qubit)), count(now_.z(qubit)); });
        return true;
    }

    void site(int32_t index, std::span<const IndexSet* const> components) {
        effort_.spend(double(components.size()));
        if (std::ranges::all_of(components, [](const IndexSet* set) { return set->empty(); })) return;
        const Channel& channel = noise_.channels[index];
        long double none = none_[index];
        found_.clear();
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            sum_.clear();
            for (const int32_t component : noise_.flips_of(fault)) {
                sum_ ^= *components[component];
                effort_.spend(kTimePerSum + kTimePerCheck * double(sum_.size()));
            }
            if (sum_.empty()) {
                none += noise_.chances[fault];
            } else if (independent_[index] > 0) {
                add_flip(sum_, 1 - independent_[index], independent_[index]);
            } else {
                add_alternative(noise_.chances[fault]);
            }
        }
        if (found_.size() == 1) {
            add_flip(found_[0].checks, none, found_[0].chance);
        } else if (!found_.empty()) {
            add_site(found_, double(none));
        }
    }

    Syndromes finish(size_t checks) && {
        for (const auto& [flipped, flip] : flips_) {
            result_.sites[flip.site].none = double(flip.even);
            result_.faults[result_.sites[flip.site].first_fault].chance = double(flip.odd);
        }
        result_.checks = checks;
        return std::move(result_);
    }

  private:
    struct Flip {
        size_t site = 0;
        long double even = 1, odd = 0;
    };
    struct Hash {
        size_t operator()(const std::vector<int32_t>& items) const {
            uint64_t hash = 0;
            for (const int32_t item : items) hash += splitmix64(uint64_t(item));
            return size_t(hash);
        }
    };

    size_t sets() const { return now_.paulis.size() + now_.bits.size(); }

    void add_alternative(double chance) {
        effort_.spend(double(found_.size()));
        for (Syndromes::Fault& other : found_) {
            if (other.checks.items == sum_.items) return void(other.chance += chance);
        }
        found_.push_back({sum_, chance});
    }

    void add_flip(const IndexSet& checks, long double even, long double odd) {
        effort_.spend(kTimePerLookup + kTimePerCheck * double(checks.size()));
        const auto [entry, is_new] = flips_.try_emplace(checks.items);
        Flip& flip = entry->second;
        if (is_new) {
            const Syndromes::Fault fault{checks, 0};
            flip.site = result_.sites.size();
            add_site({&fault, 1}, 1);
        }
        flip = {flip.site, flip.even * even + flip.odd * odd, flip.even * odd + flip.odd * even};
    }

    void add_site(std::span<const Syndromes::Fault> faults, double none) {
        result_.sites.push_back({result_.faults.size(), result_.faults.size() + faults.size(), none});
        for (const Syndromes::Fault& fault : faults) {
            const double bytes = kBytesPerFault + kBytesPerCheck * double(fault.checks.size());
            effort_.hold(bytes), effort_.spend(bytes);
            result_.faults.push_back(fault);
        }
    }

    const Program& program_;
    const Noise& noise_;
    Sensitivities<IndexSet>& now_;
    Effort& effort_;
    std::vector<long double> independent_, none_;  // for each channel
    std::unordered_map<std::vector<int32_t>, Flip, Hash> flips_;
    std::vector<Syndromes::Fault> found_;  // at the current site
    IndexSet sum_;
    size_t largest_ = 0;
    Syndromes result_;
};

}  // namespace

Syndromes find_syndromes(const NoisyProgram& noisy, std::span<const int32_t> bits, const Checks& checks,
                         Effort effort) {
    if (checks.parities.empty()) return {};
    Sensitivities<IndexSet> now(noisy.program);
    for (size_t check = 0; check < checks.parities.size(); check++) {
        for (const int32_t member : checks.parities[check]) now.bits[bits[member]].toggle(int32_t(check));
    }
    SyndromeCollector collector(noisy, now, effort);
    sweep_back(noisy, now, collector);
    return std::move(collector).finish(checks.parities.size());
}

}  // namespace cliff::noise::exact
