#include "circuit/builder/builder.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "support/pages.h"
#include "support/require.h"

namespace cliff::builder {
namespace {

constexpr size_t kShortCondition = 8;  // literals; longer conditions are stored once each
constexpr double kGateOverhead = 250;  // bytes, with its entry in the reader's cache
constexpr size_t kSlackOps = 4096;

// Of a literal that is not a constant.
BitLiteral unfolded(FoldedLiteral literal) { return BitLiteral(literal.code); }
FoldedLiteral folded(BitLiteral literal) { return FoldedLiteral(literal.code); }

}  // namespace

int32_t Builder::add_qubits(int64_t count) {
    kMaxQubits.check(double(count) + built_.qubits);
    return std::exchange(built_.qubits, int32_t(built_.qubits + count));
}

int32_t Builder::add_bits(int64_t count, bool top_level) {
    kMaxBits.check(double(count) + built_.bits);
    charge(2.0 * double(count));
    known_.resize(known_.size() + count, int8_t(kFalse.code));
    top_level_.resize(known_.size(), top_level);
    if (top_level) built_.clbits += int32_t(count);
    return std::exchange(built_.bits, int32_t(known_.size()));
}

int32_t Builder::add_angle(double half_turns) {
    built_.angles.push_back(half_turns);
    return int32_t(built_.angles.size() - 1);
}

int32_t Builder::add_gate(Gate gate) {
    shorten_if_clifford(gate, built_.angles, tolerance_);
    return keep(std::move(gate));
}

PortableGate Builder::export_gate(int32_t index) const {
    PortableGate portable{gate(index), {}};
    require(portable.gate.sites.empty(), "a gate with noise");
    for (Op& op : portable.gate.ops) {
        if (op.kind != Kind::Phase) continue;
        portable.angles.push_back(built_.angles[op.b]);
        op.b = int32_t(portable.angles.size() - 1);
    }
    return portable;
}

int32_t Builder::import_gate(const PortableGate& portable) {
    Gate copy = portable.gate;
    for (Op& op : copy.ops) {
        if (op.kind == Kind::Phase) op.b = add_angle(portable.angles[op.b]);
    }
    return keep(std::move(copy));
}

int32_t Builder::keep(Gate gate) {
    charge(kGateOverhead + double(gate.ops.size() * sizeof(Op)));
    gates_.push_back(std::move(gate));
    return int32_t(gates_.size() - 1);
}

int32_t Builder::record(int32_t qubits, const std::function<void()>& body) {
    Gate gate{qubits, {}, 0, 0};
    std::vector<Branch> branches;
    NoiseContext context;
    const auto trade = [&] {
        std::swap(gate.ops, built_.ops);
        std::swap(gate.phase, built_.phase);
        std::swap(gate.calls, built_.calls);
        std::swap(gate.departure, built_.departure);
        std::swap(gate.sites, recorded_sites_);
        std::swap(gate.site_qubits, recorded_site_qubits_);
        std::swap(branches, branches_);
        std::swap(context, noise_context);
    };
    const double outer_bytes = double(built_.ops.size() * sizeof(Op));
    const size_t room = std::exchange(room_, kSlackOps);
    held_ += outer_bytes;
    trade(), recording_++;
    body();
    trade(), recording_--;
    held_ -= outer_bytes;
    room_ = room;
    for (const auto& [kind, a, b] : gate.ops) {
        if (!is_gate(kind) && kind != Kind::Reset) throw ParseError("a gate may only apply other gates");
        gate.resets |= kind == Kind::Reset;
        require(a < qubits && (!b_is_qubit(kind) || b < qubits), "a gate beyond its own qubits");
    }
    for (const int32_t qubit : gate.site_qubits) require(qubit < qubits, "noise beyond a gate's own qubits");
    return add_gate(std::move(gate));
}

void Builder::guess_size(size_t ops) { reserve_huge(built_.ops, ops); }

void Builder::expect(double ops, double calls) {
    kMaxGates.check(calls + double(built_.calls));
    const double held = double(built_.ops.size()), needed = held + ops;
    if (needed <= double(room_)) return;
    kMaxOps.check(needed);
    const size_t room = size_t(std::max(needed, held * 1.125)) + kSlackOps;
    const bool moves = room > built_.ops.capacity();
    reserve_(held_ + std::max(double(room), moves ? 2 * held : 0) * sizeof(Op));
    if (moves) guess_size(std::max(room, 2 * built_.ops.size()));
    room_ = std::min(room, size_t(kMaxOps.most));
}

void Builder::charge(double bytes) {
    if ((held_ += bytes) <= granted_) return;
    granted_ = held_ * 1.125 + kSlackOps * sizeof(Op);
    reserve_(granted_ + double(built_.ops.size() * sizeof(Op)));
}

void Builder::mark(int64_t position) { mark_from(built_.ops.size(), position); }

void Builder::mark_from(size_t first, int64_t position) {
    if (recording_) return;
    if (!built_.marked_ops.empty()) {
        const size_t last = built_.marked_ops.back();
        if (built_.marked_positions.back() == position || last > first) return;
        if (last == first) return void(built_.marked_positions.back() = position);
    }
    charge(sizeof(int32_t) + sizeof(int64_t));
    built_.marked_ops.push_back(int32_t(first));
    built_.marked_positions.push_back(position);
}

void Builder::learn(int32_t bit, int8_t state) {
    writes_++;
    if (!places_of_bit_.empty()) note_write_in_registers(bit);
    if (known_[bit] != kScratch) knowledge_ += std::exchange(known_[bit], state) != state;
}

void Builder::measure(int32_t qubit, int32_t bit, bool reported) {
    apply_instruction_rule(instruction_rules.before_measure, qubit);
    push({Kind::Measure, qubit, bit});
    learn(bit, kMeasured);
    apply_instruction_rule(instruction_rules.readout, qubit, bit);
    built_.measures |= reported;
}

void Builder::reset(int32_t qubit) {
    push({Kind::Reset, qubit, 0});
    apply_instruction_rule(instruction_rules.reset, qubit);
}

void Builder::trap() {
    if (trap_bit_ < 0) trap_bit_ = add_bits(1, false);
    push({Kind::Set, trap_bit_, 1});
}

void Builder::write(int32_t bit, FoldedLiteral value) {
    if (value == read(bit)) return;
    if (value == FoldedLiteral::of(bit, true)) value = scratch(value);
    push({Kind::Set, bit, value == kTrue});
    if (!value.is_constant()) push({Kind::Xor, bit, unfolded(value).code});
    const bool certain = branches_.empty() || bit >= branches_.back().first_bit;
    learn(bit, value.is_constant() && certain ? int8_t(value.code) : kMeasured);
}

FoldedLiteral Builder::scratch(FoldedLiteral value) {
    const int32_t bit = add_bits(1, false);
    known_[bit] = kScratch;
    if (value == kTrue) push({Kind::Set, bit, 1});
    if (!value.is_constant()) push({Kind::Xor, bit, unfolded(value).code});
    return FoldedLiteral::of(bit);
}

FoldedLiteral Builder::combine(Kind kind, FoldedLiteral a, FoldedLiteral b) {
    if (a > b) std::swap(a, b);
    if (kind == Kind::Xor) {
        if (a.is_constant()) return b ^ a.value();
        if (a.index() == b.index()) return FoldedLiteral::constant(a != b);
    } else {
        if (a == kTrue || a == b) return b;
        if (a == kFalse || a == ~b) return kFalse;
    }
    const FoldedLiteral result = scratch(a);
    push({kind, result.index(), unfolded(b).code});
    return result;
}

Condition Builder::all_of(std::span<const FoldedLiteral> literals) {
    if (std::find(literals.begin(), literals.end(), kFalse) != literals.end()) return kNever;
    std::vector<BitLiteral>& table = built_.condition_literals;
    if (!table.empty() && std::ranges::equal(literals, condition(last_condition()), {}, {}, folded))
        return last_condition();
    const size_t start = table.size();
    const auto instead = [&](Condition condition) { return table.resize(start), condition; };
    for (const FoldedLiteral literal : literals) {
        if (literal != kTrue) table.push_back(unfolded(literal));
    }
    if (table.size() == start) return kAlways;
    std::sort(table.begin() + start, table.end());
    table.erase(std::unique(table.begin() + start, table.end()), table.end());
    const auto opposed = [](BitLiteral a, BitLiteral b) { return ~a == b; };
    if (std::adjacent_find(table.begin() + start, table.end(), opposed) != table.end())
        return instead(kNever);
    const Condition next = last_condition() + 1;
    if (table.size() - start > kShortCondition) {
        const auto [entry, added] = long_conditions_.try_emplace({table.begin() + start, table.end()}, next);
        if (!added) return instead(entry->second);
    }
    kMaxOps.check(double(table.size()));
    charge(double(2 * sizeof(BitLiteral) * (table.size() - start)));
    built_.condition_starts.push_back(int32_t(table.size()));
    return next;
}

void Builder::open(Condition condition) {
    require(condition >= 0 && size_t(condition) + 1 < built_.condition_starts.size(), "no such condition");
    if (!stale_registers_.empty() && !recording_) renew_before_branch();
    branches_.push_back({built_.ops.size(), condition, built_.bits, ++branches_opened_});
    push({Kind::If, condition, 0});
}

void Builder::open_guard(FoldedLiteral literal) {
    uint64_t id =
        (branches_.empty() ? 0 : branches_.back().id) * 0x9E3779B97F4A7C15 + uint64_t(literal.code) + 1;
    id = (id ^ id >> 32) * 0xD6E8FEB86659FD93;
    open(all_of({&literal, 1}));
    branches_.back().id = id;
}

void Builder::otherwise() {
    require(!branches_.empty(), "no open branch");
    const Branch branch = branches_.back();
    FoldedLiteral taken = folded(condition(branch.condition)[0]);
    const auto overwrites = [&](Op op) { return written_bit(op) == taken.index(); };
    const auto flipped_by_noise = [&] {
        const auto& [ops, targets, channels, chances, fault_starts, flips] = built_.noise;
        for (auto op = ops.rbegin(); op != ops.rend() && size_t(op->position) > branch.start; ++op) {
            if (op->is_probe() || channels[op->channel].bits) return true;
        }
        return false;
    };
    if (condition(branch.condition).size() > 1 || flipped_by_noise() ||
        std::any_of(built_.ops.begin() + branch.start, built_.ops.end(), overwrites)) {
        taken = scratch(kTrue);
    }
    close();
    const FoldedLiteral skipped = ~taken;
    open(all_of({&skipped, 1}));
}

void Builder::close() {
    require(!branches_.empty(), "no open branch");
    const std::vector<NoiseOp>& noise = built_.noise.ops;
    const bool ends_in_noise = !noise.empty() && size_t(noise.back().position) == built_.ops.size();
    if (built_.ops.size() == branches_.back().start + 1 && !ends_in_noise) {
        built_.ops.pop_back();
        for (auto mark = built_.marked_ops.rbegin(); mark != built_.marked_ops.rend(); ++mark) {
            if (size_t(*mark) <= built_.ops.size()) break;
            --*mark;
        }
    } else {
        push({Kind::EndIf, 0, 0});
    }
    branches_.pop_back();
    if (!renewals_.empty() && !recording_) forget_closed_renewals();
}

void Builder::put_top_level_bits_first() {
    const bool traps = trap_bit_ >= 0;
    if (built_.clbits == built_.bits || (!traps && std::is_sorted(top_level_.rbegin(), top_level_.rend())))
        return;
    charge(double(built_.bits) * sizeof(int32_t));
    std::vector<int32_t> moved(built_.bits);
    int32_t next[] = {built_.clbits + traps, 0};
    for (int32_t bit = 0; bit < built_.bits; bit++)
        moved[bit] = bit == trap_bit_ ? built_.clbits : next[top_level_[bit]]++;
    for (Op& op : built_.ops) renumber_bits(op, [&](int32_t bit) { return moved[bit]; });
    for (BitLiteral& literal : built_.condition_literals)
        literal = BitLiteral::of(moved[literal.index()], literal.negated());
    for (NoiseOp& op : built_.noise.ops) {
        if (op.is_probe() || built_.noise.channels[op.channel].bits) op.first_bit = moved[op.first_bit];
    }
    for (int32_t& bit : built_.parity_bits) bit = moved[bit];
}

void Builder::drop_unused_angles() {
    if (built_.angles.empty()) return;
    const std::vector<double> angles = std::exchange(built_.angles, {});
    std::vector<int32_t> moved(angles.size(), -1);
    std::unordered_map<double, int32_t> indices;
    for (auto& [kind, a, b] : built_.ops) {
        if (kind != Kind::Phase) continue;
        if (moved[b] < 0) {
            const auto [entry, added] = indices.try_emplace(angles[b], int32_t(indices.size()));
            if (added) add_angle(angles[b]);
            moved[b] = entry->second;
        }
        b = moved[b];
    }
}

Built Builder::finish() {
    require(branches_.empty(), "an open branch");
    put_observables_after_detectors();
    drop_unread_logic();
    put_top_level_bits_first();
    drop_unused_angles();
    // Marks make the circuit keep its text, and gates alone are never refused at a line.
    if (!built_.marked_ops.empty() &&
        std::all_of(built_.ops.rbegin(), built_.ops.rend(), [](const Op& op) { return is_gate(op.kind); })) {
        built_.marked_ops.clear();
        built_.marked_positions.clear();
    }
    channels_.clear();
    gates_.clear();
    rules_.clear();
    instruction_rules = {};
    room_ = 0;
    trap_bit_ = -1;
    known_.clear();
    top_level_.clear();
    wide_registers_.clear();
    places_of_bit_.clear();
    stale_registers_.clear();
    return std::exchange(built_, {});
}

}  // namespace cliff::builder
