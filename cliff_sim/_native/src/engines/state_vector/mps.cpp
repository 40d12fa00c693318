// A matrix product state (MPS) in canonical form.
#include "engines/state_vector/environments.h"
#include "engines/state_vector/fuse.h"
#include "engines/state_vector/layout.h"
#include "support/loops.h"

namespace cliff::state_vector {
namespace {

constexpr double kRankNoise = 0x1p-46;  // a direction of a bond with a smaller norm is rounding error
constexpr double kZeroNoise = 0x1p-40;  // a conditional amplitude below this cannot be told from zero
// Environments give a probability with an absolute error near 1e-15, so a smaller one is found by projecting.
constexpr double kWellResolved = 0x1p-16;
constexpr double kProductOperations = 3, kStepOperations = 400;
constexpr size_t kShotsTogether = 64;

// Replaces the rows by an orthonormal basis of their span, and returns their coordinates in it. This is
// Gram-Schmidt, longest row first, with each new vector orthogonalized twice.
Block orthonormalize(Block& vectors, Job& job) {
    const size_t length = vectors.columns, most = std::min(vectors.rows, length);
    Block basis(most, length), coordinates(most, vectors.rows);
    std::vector<double> weights(vectors.rows);
    for (size_t i = 0; i < vectors.rows; i++) weights[i] = weight_of(vectors[i], length);
    size_t rank = 0;
    for (; rank < most; rank++) {
        if (vectors.entries.size() > 4096) job.advance();
        const auto longest = std::max_element(weights.begin(), weights.end());
        if (rank > 0 && *longest < kRankNoise * kRankNoise) break;
        Complex* const next = basis[rank];
        std::copy_n(vectors[longest - weights.begin()], length, next);
        for (size_t k = 0; k < rank; k++)
            add_multiple(next, -inner(basis[k], next, length), basis[k], length);
        const double factor = 1 / std::sqrt(weight_of(next, length));
        for (size_t j = 0; j < length; j++) next[j] *= factor;
        vectorized([&] {
            for (size_t i = 0; i < vectors.rows; i++) {
                if (weights[i] == 0) continue;
                coordinates[rank][i] = inner(next, vectors[i], length);
                add_multiple(vectors[i], -coordinates[rank][i], next, length);
                weights[i] = weight_of(vectors[i], length);
            }
        });
        *longest = 0;
    }
    for (Block* block : {&basis, &coordinates}) block->entries.resize((block->rows = rank) * block->columns);
    vectors = std::move(basis);
    return coordinates.transposed();
}

// Each site is a block whose row is the left bond, and whose column is the qubit's value and then the right
// bond. Sites left and right of the centre are isometries, so the centre alone carries the norm.
class Mps final : public State {
  public:
    explicit Mps(const Program& program) : sites_(program.qubits, Block(1, 2)), site_of_(lay_out(program)) {
        for (Block& site : sites_) site[0][0] = 1;
    }

    std::unique_ptr<State> clone() const override { return std::make_unique<Mps>(*this); }

    double bytes() const override {
        double total = 0;
        for (const Block& site : sites_)
            total += double(sizeof(Block) + site.entries.size() * sizeof(Complex));
        return total;
    }

    void apply(Gates gates, Meter& meter) override {
        const Matrix2 hadamard = matrix_of({Kind::H, 0, 0}, {});
        std::vector<size_t> on;
        environments_.clear();
        for (size_t at = 0; at < gates.ops.size(); at++) {
            const Op& op = gates.ops[at];
            if (op.kind == Kind::Swap) {
                std::swap(site_of_[op.a], site_of_[op.b]);
                continue;
            }
            on.push_back(site_of_[op.a]);
            if (op.kind == Kind::Control) continue;
            if (b_is_qubit(op.kind)) on.push_back(site_of_[op.b]);
            const size_t target = on.back();
            if (on.size() == 1) {
                rotate(target, matrix_of(op, gates.angles));
            } else if (op.kind == Kind::CX) {
                rotate(target, hadamard), apply_phase(on, -1, meter), rotate(target, hadamard);
            } else {
                apply_phase(on, matrix_of(op, gates.angles)[3], meter);
            }
            on.clear();
            // One operation in a few joins qubits; the others cost next to nothing.
            meter.spend(std::exchange(work_, 0) + kStepOperations / 10,
                        double(gates.ops.size() - at + gates.later) / 8);
            meter.passed(1);
        }
    }

    void project(Setting setting, double chance, Meter& meter) override {
        const size_t index = site_of_[setting.qubit];
        move_centre(index, meter);
        environments_.clear();
        const double factor = 1 / std::sqrt(chance);
        rotate(index, {setting.value ? 0 : factor, 0, 0, setting.value ? factor : 0});
    }

    Value probability(std::span<const Setting> settings, Meter& meter) override {
        if (settings.size() == 1) return Rounded{chance_of(settings[0], meter)};
        std::vector<Setting> sorted(settings.begin(), settings.end());
        std::sort(sorted.begin(), sorted.end(),
                  [&](auto a, auto b) { return site_of_[a.qubit] < site_of_[b.qubit]; });
        Mps copy = *this;
        Rounded result = Rounded::one();
        for (const Setting& setting : sorted) {
            const double chance = copy.chance_of(setting, meter);
            if (chance == 0) return Rounded{};
            copy.project(setting, chance, meter);
            result = result * Rounded{chance};
        }
        return result;
    }

    std::vector<Value> marginals(std::span<const Observable> projectors, Meter& meter) override {
        const std::vector<Observable> products = on_sites(projectors);
        const std::vector<double> sums = means(products, kWellResolved, meter);
        std::vector<Value> values;
        std::vector<size_t> small;
        for (size_t k = 0; k < sums.size(); k++) {
            values.push_back(Rounded{sums[k]});
            if (sums[k] < kWellResolved) small.push_back(k);
        }
        if (small.empty()) return values;
        std::ranges::stable_sort(small, {}, [&](size_t k) { return products[k].front().qubit; });
        Mps moving = *this;
        moving.environments_.clear();
        for (const size_t k : small) {
            moving.move_centre(products[k].front().qubit, meter);
            values[k] = moving.probability(settings_of(projectors[k]), meter);
            meter.job.advance();
        }
        return values;
    }

    std::vector<Value> expectations(std::span<const Observable> paulis, Meter& meter) override {
        return resolved_expectations(means(on_sites(paulis), kExpectationNoise, meter));
    }

    Value amplitude(const Word* bits, Meter& meter) override {
        move_centre(0, meter);
        const std::vector<size_t> qubits = qubits_by_site();
        Rounded result = Rounded::one();
        std::vector<Complex> left{1}, both;
        for (size_t index = 0; index < sites_.size(); index++) {
            const bool value = gf2::get(bits, qubits[index]);
            const double weight = extend(left, index, both)[value];
            if (weight < kZeroNoise * kZeroNoise) return Rounded{};
            choose(left, both, value, weight);
            result = result * Rounded{std::sqrt(weight)};
        }
        return result * Rounded{left[0]};
    }

    void draw(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter) override {
        move_centre(0, meter);
        const std::vector<size_t> qubits = qubits_by_site();
        meter.spend(double(randoms.size()) * bytes() / sizeof(Complex));
        // Shots go through each site together, while it is in the cache.
        meter.job.parallel_for(
            (randoms.size() + kShotsTogether - 1) / kShotsTogether, [&](size_t task, unsigned) {
                const size_t first = task * kShotsTogether,
                             count = std::min(kShotsTogether, randoms.size() - first);
                std::vector<std::vector<Complex>> lefts(count, {1});
                std::vector<Complex> both;
                for (size_t index = 0; index < sites_.size(); index++) {
                    vectorized([&] {
                        for (size_t k = 0; k < count; k++) {
                            const auto weights = extend(lefts[k], index, both);
                            const bool value =
                                randoms[first + k].uniform(index) * (weights[0] + weights[1]) >= weights[0];
                            choose(lefts[k], both, value, weights[value]);
                            gf2::flip(rows[first + k], qubits[index], value);
                        }
                    });
                    meter.job.advance();
                }
                meter.job.advance(double(count));
            });
    }

  private:
    std::vector<Observable> on_sites(std::span<const Observable> observables) const {
        std::vector<Observable> products(observables.begin(), observables.end());
        for (Observable& factors : products) {
            for (QubitFactor& factor : factors) factor.qubit = int32_t(site_of_[factor.qubit]);
            std::ranges::sort(factors);
        }
        return products;
    }

    std::vector<double> means(std::span<const Observable> products, double negligible, Meter& meter) {
        move_centre(0, meter);
        return environments_.means(sites_, products, negligible, meter);
    }

    std::vector<size_t> qubits_by_site() const {
        std::vector<size_t> qubits(sites_.size());
        for (size_t qubit = 0; qubit < qubits.size(); qubit++) qubits[site_of_[qubit]] = qubit;
        return qubits;
    }

    // Multiplies a vector on a site's left bond by the site, and returns the weight of each value.
    std::array<double, 2> extend(const std::vector<Complex>& left, size_t index,
                                 std::vector<Complex>& both) const {
        const Block& site = sites_[index];
        both.assign(site.columns, 0);
        for (size_t i = 0; i < site.rows; i++) add_multiple(both.data(), left[i], site[i], site.columns);
        const size_t bond = site.columns / 2;
        return {weight_of(both.data(), bond), weight_of(both.data() + bond, bond)};
    }

    static void choose(std::vector<Complex>& left, const std::vector<Complex>& both, bool value,
                       double weight) {
        left.resize(both.size() / 2);
        const double factor = 1 / std::sqrt(weight);
        for (size_t j = 0; j < left.size(); j++) left[j] = both[value * left.size() + j] * factor;
    }

    double chance_of(Setting setting, Meter& meter) {
        const size_t index = site_of_[setting.qubit];
        move_centre(index, meter);
        const Block& site = sites_[index];
        const size_t bond = site.columns / 2;
        double chance = 0;
        for (size_t i = 0; i < site.rows; i++) chance += weight_of(site[i] + setting.value * bond, bond);
        chance /= weight_of(site[0], site.entries.size());  // the norm drifts by rounding
        meter.spend(std::exchange(work_, 0));
        return chance < kZeroNoise * kZeroNoise ? 0 : chance;
    }

    void rotate(size_t index, const Matrix2& gate) {
        Block& site = sites_[index];
        const size_t bond = site.columns / 2;
        for (size_t i = 0; i < site.rows; i++) {
            for (Complex *low = site[i], *high = low + bond; low != site[i] + bond; low++, high++) {
                const Complex a = *low, b = *high;
                *low = times(gate[0], a) + times(gate[1], b);
                *high = times(gate[2], a) + times(gate[3], b);
            }
        }
        work_ += 2 * double(site.entries.size());
    }

    void move_centre(size_t to, Meter& meter) {
        const auto split = [&](Block& vectors) {
            const double size = double(vectors.entries.size());
            Block coordinates = orthonormalize(vectors, meter.job);
            work_ += kStepOperations + kProductOperations * size * double(vectors.rows);
            return coordinates;
        };
        if (centre_ != to) environments_.clear();
        for (; centre_ < to; centre_++) {
            Block &site = sites_[centre_], &next = sites_[centre_ + 1];
            const size_t left = site.rows;
            Block columns = site.reshape(2 * left).transposed();
            next = product(split(columns).transposed(), next);
            site = std::move(columns.transposed().reshape(left));
        }
        for (; centre_ > to; centre_--) {
            Block& previous = sites_[centre_ - 1];
            const size_t left = previous.rows;
            previous = std::move(product(previous.reshape(2 * left), split(sites_[centre_])).reshape(left));
        }
    }

    // Multiplies by `unit` where all of these sites are 1. The result is the state plus a multiple of its
    // projection, which doubles the bonds in between; two sweeps bring them down to their true ranks.
    void apply_phase(std::vector<size_t>& on, Complex unit, Meter& meter) {
        std::sort(on.begin(), on.end());
        const size_t low = on.front(), high = on.back();
        move_centre(std::clamp(centre_, low, high), meter);
        const size_t centre = centre_;
        for (size_t index = low, next = 0; index <= high; index++) {
            const Block& site = sites_[index];
            const bool controls = on[next] == index;
            next += controls;
            const size_t bond = site.columns / 2;
            const size_t down = index == low ? 0 : site.rows, across = index == high ? 0 : bond;
            meter.hold(double(sites_.size() + 16) * double(site.entries.size() * sizeof(Complex)));
            Block both(site.rows + down, 2 * (bond + across));
            for (size_t i = 0; i < site.rows; i++) {
                for (size_t value = 0; value < 2; value++) {
                    const Complex* from = site[i] + value * bond;
                    const size_t column = value * (bond + across);
                    add_multiple(both[i] + column, 1, from, bond);
                    if (controls && !value) continue;
                    add_multiple(both[down + i] + column + across, index == centre ? unit - 1.0 : 1, from,
                                 bond);
                }
            }
            sites_[index] = std::move(both);
        }
        const bool rightwards = centre - low <= high - centre;
        centre_ = rightwards ? low : high;
        move_centre(rightwards ? high : low, meter);
        move_centre(rightwards ? low : high, meter);
    }

    std::vector<Block> sites_;
    std::vector<size_t> site_of_;
    size_t centre_ = 0;
    Environments environments_;
    double work_ = 0;  // not yet reported to the meter
};

}  // namespace

std::unique_ptr<State> mps_state(const Program& program) { return std::make_unique<Mps>(program); }

}  // namespace cliff::state_vector
