#include "engines/near_clifford/frames/groups.h"

#include <numbers>

namespace cliff::near_clifford::frames {
namespace {

// Amplitudes are off by about 1e-16 times the root of the number of rotations, so a chance of zero comes out
// far below this. One that truly is so small would not show in any feasible number of shots.
constexpr double kImpossible = 1e-20;
constexpr double kTie = 1e-11;

constexpr double kPerPass = 40, kPerAmplitude = 1.5, kPerDraw = 4;  // nanoseconds

}  // namespace

Groups::Groups(Run& run, const Lanes& live) : run_(&run) {
    groups_.push_back({live, live.first(), 0, nullptr});
    if (run.allowance) groups_[0].state = std::make_shared<Amplitudes>(*run.allowance, 0, nullptr, run.meter);
}

void Groups::keep_only(const Lanes& live) {
    for (Group& group : groups_) group.lanes = group.lanes & live, group.first = group.lanes.first();
    std::erase_if(groups_, [](const Group& group) { return !group.lanes.any(); });
}

bool Groups::split(size_t index, const Lanes& bits) {
    Group& group = groups_[index];
    const bool own = bits.at(group.first);
    const Lanes others = (bits ^ Lanes::filled(own)) & group.lanes;
    if (others.any()) {
        group.lanes ^= others;
        groups_.push_back({others, others.first(), group.done, group.state});
    }
    return own;
}

void Groups::count(const Group& group, double passes, int width) {
    const double size = width < 64 ? double(uint64_t(1) << width) : std::ldexp(1, std::min(width, 900));
    run_->meter.count(group.first, passes * (kPerPass + kPerAmplitude * size));
    run_->meter.advance(kPerPass / 2);
}

void Groups::rotate(std::span<const ActiveRotation> rotations) {
    if (rotations.empty()) return;
    std::vector<std::pair<double, double>> halves;  // the cosine and sine of half of each angle
    for (const ActiveRotation& rotation : rotations) {
        const double half = std::remainder(rotation.angle, 2) * std::numbers::pi / 2;
        halves.emplace_back(std::cos(half), std::sin(half));
    }
    const int room = rotations.back().width;
    std::vector<ActivePauli> paulis;
    for (Group& group : groups_) group.done = 0;
    // One group takes all the rotations before the next begins, so that its amplitudes stay in the cache.
    for (size_t index = 0; index < groups_.size(); index++) {
        for (size_t next = groups_[index].done; next < rotations.size(); groups_[index].done = ++next) {
            const ActiveRotation& rotation = rotations[next];
            paulis.clear();
            if (split(index, rotation.among)) {
                for (const auto& [pauli, negated] : rotation.factors)
                    paulis.push_back({pauli.x, pauli.z, pauli.power + 2 * split(index, negated)});
            }
            count(groups_[index], paulis.size() > 1 ? double(paulis.size() + 2) : 1, rotation.width);
            std::shared_ptr<Amplitudes>& state = groups_[index].state;
            if (!state) continue;
            if (state.use_count() > 1 || state->room() < room)
                state = std::make_shared<Amplitudes>(*run_->allowance, room, state.get(), run_->meter);
            state->widen(rotation.width, run_->meter);
            if (!paulis.empty()) state->rotate(paulis, halves[next].first, halves[next].second, run_->meter);
        }
    }
}

Lanes Groups::draw(const Lanes& lanes, std::array<double, 2> chances, bool on_tie) {
    const double plus = chances[0], minus = chances[1];
    if (!run_->chance) return lanes & Lanes::filled(std::abs(plus - minus) < kTie ? on_tie : minus > plus);
    if (std::min(plus, minus) < kImpossible) return lanes & Lanes::filled(minus > plus);
    Lanes results{};
    gf2::for_each_one(lanes.words, 8 * sizeof(Lanes), [&](size_t lane) {
        results.flip(lane, run_->chance->faults.uniform() * (plus + minus) < minus);
        run_->meter.count(lane, kPerDraw);
    });
    return results;
}

Lanes Groups::measure(const ActivePauli& pauli, int width, bool on_tie) {
    Meter& meter = run_->meter;
    Lanes results{}, live{};
    for (size_t index = 0, before = groups_.size(); index < before; index++) {
        const Amplitudes* const source = groups_[index].state.get();
        const auto chances = source ? source->chances(pauli, meter) : std::array{0.5, 0.5};
        live ^= groups_[index].lanes;
        results ^= draw(groups_[index].lanes, chances, on_tie);
        count(groups_[index], 2, width);
        if (width == 1) continue;
        const auto collapse = [&](Group& group, bool result) {
            if (!source) return;
            const auto kept = std::move(group.state);
            group.state = kept.use_count() == 1
                              ? kept
                              : std::make_shared<Amplitudes>(*run_->allowance, width - 1, nullptr, meter);
            group.state->collapse(*source, pauli, result, chances[result], meter);
        };
        const size_t groups = groups_.size();
        const bool result = split(index, results);
        if (groups_.size() > groups) collapse(groups_.back(), !result);
        collapse(groups_[index], result);
    }
    // With no qubit left, all shots agree again.
    if (width == 1) *this = Groups(*run_, live);
    return results;
}

}  // namespace cliff::near_clifford::frames
