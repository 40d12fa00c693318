#include "engines/near_clifford/compile/order.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/random.h"

namespace cliff::compiled {
namespace {

constexpr size_t kMostCandidates = 48;
constexpr double kPerEdge = 2;  // nanoseconds

// Does the rotations that outputs need, one output after the other.
class Progress {
  public:
    Progress(const Conflicts& graph, Effort& effort)
        : graph_(graph),
          effort_(effort),
          opened_(size_t(graph.rows())),
          done_(opened_),
          seen_(opened_.size()) {
        for (const std::vector<Row>& rows : graph.before) waiting_.push_back(int32_t(rows.size()));
        effort.spend(5.0 * graph.rows());
    }

    void finish(Row output) {
        find_needed(output);
        std::ranges::sort(needed_, std::greater());
        for (const Row first : needed_) {
            for (Row row = first; !done_[row]; row = graph_.twin[row]) rotate(row);
        }
    }

    Order order;

  protected:
    // The rotations that are not done and must come before this output.
    void find_needed(Row output) {
        needed_.clear(), stamp_++;
        const auto add_before = [&](Row row) {
            if (!waiting_[row]) return;
            effort_.spend(10 + kPerEdge * double(graph_.before[row].size()));
            for (const Row earlier : graph_.before[row]) {
                if (!done_[earlier] && std::exchange(seen_[earlier], stamp_) != stamp_)
                    needed_.push_back(earlier);
            }
        };
        add_before(output);
        for (size_t k = 0; k < needed_.size(); k++) add_before(needed_[k]);
    }

    const Conflicts& graph_;
    Effort& effort_;
    std::vector<uint8_t> opened_, done_;
    std::vector<uint32_t> seen_;
    uint32_t stamp_ = 0;
    std::vector<int32_t> waiting_;  // the rotations that each row still waits for
    std::vector<Row> open_;         // outputs, oldest first; some may be finished
    std::vector<Row> needed_;
    Sequence finished_;

  private:
    void rotate(Row row) {
        done_[row] = true;
        order.push_back(row);
        effort_.spend(10 + kPerEdge * double(graph_.after[row].size()));
        for (const Row later : graph_.after[row]) {
            const bool is_output = later < graph_.outputs;
            if (--waiting_[later] == 0 && is_output) finished_.push_back(later);
            if (!std::exchange(opened_[later], true) && is_output) open_.push_back(later);
        }
    }
};

class Greedy : Progress {
  public:
    Greedy(const Conflicts& graph, uint64_t attempt, Effort& effort)
        : Progress(graph, effort), attempt_(attempt) {
        if (attempt > 1) rule_ = {uniform(), uniform(), uniform() / 2, uniform() / 4, uniform() * uniform()};
    }

    Sequence run() {
        Sequence outputs;
        for (Row output = 0; output < graph_.outputs; output++) {
            if (waiting_[output]) outputs.push_back(output);
        }
        if (attempt_ == 0 || outputs.empty()) return outputs;
        if (attempt_ > 2) finish(cheaper_than(outputs[size_t(uniform() * double(outputs.size()))]));
        for (const Row output : outputs) {
            while (waiting_[output]) {
                effort_.spend(double(open_.size()));
                std::erase_if(open_, [&](Row row) { return !waiting_[row]; });
                finish(cheaper_than(open_.empty() ? output : cheapest(open_, rule_.age).output));
            }
        }
        return std::move(finished_);
    }

  private:
    struct Choice {
        Row output = -1;
        double score = 1e300;
    };

    // Weights, where an output that opens counts 1.
    struct Rule {
        double closed = 0.5;           // an output that is finished, taken off
        double opened_rotation = 0.5;  // a rotation that some of those before it are done for
        double rotation = 0.25;        // one that is done, with its twins
        double age = 0.1;              // for each output that has been open for longer
        double jitter = 0;
    };

    double uniform() { return double(splitmix64(attempt_, draws_++) >> 11) * 0x1p-53; }

    Choice cheapest(const std::vector<Row>& outputs, double age) {
        Choice best;
        for (size_t k = 0; k < std::min(outputs.size(), kMostCandidates); k++) {
            const double score = growth(outputs[k]) + age * double(k) + rule_.jitter * uniform();
            if (score < best.score) best = {outputs[k], score};
        }
        return best;
    }

    // An output that needs a whole layer of rotations is better reached by way of the small ones that it
    // opens.
    Row cheaper_than(Row output) {
        const double own = growth(output);
        const Choice other = cheapest(std::vector(opening_), 0);
        return other.score + 2 < own ? other.output : output;
    }

    // How much wider the state would get on the way to this output.
    double growth(Row output) {
        find_needed(output);
        const uint32_t needed = stamp_, reached = ++stamp_;
        double rotations = 0, closed = 0;
        reached_.clear(), opening_.clear();
        for (const Row row : needed_) {
            rotations += rule_.rotation * graph_.leads(row);
            effort_.spend(kPerEdge * double(graph_.after[row].size()));
            for (const Row later : graph_.after[row]) {
                if (seen_[later] == needed) continue;
                const bool is_output = later < graph_.outputs;
                const bool opens = std::exchange(seen_[later], reached) != reached && !opened_[later];
                if (opens && is_output) opening_.push_back(later);
                if (opens && !is_output) rotations += rule_.opened_rotation;
                reached_.push_back(later);
                closed += --waiting_[later] == 0 && is_output;
            }
        }
        for (const Row row : reached_) waiting_[row]++;
        return double(opening_.size()) + rotations - rule_.closed * std::min(closed, 3.0);
    }

    const uint64_t attempt_;
    uint64_t draws_ = 0;
    Rule rule_;
    std::vector<Row> reached_, opening_;
};

}  // namespace

Order program_order(const Rotations& rotations) {
    Order order(rotations.angles.size());
    std::iota(order.rbegin(), order.rend(), rotations.outputs);
    return order;
}

Order order_for(const Conflicts& conflicts, const Sequence& sequence, Effort& effort) {
    Progress progress(conflicts, effort);
    for (const Row output : sequence) progress.finish(output);
    return std::move(progress.order);
}

Sequence greedy_sequence(const Conflicts& conflicts, uint64_t attempt, Effort& effort) {
    return Greedy(conflicts, attempt, effort).run();
}

}  // namespace cliff::compiled
