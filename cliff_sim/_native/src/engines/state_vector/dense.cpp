#include <optional>

#include "engines/state_vector/dense_sums.h"
#include "engines/state_vector/fuse.h"
#include "engines/state_vector/vector.h"
#include "support/loops.h"

namespace cliff::state_vector {
namespace {

// Gates go in groups over chunks that fit the cache. Two slots that no gate of the group mixes index the
// lanes, so that the inner loops vectorize whichever slots the gates are on.
constexpr int kChunkSlots = 14;
constexpr uint64_t kLineSlots = 7;  // always within a chunk, so that whole cache lines are read
constexpr size_t kLookahead = 512, kWindow = 1 << 16, kPolled = 1 << 22;
constexpr size_t kAhead = 128;  // a chunk is too scattered for the processor to fetch ahead by itself
constexpr int kMaxSlots = 40;
// The work of fusing and grouping gates, which does not grow with the state: for each call, and each gate.
constexpr double kCallOperations = 2000, kFuseOperations = 200;

// Amplitudes below this, times the root of the number of gates, cannot be told from zero.
constexpr double kNoise = 0x1p-51;

struct alignas(64) Lanes {
    Vector re, im;
};

// Multiplies the Size entries at `offsets` from each base by the top left corner of the matrix, taking
// Count entries of each row, among them all that are not zero.
template <int Size, int Count>
void multiply(std::span<Lanes> chunk, const Matrix4& matrix, std::array<size_t, Size> offsets) {
    double re[Size][Count], im[Size][Count];
    size_t from[Size][Count];
    for (int row = 0; row < Size; row++) {
        for (int column = 0, k = 0; k < Count; column++) {
            const Complex entry = matrix[4 * row + column];
            if (entry == 0.0 && Size - column > Count - k) continue;
            re[row][k] = entry.real(), im[row][k] = entry.imag();
            from[row][k++] = offsets[column];
        }
    }
    const size_t mask = offsets[Size - 1];
    for (size_t base = 0; base < chunk.size(); base = ((base | mask) + 1) & ~mask) {
        Vector out[Size][2] = {};
        for (int row = 0; row < Size; row++) {
            for (int k = 0; k < Count; k++) {
                const Lanes& in = chunk[base + (Count == Size ? offsets[k] : from[row][k])];
                out[row][0] += in.re * re[row][k] - in.im * im[row][k];
                out[row][1] += in.im * re[row][k] + in.re * im[row][k];
            }
        }
        for (int row = 0; row < Size; row++) {
            chunk[base + offsets[row]].re = out[row][0];
            chunk[base + offsets[row]].im = out[row][1];
        }
    }
}

template <int Size>
void multiply(std::span<Lanes> chunk, const Matrix4& matrix, std::array<size_t, Size> offsets) {
    ptrdiff_t count = 0;
    for (auto row = matrix.begin(); row != matrix.begin() + 4 * Size; row += 4) {
        count = std::max(count, Size - std::count(row, row + Size, 0.0));
    }
    vectorized([&] {
        if (count == 1) return multiply<Size, 1>(chunk, matrix, offsets);
        if (count == 2) return multiply<Size, 2>(chunk, matrix, offsets);
        multiply<Size, Size>(chunk, matrix, offsets);
    });
}

// Multiplies by `unit` the entries whose index has all the bits of the mask. The lowest bits of an index
// select the lane, and the others the element of the chunk.
void apply_phase(std::span<Lanes> chunk, size_t mask, Complex unit) {
    for (size_t index = mask; index < chunk.size() * kLanes; index = (index + 1) | mask) {
        Lanes& lanes = chunk[index / kLanes];
        const size_t lane = index % kLanes;
        const Complex phased = times({lanes.re[lane], lanes.im[lane]}, unit);
        lanes.re[lane] = phased.real();
        lanes.im[lane] = phased.imag();
    }
}

// Spreads the low bits of `bits` over the ones of `mask`.
uint64_t deposit(uint64_t bits, uint64_t mask) {
    uint64_t result = 0;
    for (; mask; mask &= mask - 1, bits >>= 1) result |= mask & (0 - mask) & (0 - (bits & 1));
    return result;
}

class Dense final : public State {
  public:
    explicit Dense(int32_t qubits) : slots_(qubits, -1), values_(qubits) {}

    std::unique_ptr<State> clone() const override { return std::make_unique<Dense>(*this); }
    double bytes() const override { return double(amplitudes_.size() * sizeof(Complex)); }

    void apply(Gates gates, Meter& meter) override {
        admit(gates.ops, meter);
        meter.spend(kCallOperations + kFuseOperations * double(gates.ops.size()));
        const size_t size = amplitudes_.size();
        amplitudes_.resize(std::max<size_t>(size, 4 * kLanes));
        for (size_t start = 0, end; start < gates.ops.size(); start = end) {
            end = std::min(start + kWindow, gates.ops.size());
            while (gates.ops[end - 1].kind == Kind::Control) end++;
            run(fuse({gates.ops.subspan(start, end - start), gates.angles}, slots_), meter);
        }
        amplitudes_.resize(size);
        gates_ += double(gates.ops.size());
    }

    void project(Setting setting, double chance, Meter& meter) override {
        const int slot = std::exchange(slots_[setting.qubit], -1);
        if (slot < 0) return;
        const size_t low = gf2::low_bits(slot), size = amplitudes_.size() / 2;
        const double factor = 1 / std::sqrt(chance);
        for (size_t index = 0; index < size; index++) {
            const size_t from = (index & ~low) << 1 | size_t(setting.value) << slot | (index & low);
            amplitudes_[index] = clean(amplitudes_[from]) * factor;
        }
        amplitudes_.resize(size);
        for (int& other : slots_) other -= other > slot;
        values_[setting.qubit] = setting.value;
        meter.spend(2 * double(size));
    }

    Value probability(std::span<const Setting> settings, Meter& meter) override {
        const std::optional<IndexPattern> pattern = pattern_of(settings);
        if (!pattern) return Rounded{};
        const auto [mask, wanted] = *pattern;
        if (mask == 0) return Rounded::one();
        double total = 0;
        for (size_t index = 0; index < amplitudes_.size();) {
            double part = 0;  // summing in two levels keeps the rounding small
            for (int k = 0; k < 4096 && index < amplitudes_.size();
                 k++, index = ((index | mask) + 1) & ~mask) {
                part += squared(clean(amplitudes_[index | wanted]));
            }
            total += part;
            meter.spend(double(std::min<size_t>(4096, amplitudes_.size())));
        }
        return Rounded{total};
    }

    std::vector<Value> marginals(std::span<const Observable> projectors, Meter& meter) override {
        std::vector<Value> values(projectors.size(), Rounded{});
        std::vector<IndexPattern> patterns;
        std::vector<size_t> places;
        for (size_t k = 0; k < projectors.size(); k++) {
            const std::optional<IndexPattern> pattern = pattern_of(settings_of(projectors[k]));
            if (pattern && pattern->mask == 0) values[k] = Rounded::one();
            if (pattern && pattern->mask != 0) patterns.push_back(*pattern), places.push_back(k);
        }
        const std::vector<double> sums = pattern_sums(amplitudes_, patterns, noise(), meter.job);
        for (size_t k = 0; k < places.size(); k++) values[places[k]] = Rounded{sums[k]};
        return values;
    }

    std::vector<Value> expectations(std::span<const Observable> paulis, Meter& meter) override {
        std::vector<double> factors(paulis.size(), 1);  // at first, from the qubits without a slot
        std::vector<IndexPauli> masks;
        std::vector<size_t> places;
        for (size_t k = 0; k < paulis.size(); k++) {
            IndexPauli mask;
            for (const QubitFactor factor : paulis[k]) {
                if (const int slot = slots_[factor.qubit]; slot >= 0) {
                    mask.x |= uint64_t(factor.flips()) << slot, mask.z |= uint64_t(factor.signs()) << slot;
                } else {
                    factors[k] *= factor.flips() ? 0 : values_[factor.qubit] ? -1 : 1;
                }
            }
            if (factors[k] != 0 && (mask.x | mask.z)) masks.push_back(mask), places.push_back(k);
        }
        const std::vector<double> sums = pauli_sums(amplitudes_, masks, meter.job);
        for (size_t k = 0; k < places.size(); k++) factors[places[k]] *= sums[k];
        return resolved_expectations(factors);
    }

    Value amplitude(const Word* bits, Meter&) override {
        size_t index = 0;
        for (size_t qubit = 0; qubit < slots_.size(); qubit++) {
            if (slots_[qubit] >= 0) index |= size_t(gf2::get(bits, qubit)) << slots_[qubit];
            if (slots_[qubit] < 0 && values_[qubit] != gf2::get(bits, qubit)) return Rounded{};
        }
        return Rounded{clean(amplitudes_[index])};
    }

    // The index's bits are permuted, so it goes in tiles that cover the lowest bits of both orders.
    void write_all(std::span<Complex> vector, const PhaseFactor& phase, Meter& meter) const override {
        constexpr size_t kTileSlots = 10;
        using Move = std::pair<size_t, size_t>;  // an index here, and in the vector
        std::vector<Move> bits, tile(1);
        size_t ones = 0;
        for (size_t qubit = 0; qubit < slots_.size(); qubit++) {
            const size_t bit = vector.size() >> (qubit + 1);
            if (slots_[qubit] >= 0) bits.emplace_back(size_t(1) << slots_[qubit], bit);
            if (slots_[qubit] < 0 && values_[qubit]) ones |= bit;
        }
        std::ranges::sort(bits, {}, [](Move bit) { return std::min(bit.first, bit.second); });
        const size_t inner = std::min(bits.size(), kTileSlots);
        for (size_t k = 0; k < inner; k++) {
            for (size_t j = 0; j < size_t(1) << k; j++)
                tile.emplace_back(tile[j].first | bits[k].first, tile[j].second | bits[k].second);
        }
        meter.job.expect(double(amplitudes_.size()));
        meter.job.parallel_for(size_t(1) << (bits.size() - inner), [&](size_t task, unsigned) {
            size_t from = 0, to = ones;
            for (size_t k = inner; k < bits.size(); k++) {
                if (task >> (k - inner) & 1) from |= bits[k].first, to |= bits[k].second;
            }
            for (const auto& [here, there] : tile)
                vector[to | there] = times(clean(amplitudes_[from | here]), phase.unit) + Complex(0, 0);
            meter.job.advance(double(tile.size()));
        });
    }

    // One pass over the amplitudes serves all shots, in the order of their random numbers.
    void draw(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter) override {
        std::vector<std::pair<double, size_t>> targets;
        for (size_t shot = 0; shot < randoms.size(); shot++)
            targets.emplace_back(randoms[shot].uniform(0), shot);
        std::sort(targets.begin(), targets.end());
        size_t next = 0, index = 0;
        double passed = 0;
        for (const auto& [target, shot] : targets) {
            for (; passed <= target && next < amplitudes_.size(); next++) {
                const double weight = squared(clean(amplitudes_[next]));
                if (next % kPolled == kPolled - 1) meter.job.advance();
                if (weight > 0) index = next;
                passed += weight;
            }
            for (size_t qubit = 0; qubit < slots_.size(); qubit++) {
                gf2::flip(rows[shot], qubit, slots_[qubit] < 0 ? values_[qubit] : index >> slots_[qubit] & 1);
            }
        }
        meter.job.advance(double(randoms.size()));
        meter.spend(double(next + randoms.size() * slots_.size()));
    }

  private:
    double noise() const { return kNoise * kNoise * gates_; }
    Complex clean(Complex amplitude) const { return squared(amplitude) > noise() ? amplitude : 0; }

    // None if a qubit without a slot has the other value.
    std::optional<IndexPattern> pattern_of(std::span<const Setting> settings) const {
        IndexPattern pattern;
        for (const auto [qubit, value] : settings) {
            if (slots_[qubit] < 0 && values_[qubit] != value) return {};
            if (slots_[qubit] < 0) continue;
            pattern.mask |= uint64_t(1) << slots_[qubit];
            pattern.wanted |= uint64_t(value) << slots_[qubit];
        }
        return pattern;
    }

    // Gives a slot to each qubit that the operations touch.
    void admit(std::span<const Op> ops, Meter& meter) {
        const size_t size = amplitudes_.size();
        int count = std::countr_zero(size);
        size_t offset = 0;
        for (const Op& op : ops) {
            for (int32_t qubit : {op.a, b_is_qubit(op.kind) ? op.b : op.a}) {
                if (slots_[qubit] >= 0) continue;
                if (count == kMaxSlots) throw Exhausted{0};
                offset |= size_t(values_[qubit]) << count;
                slots_[qubit] = count++;
            }
        }
        meter.hold(std::ldexp(sizeof(Complex), count));
        grow(amplitudes_, size_t(1) << count, meter.job);
        if (offset)
            std::swap_ranges(amplitudes_.begin(), amplitudes_.begin() + size, amplitudes_.begin() + offset);
    }

    // Takes the gates in groups. A gate joins a group if it fits and commutes past those left behind.
    void run(const std::vector<Fused>& gates, Meter& meter) {
        const int slots = std::countr_zero(amplitudes_.size());
        const int room = std::min(slots, kChunkSlots) - kLaneSlots;
        const uint64_t reserved = slots > kChunkSlots ? kLineSlots : 0;
        std::vector<const Fused*> waiting, group;
        for (size_t next = 0; next < gates.size() || !waiting.empty(); group.clear()) {
            while (next < gates.size() && waiting.size() < kLookahead) waiting.push_back(&gates[next++]);
            uint64_t mixed = 0, blocked = 0;
            std::erase_if(waiting, [&](const Fused* gate) {
                const uint64_t wider = gate->first < 0 ? mixed : mixed | gate->mask;
                if ((gate->mask & blocked) || std::popcount(wider | reserved) > room) {
                    blocked |= gate->mask;
                    return false;
                }
                mixed = wider;
                group.push_back(gate);
                return true;
            });
            meter.spend(double(amplitudes_.size()) * double(2 + group.size()));
            run_group(group, mixed, meter.job);
            for (const Fused* gate : group) meter.passed(gate->gates);
        }
    }

    void run_group(const std::vector<const Fused*>& group, uint64_t mixed, Job& job) {
        const int slots = std::countr_zero(amplitudes_.size()), local = std::min(slots, kChunkSlots);
        std::vector<int> order;  // the slots within a chunk, lanes first
        for (int slot = 0; int(order.size()) + std::popcount(mixed) < local; slot++) {
            if ((mixed >> slot & 1) == 0) order.push_back(slot);
        }
        gf2::for_each_one(&mixed, 64, [&](size_t slot) { order.push_back(int(slot)); });
        std::sort(order.begin() + kLaneSlots, order.end());
        std::array<size_t, kMaxSlots> stride{};
        std::vector<size_t> offsets(size_t(1) << local);
        for (int k = 0; k < local; k++) {
            const size_t filled = stride[order[k]] = size_t(1) << k;
            for (size_t j = 0; j < filled; j++) offsets[filled + j] = offsets[j] | size_t(1) << order[k];
        }
        const uint64_t outside = (amplitudes_.size() - 1) & ~offsets.back();
        std::vector<std::vector<Lanes>> chunks(job.idle_threads());
        job.parallel_for(size_t(1) << (slots - local), [&](size_t task, unsigned worker) {
            std::vector<Lanes>& chunk = chunks[worker];
            chunk.resize(offsets.size() / kLanes);
            const uint64_t base = deposit(task, outside);
            bool empty = true;
            for (size_t j = 0; j < offsets.size(); j++) {
#ifdef __GNUC__
                if (j % kLanes == 0)
                    __builtin_prefetch(&amplitudes_[base + offsets[(j + kAhead) & (offsets.size() - 1)]]);
#endif
                const Complex amplitude = amplitudes_[base + offsets[j]];
                chunk[j / kLanes].re[j % kLanes] = amplitude.real();
                chunk[j / kLanes].im[j % kLanes] = amplitude.imag();
                empty = empty && amplitude == 0.0;
            }
            if (empty) return;
            for (const Fused* gate : group) {
                if (gate->second >= 0) {
                    const size_t a = stride[gate->first] / kLanes, b = stride[gate->second] / kLanes;
                    multiply<4>(chunk, gate->matrix, {0, a, b, a + b});
                } else if (gate->first >= 0) {
                    multiply<2>(chunk, gate->matrix, {0, stride[gate->first] / kLanes});
                } else if ((gate->mask & outside & ~base) == 0) {
                    size_t mask = 0;
                    gf2::for_each_one(&gate->mask, 64, [&](size_t slot) { mask |= stride[slot]; });
                    apply_phase(chunk, mask, gate->matrix[0]);
                }
            }
            for (size_t j = 0; j < offsets.size(); j++) {
                amplitudes_[base + offsets[j]] = {chunk[j / kLanes].re[j % kLanes],
                                                  chunk[j / kLanes].im[j % kLanes]};
            }
            job.advance();
        });
    }

    std::vector<int> slots_;    // -1 for a qubit that has no slot, but a definite value
    std::vector<bool> values_;  // that value
    std::vector<Complex> amplitudes_{1};
    double gates_ = 0;
};

}  // namespace

std::unique_ptr<State> dense_state(int32_t qubits) { return std::make_unique<Dense>(qubits); }

}  // namespace cliff::state_vector
