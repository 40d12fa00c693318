// Improves a sequence of outputs by moving one at a time.
#include <algorithm>
#include <cmath>

#include "engines/near_clifford/compile/order.h"
#include "support/random.h"

namespace cliff::compiled {
namespace {

constexpr double kMovesPerPair = 3;  // of outputs
constexpr double kHeat = 0.1;     // at first, the relative rise of the cost that a move may typically bring
constexpr int kMostCounted = 60;  // open outputs

// The sum of 2^(open outputs) over a sequence. Its nodes are the outputs, and then the rotations from the
// last.
class Cost {
  public:
    Cost(const Conflicts& graph, const Sequence& outputs) : outputs_(outputs.size()) {
        std::vector<uint32_t> node_of(size_t(graph.rows()));
        for (size_t k = 0; k < outputs.size(); k++) node_of[outputs[k]] = uint32_t(k);
        for (Row row = graph.outputs; row < graph.rows(); row++) {
            if (!graph.leads(row) || graph.after[row].empty()) continue;
            node_of[row] = uint32_t(outputs_ + ends_.size());
            for (const Row later : graph.after[row]) {
                if (later < graph.outputs || graph.leads(later)) later_.push_back(node_of[later]);
            }
            ends_.push_back(uint32_t(later_.size()));
        }
        time_.resize(outputs_ + ends_.size());
    }

    double nanoseconds() const { return 2.0 * double(later_.size()) + 4.0 * double(time_.size()); }

    double operator()(const std::vector<uint32_t>& sequence) {
        for (uint32_t time = 0; time < outputs_; time++) time_[sequence[time]] = time;
        first_.assign(time_.size(), uint32_t(outputs_)), last_.assign(time_.size(), 0);
        changes_.assign(outputs_ + 1, 0);
        for (uint32_t rotation = 0, begin = 0; rotation < ends_.size(); begin = ends_[rotation++]) {
            uint32_t time = UINT32_MAX;
            for (uint32_t k = begin; k < ends_[rotation]; k++) time = std::min(time, time_[later_[k]]);
            time_[outputs_ + rotation] = time;
            for (uint32_t k = begin; k < ends_[rotation]; k++) {
                const uint32_t node = later_[k];
                first_[node] = std::min(first_[node], time), last_[node] = std::max(last_[node], time);
            }
        }
        for (size_t output = 0; output < outputs_; output++)
            changes_[first_[output]]++, changes_[last_[output] + 1]--;
        double cost = 0;
        for (int open = 0; const int change : changes_)
            open += change, cost += double(int64_t(1) << std::min(open, kMostCounted));
        return cost;
    }

  private:
    const size_t outputs_;
    std::vector<uint32_t> later_, ends_;  // for each rotation, the nodes that must come after it
    std::vector<uint32_t> time_, first_, last_;
    std::vector<int> changes_;
};

void move_output(std::vector<uint32_t>& sequence, size_t from, size_t to) {
    const auto at = [&](size_t place) { return sequence.begin() + ptrdiff_t(place); };
    from < to ? std::rotate(at(from), at(from + 1), at(to + 1)) : std::rotate(at(to), at(from), at(from + 1));
}

}  // namespace

Sequence annealed(const Conflicts& conflicts, Sequence outputs, uint64_t seed, double time, Effort& effort) {
    const size_t size = outputs.size();
    Cost cost(conflicts, outputs);
    std::vector<uint32_t> now(size);
    for (uint32_t k = 0; k < size; k++) now[k] = k;
    std::vector<uint32_t> best = now;
    double present = cost(now), least = present;
    const double moves =
        size < 2 ? 0 : std::min(kMovesPerPair * double(size * size), time / cost.nanoseconds());
    for (uint64_t move = 0; double(move) < moves; move++) {
        effort.spend(cost.nanoseconds());
        const uint64_t random = splitmix64(seed, move);
        const size_t from = (random & 0xffffff) % size, to = (random >> 24 & 0xffffff) % size;
        move_output(now, from, to);
        const double proposed = cost(now), luck = 2 * double(random >> 48) * 0x1p-16;
        if (proposed > present * (1 + kHeat * luck * (1 - double(move) / moves))) {
            move_output(now, to, from);
        } else if ((present = proposed) < least) {
            least = present, best = now;
        }
    }
    Sequence result;
    for (const uint32_t k : best) result.push_back(outputs[k]);
    return result;
}

}  // namespace cliff::compiled
