#include <map>
#include <type_traits>

#include "engines/state_vector/group.h"
#include "engines/state_vector/sparse_sums.h"
#include "engines/state_vector/state.h"
#include "support/loops.h"

namespace cliff::state_vector {
namespace {

using gf2::flip;
using gf2::get;

constexpr double kMixOperations = 60, kEntryOperations = 2, kNewEntryOperations = 20, kGateOperations = 20;
constexpr double kProjectedShare = 0.25;  // states often shrink again, so a peak is not taken at face value

// If the H at `at` begins H · a multi-controlled Z · H on one qubit, the number of controls; otherwise 0.
size_t toffoli_controls(Gates gates, size_t at) {
    const auto ops = gates.ops.subspan(at);
    size_t end = 1;
    while (end < ops.size() && ops[end].kind == Kind::Control) end++;
    const bool matches = end > 1 && end + 1 < ops.size() && ops[end].a == ops[0].a &&
                         std::abs(gates.angles[ops[end].b]) == 1 && ops[end + 1].kind == Kind::H &&
                         ops[end + 1].a == ops[0].a;
    return matches ? end - 1 : 0;
}

using Entries = std::vector<std::pair<size_t, Complex>>;  // of a vector: the index and the value

// Writes the tensor product of the factors, times one more entry.
void write_product(std::span<const Entries> factors, size_t index, Complex value, std::span<Complex> vector,
                   Meter& meter) {
    if (factors.empty()) {
        vector[index] = value + Complex(0, 0);  // no negative zeros
        return;
    }
    meter.spend(kEntryOperations * double(factors[0].size()));
    for (const auto& [bits, factor] : factors[0])
        write_product(factors.subspan(1), index | bits, times(value, factor), vector, meter);
}

template <class Number>
class Sparse final : public State {
  public:
    explicit Sparse(int32_t qubits) : places_(qubits) {}

    std::unique_ptr<State> clone() const override { return std::make_unique<Sparse>(*this); }

    double bytes() const override {
        double total = double(places_.size() * sizeof(Place));
        for (const Group& group : groups_) total += sizeof(Group) + group.bytes();
        return total;
    }

    void apply(Gates gates, Meter& meter) override {
        const PhaseFactor quarter(0.5), half(1);
        std::vector<int32_t> qubits;
        for (size_t at = 0; at < gates.ops.size(); at++) {
            const auto [kind, a, b] = gates.ops[at];
            qubits.push_back(a);
            work_ = kGateOperations;
            switch (kind) {
                case Kind::Control:
                    continue;
                case Kind::H:
                    if (const size_t count = toffoli_controls(gates, at)) {
                        qubits.clear();
                        for (size_t k = 1; k <= count; k++) qubits.push_back(gates.ops[at + k].a);
                        add(qubits, a, meter);
                        at += count + 2;
                        meter.passed(count + 2);
                    } else {
                        mix(a, meter);
                    }
                    break;
                case Kind::S:
                    apply_phase(qubits, PhaseFactor(b / 2.0), meter);
                    break;
                case Kind::X:
                    invert(a);
                    break;
                case Kind::SX:
                    mix(a, meter), apply_phase(qubits, quarter, meter), mix(a, meter);
                    break;
                case Kind::CZ:
                    qubits.push_back(b), apply_phase(qubits, half, meter);
                    break;
                case Kind::CX:
                    add(qubits, b, meter);
                    break;
                case Kind::Swap:
                    swap(a, b);
                    break;
                case Kind::Phase:
                    apply_phase(qubits, PhaseFactor(gates.angles[b]), meter);
                    break;
                case CLIFF_NON_GATES:
                    not_a_gate();
            }
            qubits.clear();
            meter.spend(work_, kProjectedShare * double(gates.ops.size() - at + gates.later));
            meter.passed(1);
        }
    }

    void project(Setting setting, double chance, Meter& meter) override {
        const Place place = places_[setting.qubit];
        if (place.group < 0) return;
        if constexpr (std::is_same_v<Number, Exact>) {
            throw Overflow();  // the norm would leave the ring
        } else {
            Group& group = groups_[place.group];
            meter.spend(kMixOperations * double(group.size()));
            group.filter([&](size_t entry) { return get(group.key(entry), place.column) == setting.value; });
            const Rounded factor{1 / std::sqrt(chance)};
            for (Rounded& amplitude : group.amplitudes) amplitude = amplitude * factor;
            for (int32_t qubit : std::vector(group.qubits)) {
                if (qubit >= 0) release_if_constant(qubit);
            }
        }
    }

    Value probability(std::span<const Setting> settings, Meter& meter) override {
        try {
            return weight<Number>(settings, meter);
        } catch (const Overflow&) {
            return weight<Rounded>(settings, meter);
        }
    }

    std::vector<Value> marginals(std::span<const Observable> projectors, Meter& meter) override {
        try {
            return means<Number>(projectors, meter);
        } catch (const Overflow&) {
            std::vector<Value> values;  // some of them may still be exact
            for (const Observable& each : projectors) values.push_back(probability(settings_of(each), meter));
            return values;
        }
    }

    std::vector<Value> expectations(std::span<const Observable> paulis, Meter& meter) override {
        try {
            return means<Number>(paulis, meter);
        } catch (const Overflow&) {
            return means<Rounded>(paulis, meter);
        }
    }

    Value amplitude(const Word* bits, Meter& meter) override {
        try {
            return product<Number>(bits, meter);
        } catch (const Overflow&) {
            return product<Rounded>(bits, meter);
        }
    }

    void write_all(std::span<Complex> vector, const PhaseFactor& phase, Meter& meter) const override {
        const auto bit_of = [&](size_t qubit) { return vector.size() >> (qubit + 1); };
        std::vector<Entries> factors;
        for (const Group& group : groups_) {
            if (group.size() == 0) continue;
            Entries& entries = factors.emplace_back();
            for (size_t entry = 0; entry < group.size(); entry++) {
                size_t index = 0;
                gf2::for_each_one(&group.keys[entry * group.words], group.qubits.size(),
                                  [&](size_t column) { index |= bit_of(group.qubits[column]); });
                entries.emplace_back(index, rounded(group.amplitudes[entry]).scaled(group.root2).over());
            }
        }
        // The last factor varies fastest, so it should have the lowest bits.
        std::ranges::sort(factors, std::greater(),
                          [](const Entries& each) { return each[0].first ^ each.back().first; });
        size_t ones = 0;
        for (const int32_t qubit : support().ones) ones |= bit_of(qubit);
        write_product(factors, ones, rounded(scalar_).scaled(root2_).phased(phase).over(), vector, meter);
    }

    Support support() const override {
        Support found;
        for (size_t qubit = 0; qubit < places_.size(); qubit++) {
            if (places_[qubit].group < 0 && places_[qubit].value) found.ones.push_back(int32_t(qubit));
        }
        for (const Group& group : groups_) {
            if (group.size() > 0) found.factors.push_back({group.qubits, group.keys, group.words});
        }
        return found;
    }

    void draw(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter) override {
        for (size_t qubit = 0; qubit < places_.size(); qubit++) {
            if (places_[qubit].group < 0) flip(rows[0], qubit, places_[qubit].value);
        }
        for (size_t shot = 1; shot < randoms.size(); shot++) std::copy_n(rows[0], rows.words(), rows[shot]);
        std::vector<double> cumulative;
        for (size_t index = 0; index < groups_.size(); index++) {
            Group& group = groups_[index];
            if (group.size() == 0) continue;
            double total = 0;
            cumulative.clear();
            for (const Number& amplitude : group.amplitudes) {
                cumulative.push_back(total += squared(rounded(amplitude).scaled(group.root2).over()));
            }
            for (size_t shot = 0; shot < randoms.size(); shot++) {
                const double target = randoms[shot].uniform(index) * total;
                const size_t entry =
                    std::upper_bound(cumulative.begin(), cumulative.end() - 1, target) - cumulative.begin();
                gf2::for_each_one(group.key(entry), group.qubits.size(),
                                  [&](size_t column) { flip(rows[shot], group.qubits[column]); });
            }
            meter.spend(kMixOperations * double(group.size() + randoms.size()));
        }
        meter.job.advance(double(randoms.size()));
    }

  private:
    using Group = QubitGroup<Number>;

    // A qubit outside all groups has a definite value.
    struct Place {
        int32_t group = -1;
        uint32_t column = 0;
        bool value = false;
    };

    template <class Result>
    static Result as(const Number& number) {
        if constexpr (std::is_same_v<Result, Number>) {
            return number;
        } else {
            return rounded(number);
        }
    }

    template <class Result>
    Result weight(std::span<const Setting> settings, Meter& meter) {
        std::vector<Setting> open;
        for (const Setting& setting : settings) {
            const Place& place = places_[setting.qubit];
            if (place.group >= 0) open.push_back(setting);
            if (place.group < 0 && place.value != setting.value) return {};
        }
        const auto group_of = [&](const Setting& setting) { return places_[setting.qubit].group; };
        std::stable_sort(open.begin(), open.end(), [&](auto a, auto b) { return group_of(a) < group_of(b); });
        Result result = Result::one();
        for (auto first = open.begin(), end = first; first != open.end(); first = end) {
            while (end != open.end() && group_of(*end) == group_of(*first)) ++end;
            Group& group = groups_[group_of(*first)];
            Result sum;
            for (size_t entry = 0; entry < group.size(); entry++) {
                const auto holds = [&](const Setting& setting) {
                    return get(group.key(entry), places_[setting.qubit].column) == setting.value;
                };
                if (!std::all_of(first, end, holds)) continue;
                const Result amplitude = as<Result>(group.amplitudes[entry]);
                sum = sum + amplitude * amplitude.conjugate();
            }
            meter.spend(kMixOperations * double(group.size()));
            result = result * sum.scaled(2 * group.root2);
        }
        return result;
    }

    // What an observable does within one group, beside flipping. The rows are like the group's keys.
    struct Piece {
        size_t observable;
        std::vector<Word> signs, fixed, wanted;
        int ys = 0;
    };

    // An observable's mean is a product over the groups. Pieces that flip the same columns share their terms.
    template <class Result>
    std::vector<Value> means(std::span<const Observable> observables, Meter& meter) {
        std::vector<Result> results(observables.size(), Result::one());
        std::map<std::pair<int32_t, std::vector<Word>>, std::vector<Piece>> pieces;
        const auto group_of = [&](QubitFactor factor) { return places_[factor.qubit].group; };
        for (size_t k = 0; k < observables.size(); k++) {
            Observable factors = observables[k];
            std::ranges::sort(factors, {}, group_of);
            auto next = factors.begin();
            for (; next != factors.end() && group_of(*next) < 0; ++next) {
                const bool value = places_[next->qubit].value;
                if (next->flips() || next->letter == (value ? Letter::Zero : Letter::One)) results[k] = {};
                if (next->signs() && value) results[k] = -results[k];
            }
            while (next != factors.end() && !results[k].is_zero()) {
                const int32_t index = group_of(*next);
                std::vector<Word> flips(groups_[index].words);
                Piece piece{k, flips, flips, flips};
                for (; next != factors.end() && group_of(*next) == index; ++next) {
                    const uint32_t column = places_[next->qubit].column;
                    flip(flips.data(), column, next->flips());
                    flip(piece.signs.data(), column, next->signs());
                    flip(piece.fixed.data(), column, next->projects());
                    flip(piece.wanted.data(), column, next->letter == Letter::One);
                    piece.ys += next->letter == Letter::Y;
                }
                pieces[{index, std::move(flips)}].push_back(std::move(piece));
            }
        }
        meter.job.expect(double(pieces.size()));
        for (const auto& [key, alike] : pieces) {
            multiply_by_means(groups_[key.first], key.second, alike, results, meter);
            meter.job.advance(1);
        }
        return {results.begin(), results.end()};
    }

    template <class Result>
    void multiply_by_means(Group& group, const std::vector<Word>& flips, const std::vector<Piece>& pieces,
                           std::vector<Result>& results, Meter& meter) {
        const size_t words = group.words;
        const bool diagonal = std::ranges::count(flips, Word(0)) == ptrdiff_t(words);
        if (!diagonal && indexed_ != &group - groups_.data()) index(group);
        std::vector<Word> keys, flipped(words);
        std::vector<Result> terms;
        for (size_t entry = 0; entry < group.size(); entry++) {
            for (size_t w = 0; w < words; w++) flipped[w] = group.key(entry)[w] ^ flips[w];
            const size_t partner = diagonal ? entry : find(group, flipped.data()) - size_t(1);
            if (partner >= group.size()) continue;
            keys.insert(keys.end(), group.key(entry), group.key(entry) + words);
            const Result term =
                as<Result>(group.amplitudes[entry]) * as<Result>(group.amplitudes[partner]).conjugate();
            terms.push_back(term.scaled(2 * group.root2));
        }
        meter.spend(kMixOperations * double(group.size()));
        const Summands<Result> summands(terms);
        for (const Piece& piece : pieces) {
            const auto weight = [&](size_t k) {
                Word odd = 0, differing = 0;
                for (size_t w = 0; w < words; w++) {
                    odd ^= keys[k * words + w] & piece.signs[w];
                    differing |= (keys[k * words + w] ^ piece.wanted[w]) & piece.fixed[w];
                }
                return differing ? 0 : 1 - 2 * (std::popcount(odd) & 1);
            };
            Result sum;
            vectorized([&] { sum = summands.sum(piece.ys, weight); });  // Y is i·XZ
            results[piece.observable] = results[piece.observable] * sum;
            meter.spend(kEntryOperations * double(terms.size()));
        }
    }

    template <class Result>
    Result product(const Word* bits, Meter& meter) {
        for (size_t qubit = 0; qubit < places_.size(); qubit++) {
            if (places_[qubit].group < 0 && places_[qubit].value != get(bits, qubit)) return {};
        }
        Result result = as<Result>(scalar_).scaled(root2_);
        std::vector<Word> wanted;
        for (Group& group : groups_) {
            if (group.size() == 0) continue;
            wanted.assign(group.words, 0);
            for (size_t column = 0; column < group.qubits.size(); column++) {
                if (group.qubits[column] >= 0) flip(wanted.data(), column, get(bits, group.qubits[column]));
            }
            if (group.size() > 16 && indexed_ != &group - groups_.data()) index(group);
            size_t entry = 0;
            if (group.size() > 16) {
                entry = find(group, wanted.data()) - size_t(1);
            } else {
                while (entry < group.size() && !std::equal(wanted.begin(), wanted.end(), group.key(entry)))
                    entry++;
            }
            meter.spend(kMixOperations);
            if (entry >= group.size()) return {};
            result = result * as<Result>(group.amplitudes[entry]).scaled(group.root2);
        }
        return result;
    }

    // The slot of the hash table that holds one more than the key's entry, or the empty one where it belongs.
    uint32_t& find(Group& group, const Word* key) {
        uint64_t hash = 0;
        for (size_t w = 0; w < group.words; w++) hash = splitmix64(hash ^ key[w]);
        for (;; hash++) {
            uint32_t& slot = table_[hash & (table_.size() - 1)];
            if (slot == 0 || std::equal(key, key + group.words, group.key(slot - 1))) return slot;
        }
    }

    void index(Group& group) {
        table_.assign(std::bit_ceil(2 * group.size()), 0);
        for (size_t entry = 0; entry < group.size(); entry++)
            find(group, group.key(entry)) = uint32_t(entry + 1);
        indexed_ = &group - groups_.data();
    }

    Group& touch(int32_t index) {
        work_ += kEntryOperations * double(groups_[index].size());
        indexed_ = -1;
        return groups_[index];
    }

    // Gives a qubit of definite value a column in a group.
    void admit(int32_t qubit, int32_t index) {
        Group& group = touch(index);
        const bool value = places_[qubit].value;
        const uint32_t column = new_column(index, qubit);
        for (size_t entry = 0; value && entry < group.size(); entry++) flip(group.key(entry), column);
    }

    uint32_t new_column(int32_t index, int32_t qubit) {
        Group& group = groups_[index];
        if (group.free.empty()) {
            group.free.push_back(uint32_t(group.qubits.size()));
            group.qubits.push_back(-1);
        }
        if (group.qubits.size() > 64 * group.words) {
            std::vector<Word> wider(group.size() * (group.words + 1));
            for (size_t entry = 0; entry < group.size(); entry++) {
                std::copy_n(group.key(entry), group.words, &wider[entry * (group.words + 1)]);
            }
            group.keys = std::move(wider);
            group.words++;
        }
        const uint32_t column = group.free.back();
        group.free.pop_back();
        group.qubits[column] = qubit;
        places_[qubit] = {index, column};
        return column;
    }

    int32_t new_group() {
        if (unused_.empty()) {
            unused_.push_back(int32_t(groups_.size()));
            groups_.emplace_back();
        }
        const int32_t index = unused_.back();
        unused_.pop_back();
        groups_[index].keys.assign(1, 0);
        groups_[index].amplitudes.assign(1, Number::one());
        return index;
    }

    void discard(int32_t index) {
        groups_[index] = {};
        unused_.push_back(index);
    }

    // Replaces two groups by their tensor product.
    int32_t merge(int32_t index, int32_t other, Meter& meter) {
        if (index == other) return index;
        if (groups_[index].qubits.size() < groups_[other].qubits.size()) std::swap(index, other);
        Group &group = touch(index), &absorbed = groups_[other];
        const size_t size = group.size();
        make_room(group, double(size) * double(absorbed.size()), meter);
        for (int32_t qubit : absorbed.qubits) {
            if (qubit >= 0) new_column(index, qubit);
        }
        group.keys.resize(size * absorbed.size() * group.words);
        group.amplitudes.resize(size * absorbed.size());
        std::vector<Word> moved;
        for (size_t copy = absorbed.size(); copy--;) {
            moved.assign(group.words, 0);
            gf2::for_each_one(absorbed.key(copy), absorbed.qubits.size(), [&](size_t column) {
                flip(moved.data(), places_[absorbed.qubits[column]].column);
            });
            for (size_t entry = 0; entry < size; entry++) {
                const size_t to = copy * size + entry;
                for (size_t w = 0; w < group.words; w++) group.key(to)[w] = group.key(entry)[w] | moved[w];
                group.amplitudes[to] = group.amplitudes[entry] * absorbed.amplitudes[copy];
            }
        }
        group.root2 += absorbed.root2;
        discard(other);
        return index;
    }

    // Checks that a group may grow to this many entries, before it does.
    void make_room(const Group& group, double entries, Meter& meter) {
        constexpr double kMaxEntries = 1 << 23;
        if (entries > kMaxEntries) throw Exhausted{0};
        meter.hold(3 * group.bytes() / double(group.size()) * entries);
        meter.spend(kNewEntryOperations * entries * double(group.words));
    }

    void release_if_constant(int32_t qubit) {
        const auto [index, column, unused] = places_[qubit];
        if (index < 0) return;
        Group& group = touch(index);
        const bool value = get(group.key(0), column);
        for (size_t entry = 1; entry < group.size(); entry++) {
            if (get(group.key(entry), column) != value) return;
        }
        for (size_t entry = 0; value && entry < group.size(); entry++) flip(group.key(entry), column);
        places_[qubit] = {-1, 0, value};
        group.qubits[column] = -1;
        group.free.push_back(column);
        if (group.free.size() < group.qubits.size()) return;
        scalar_ = scalar_ * group.amplitudes[0];
        root2_ += group.root2;
        discard(index);
    }

    void invert(int32_t qubit) {
        Place& place = places_[qubit];
        if (place.group < 0) {
            place.value ^= true;
            return;
        }
        Group& group = touch(place.group);
        for (size_t entry = 0; entry < group.size(); entry++) flip(group.key(entry), place.column);
    }

    void swap(int32_t a, int32_t b) {
        std::swap(places_[a], places_[b]);
        for (int32_t qubit : {a, b}) {
            if (places_[qubit].group >= 0)
                groups_[places_[qubit].group].qubits[places_[qubit].column] = qubit;
        }
    }

    static constexpr int32_t kAlways = -1, kNever = -2;

    // Merges the groups of these qubits, and returns the result. Returns kNever if a qubit is definitely 0,
    // and kAlways if all are definitely 1.
    int32_t join(const std::vector<int32_t>& qubits, Meter& meter) {
        const auto off = [&](int32_t qubit) { return places_[qubit].group < 0 && !places_[qubit].value; };
        if (std::any_of(qubits.begin(), qubits.end(), off)) return kNever;
        int32_t index = kAlways;
        for (int32_t qubit : qubits) {
            const int32_t own = places_[qubit].group;
            if (own >= 0) index = index < 0 ? own : merge(index, own, meter);
        }
        return index;
    }

    // Calls visit(entry, whether all of the qubits are 1 in it).
    template <class Visit>
    void for_each_entry(Group& group, const std::vector<int32_t>& qubits, Visit visit) {
        mask_.assign(group.words, 0);
        for (int32_t qubit : qubits) {
            if (places_[qubit].group >= 0) flip(mask_.data(), places_[qubit].column);
        }
        const size_t size = group.size(), words = group.words;
        for (size_t entry = 0; entry < size; entry++) {
            Word missing = 0;
            for (size_t w = 0; w < words; w++) missing |= mask_[w] & ~group.keys[entry * words + w];
            visit(entry, missing == 0);
        }
    }

    // Inverts the target where all of the controls are 1.
    void add(const std::vector<int32_t>& controls, int32_t target, Meter& meter) {
        const int32_t index = join(controls, meter);
        if (index == kAlways) invert(target);
        if (index < 0) return;
        if (places_[target].group < 0) admit(target, index);
        Group& group = touch(merge(index, places_[target].group, meter));
        const uint32_t column = places_[target].column;
        for_each_entry(group, controls, [&](size_t entry, bool on) { flip(group.key(entry), column, on); });
        release_if_constant(target);
    }

    // Multiplies by the factor where all of the qubits are 1.
    void apply_phase(const std::vector<int32_t>& qubits, const PhaseFactor& by, Meter& meter) {
        const int32_t index = join(qubits, meter);
        if (index == kAlways) scalar_ = scalar_.phased(by);
        if (index < 0) return;
        Group& group = touch(index);
        for_each_entry(group, qubits, [&](size_t entry, bool on) {
            if (on) group.amplitudes[entry] = group.amplitudes[entry].phased(by);
        });
    }

    // The Hadamard gate.
    void mix(int32_t qubit, Meter& meter) {
        if (places_[qubit].group < 0) admit(qubit, new_group());
        Group& group = touch(places_[qubit].group);
        const uint32_t column = places_[qubit].column;
        const size_t size = group.size();
        make_room(group, 2 * double(size), meter);
        work_ += kMixOperations * double(size);
        // Keys that differ only in this qubit form a pair. If k is the first entry of a pair, it takes their
        // sum and entry size + k their difference. The pair's second entry is emptied.
        group.keys.resize(2 * size * group.words);
        group.amplitudes.resize(2 * size);
        table_.assign(std::bit_ceil(2 * size), 0);
        for (size_t entry = 0; entry < size; entry++) {
            Word* const key = group.key(entry);
            const bool value = get(key, column);
            flip(key, column, value);
            const Number amplitude = std::exchange(group.amplitudes[entry], {});
            uint32_t& slot = find(group, key);
            if (slot == 0) {
                slot = uint32_t(entry + 1);
                std::copy_n(key, group.words, group.key(size + entry));
                flip(group.key(size + entry), column);
            }
            Number &sum = group.amplitudes[slot - 1], &difference = group.amplitudes[size + slot - 1];
            sum = sum + amplitude;
            difference = difference + (value ? -amplitude : amplitude);
        }
        group.root2--;
        group.filter([&](size_t entry) { return !group.amplitudes[entry].is_zero(); });
        release_if_constant(qubit);
    }

    std::vector<Place> places_;
    std::vector<Group> groups_;
    std::vector<int32_t> unused_;
    Number scalar_ = Number::one();  // times √2^root2_, a pure phase
    int64_t root2_ = 0;
    std::vector<Word> mask_;
    std::vector<uint32_t> table_;
    ptrdiff_t indexed_ = -1;  // the group whose entries table_ lists
    double work_ = 0;         // of the gate being applied
};

}  // namespace

std::unique_ptr<State> sparse_state(int32_t qubits, bool exact) {
    if (exact) return std::make_unique<Sparse<Exact>>(qubits);
    return std::make_unique<Sparse<Rounded>>(qubits);
}

}  // namespace cliff::state_vector
