// Pauli frames: each shot of a block as the Pauli by which it differs from a reference run (Gidney, "Stim: a
// fast stabilizer circuit simulator", 2021).
//
// A row holds one X, Z or bit of all the shots, one in each lane. The reference run has no noise and skips
// every block that does not fork, so Paulis under any condition go into the frames.
#pragma once

#include <optional>

#include "engines/noise/noisy_program.h"
#include "support/gf2/kernel.h"
#include "support/job.h"

namespace cliff::noise {

template <size_t Words>
struct alignas(8 * Words) Row {
    static constexpr Row filled(bool value) {
        Row row;
        for (uint64_t& word : row.words) word = -uint64_t(value);
        return row;
    }

    friend Row operator^(const Row& a, const Row& b) {
        Row result;
        for (size_t k = 0; k < Words; k++) result.words[k] = a.words[k] ^ b.words[k];
        return result;
    }
    friend Row operator&(const Row& a, const Row& b) {
        Row result;
        for (size_t k = 0; k < Words; k++) result.words[k] = a.words[k] & b.words[k];
        return result;
    }
    Row& operator^=(const Row& other) { return *this = *this ^ other; }

    bool any() const {
        uint64_t all = 0;
        for (const uint64_t word : words) all |= word;
        return all;
    }
    int count() const {
        int sum = 0;
        for (const uint64_t word : words) sum += std::popcount(word);
        return sum;
    }
    // The lowest lane that is set, or the number of lanes.
    size_t first() const {
        size_t k = 0;
        while (k + 1 < Words && !words[k]) k++;
        return 64 * k + std::countr_zero(words[k]);
    }
    uint64_t at(size_t lane) const { return words[lane / 64] >> lane % 64 & 1; }
    void flip(size_t lane, uint64_t by = 1) { words[lane / 64] ^= by << lane % 64; }

    uint64_t words[Words];
};

// The randomness of one block: for faults, and rows of coins, which are made many at a time.
template <size_t Words>
class Chance {
  public:
    Chance(const NoisyProgram& noisy, uint64_t seed, uint64_t block) : faults(seed, block) {
        for (const ChannelDraws& draws : noisy.draws) gaps.push_back(draw_gap(faults, draws.spacing));
        for (auto& words : generators_.state) {
            for (uint64_t& word : words) word = faults.word();
        }
    }

    const Row<Words>& coins() {
        if (left_ == 0) {
            static constexpr int32_t kLines[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
            const gf2::View lines{reinterpret_cast<uint64_t*>(pool_), 16, 512, 8};
            gf2::kernel().randomize(lines, kLines, 16, generators_);
            left_ = std::size(pool_);
        }
        return pool_[--left_];
    }

    Random faults;
    std::vector<int64_t> gaps;  // for each channel, the trials before its next fault

  private:
    gf2::Generators generators_;
    Row<Words> pool_[16 * 8 / Words];
    size_t left_ = 0;
};

// A Reference is told of the operations that the reference run takes. It has:
//
//     void gate(const Op&);  bool measure(int32_t qubit);  void reset(int32_t qubit);
//     bool absolute() const;
//
// If it is not absolute, the frames hold only how each bit differs from that of a noiseless run. That is
// right for an affine program, and needs no reference run.
//
// One that takes CONTROL and PHASE also has `void non_clifford(const Op&)`. It may change the frames.
template <size_t Words>
class Frames {
  public:
    using Row = noise::Row<Words>;
    static constexpr size_t kLanes = 64 * Words;

    explicit Frames(const NoisyProgram& noisy)
        : noisy_(&noisy), rows_(2 * size_t(noisy.program.qubits) + noisy.program.bits) {}

    // Without `chance`, there are neither faults nor coins.
    void start(Chance<Words>* chance) { start(chance, chance, chance); }

    // Coins need `chance`, and probes do not.
    void start(Chance<Words>* chance, bool with_coins, bool with_probes) {
        chance_ = chance, with_coins_ = with_coins, with_probes_ = with_probes;
        position_ = next_noise_ = next_block_ = 0;
        keep_only(Row::filled(true));
        for (int32_t qubit = 0; qubit < noisy_->program.qubits; qubit++) x(qubit) = {}, z(qubit) = coins();
        std::fill(rows_.begin() + 2 * size_t(noisy_->program.qubits), rows_.end(), Row{});
    }

    // Runs to the end, or stops before a block that forks if only some shots enter it, and returns those.
    template <class Reference>
    std::optional<Row> run(Reference& reference, Job& job) {
        constexpr size_t kStride = 1 << 16;
        const auto ops = noisy_->program.ops;
        for (size_t check = position_ + kStride;;) {
            const size_t noise_at = apply_noise_here(nullptr);
            if (position_ == ops.size()) return {};
            if (position_ >= check) job.advance(), check = position_ + kStride;
            const Op* const stop = ops.data() + std::min(noise_at, check);
            const Op* const reached = apply_until_block(ops.data() + position_, stop, reference);
            position_ = size_t(reached - ops.data());
            if (reached == stop) continue;
            const Row entering = condition(reached->a, live_, reference.absolute());
            if (!entering.any()) {
                skip_block();
            } else if (!noisy_->blocks[next_block_].forks) {
                run_masked(entering, reference.absolute());
            } else if ((entering ^ live_).any()) {
                return entering;
            } else {
                position_++, next_block_++;
            }
        }
    }

    // Runs to the end with no reference run. It takes the noise and the logic, and leaves each gate,
    // measurement and reset to act(op, the shots that reach it).
    template <class Act>
    void run_with_masks(Act&& act) {
        masks_.assign(1, live_);
        while (true) {
            apply_noise_here(masks_.size() > 1 ? &masks_.back() : nullptr);
            if (position_ == noisy_->program.ops.size()) return;
            step_masked(true, act);
        }
    }

    // The other lanes are left to hold anything.
    void keep_only(const Row& live) {
        live_ = live;
        lanes_.clear();
        if (!(live ^ Row::filled(true)).any()) return;
        gf2::for_each_one(live.words, kLanes, [&](size_t lane) { lanes_.push_back(uint16_t(lane)); });
    }

    const Row& live() const { return live_; }
    const Row* bits() const { return rows_.data() + 2 * size_t(noisy_->program.qubits); }
    Row& x(int32_t qubit) { return rows_[2 * size_t(qubit)]; }
    Row& z(int32_t qubit) { return rows_[2 * size_t(qubit) + 1]; }
    Row& bit(int32_t index) { return rows_[2 * size_t(noisy_->program.qubits) + index]; }

  private:
    Row coins() { return with_coins_ ? chance_->coins() : Row{}; }

    Row holds(BitLiteral literal, bool absolute) {
        return bit(literal.index()) ^ Row::filled(absolute && literal.negated());
    }

    Row condition(int32_t index, const Row& among, bool absolute) {
        Row all = among;
        for (const BitLiteral literal : noisy_->program.condition(index))
            all = all & holds(literal, absolute);
        return all;
    }

    Row computed(const Op& op, bool absolute) {
        if (op.kind == Kind::Set) return Row::filled(absolute && op.b);
        const Row other = holds(op.literal(), absolute);
        return op.kind == Kind::Xor ? bit(op.a) ^ other : bit(op.a) & other;
    }

    // Returns the first IF, or `stop`.
    template <class Reference>
    const Op* apply_until_block(const Op* op, const Op* stop, Reference& reference) {
        Row* const rows = rows_.data();
        const auto x = [rows](int32_t qubit) -> Row& { return rows[2 * size_t(qubit)]; };
        const auto z = [rows](int32_t qubit) -> Row& { return rows[2 * size_t(qubit) + 1]; };
        for (; op != stop; op++) {
            const auto [kind, a, b] = *op;
            if (is_clifford(kind)) reference.gate(*op);
            switch (kind) {
                case Kind::H:
                    std::swap(x(a), z(a));
                    break;
                case Kind::S:
                    if (b % 2) z(a) ^= x(a);
                    break;
                case Kind::SX:
                    x(a) ^= z(a);
                    break;
                case Kind::CZ:
                    z(a) ^= x(b), z(b) ^= x(a);
                    break;
                case Kind::CX:
                    x(b) ^= x(a), z(a) ^= z(b);
                    break;
                case Kind::Swap:
                    std::swap(x(a), x(b)), std::swap(z(a), z(b));
                    break;
                case Kind::Measure:
                    bit(b) = Row::filled(reference.measure(a));
                    bit(b) ^= x(a);
                    if (op + 1 == stop || op[1].kind != Kind::Reset || op[1].a != a) z(a) = coins();
                    break;
                case Kind::Reset:
                    reference.reset(a);
                    x(a) = {}, z(a) = coins();
                    break;
                case Kind::Set:
                case Kind::Xor:
                case Kind::And:
                    bit(a) = computed(*op, reference.absolute());
                    break;
                case Kind::If:
                    return op;
                case Kind::Control:
                case Kind::Phase:
                    if constexpr (requires { reference.non_clifford(*op); }) reference.non_clifford(*op);
                    break;
                case Kind::X:
                case Kind::EndIf:
                    break;
            }
        }
        return stop;
    }

    void skip_block() {
        const Block& block = noisy_->blocks[next_block_];
        position_ = block.end + 1, next_noise_ = block.next_noise, next_block_ = block.next_block;
    }

    // Runs a block that does not fork, on the shots that enter it.
    void run_masked(const Row& entering, bool absolute) {
        masks_.assign(1, entering);
        for (position_++, next_block_++; !masks_.empty();) {
            apply_noise_here(&masks_.back());
            step_masked(absolute, [&](const Op& op, const Row& mask) {
                (op.kind == Kind::X ? x(op.a) : z(op.a)) ^= mask;
            });
        }
    }

    // Takes one operation, on the shots of the innermost open block. `act` takes those on qubits.
    template <class Act>
    void step_masked(bool absolute, Act&& act) {
        const Row mask = masks_.back();
        const Op& op = noisy_->program.ops[position_];
        if (opens_block(op.kind)) {
            const Row inner = condition(op.a, mask, absolute);
            if (!inner.any()) return skip_block();
            masks_.push_back(inner), next_block_++;
        } else if (closes_block(op.kind)) {
            masks_.pop_back();
        } else if (is_logic(op.kind)) {
            bit(op.a) ^= (bit(op.a) ^ computed(op, absolute)) & mask;
        } else {
            act(op, mask);
        }
        position_++;
    }

    // Applies the noise that comes before this position. Returns that of the next noise, or the end.
    size_t apply_noise_here(const Row* mask) {
        const auto ops = noisy_->noise.ops;
        for (; next_noise_ < ops.size(); next_noise_++) {
            if (size_t(ops[next_noise_].position) != position_) return ops[next_noise_].position;
            if (ops[next_noise_].is_probe() ? with_probes_ : chance_ != nullptr)
                apply_noise(ops[next_noise_], mask);
        }
        return noisy_->program.ops.size();
    }

    // Defined for 1 and 8 words, in frames.cpp.
    void apply_noise(const NoiseOp& op, const Row* mask);

    const NoisyProgram* noisy_;
    Chance<Words>* chance_ = nullptr;
    bool with_coins_ = false, with_probes_ = false;
    std::vector<Row> rows_;  // X and Z of each qubit, and then the bits
    Row live_{};
    std::vector<uint16_t> lanes_;  // the live ones, unless all are
    std::vector<Row> masks_;       // the shots in each open block that does not fork
    size_t position_ = 0, next_noise_ = 0, next_block_ = 0;
};

// The Reference that replays the result of each MEASURE, or without any, is not absolute.
class Replay {
  public:
    explicit Replay(std::optional<std::span<const uint8_t>> results)
        : absolute_(results), next_(results ? results->data() : nullptr) {}

    bool absolute() const { return absolute_; }
    void gate(const Op&) {}
    bool measure(int32_t) { return absolute_ && *next_++; }
    void reset(int32_t) {}

  private:
    bool absolute_;
    const uint8_t* next_;
};

// Turns the final bits of the first lanes into shots, a strip of outputs at a time so that it stays in the
// cache.
template <size_t Words>
void write_shots(const Row<Words>* bits, const Outputs& outputs, uint8_t* shots, size_t lanes = 64 * Words) {
    constexpr size_t kStrip = 512;
    Row<Words> strip[kStrip];
    for (size_t first = 0; first < outputs.size; first += kStrip) {
        const size_t count = std::min(kStrip, outputs.size - first);
        for (size_t k = 0; k < count && !outputs.plain(); k++) {
            Row<Words> sum{};
            for (const int32_t bit : outputs.parities[first + k]) sum ^= bits[bit];
            strip[k] = sum;
        }
        const auto* const words = reinterpret_cast<const uint64_t*>(outputs.plain() ? bits + first : strip);
        gf2::kernel().transpose(shots + first / 8, outputs.bytes(), (count + 7) / 8,
                                {const_cast<uint64_t*>(words), count, lanes, Words});
    }
}

// The same for lane 0 alone.
template <size_t Words>
std::vector<uint8_t> first_shot(const Row<Words>* bits, const Outputs& outputs) {
    std::vector<uint8_t> packed(outputs.bytes());
    for (size_t k = 0; k < outputs.size; k++)
        outputs.for_each_bit(k, [&](int32_t bit) { packed[k / 8] ^= uint8_t(bits[bit].at(0) << k % 8); });
    return packed;
}

}  // namespace cliff::noise
