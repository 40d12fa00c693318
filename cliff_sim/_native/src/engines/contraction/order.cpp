#include "engines/contraction/order.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>

namespace cliff::contraction {
namespace {

constexpr size_t kTrivialBoundary = 2;      // eliminating such a vertex never widens a graph
constexpr double kCheapEntriesPerBag = 64;  // below this, a search for least fill costs more than it saves
constexpr size_t kNever = std::numeric_limits<size_t>::max();

class Elimination {
  public:
    explicit Elimination(std::vector<Vertices> neighbours)
        : neighbours_(std::move(neighbours)), gone_(neighbours_.size()) {}

    bool gone(int32_t v) const { return gone_[v]; }
    size_t degree(int32_t v) const { return neighbours_[v].size(); }

    // The edges that eliminating v would add, with ties going to the lower degree.
    size_t fill(int32_t v) const {
        const Vertices& around = neighbours_[v];
        if (around.size() > kMaxBoundary) return kNever;
        size_t missing = 0;
        for (auto a = around.begin(); a != around.end(); ++a) {
            const Vertices& known = neighbours_[*a];
            for (auto b = around.begin(); b != a; ++b)
                missing += !std::binary_search(known.begin(), known.end(), *b);
        }
        return missing * (kMaxBoundary + 1) + around.size();
    }

    // Each of these eliminates vertices while the order stays within the budget, and says if it did.

    bool in_sequence(const Vertices& vertices, double budget, Job& job) {
        return std::all_of(vertices.begin(), vertices.end(),
                           [&](int32_t v) { return eliminate(v, budget, job); });
    }

    // Lowest score first, while there is one other than kNever. Only neighbours are scored anew.
    template <class Score>
    bool greedily(const Vertices& vertices, Score score, double budget, Job& job) {
        using Entry = std::pair<size_t, int32_t>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        std::vector<size_t> scores(neighbours_.size());
        const auto update = [&](int32_t v) {
            if ((scores[v] = score(v)) != kNever) queue.emplace(scores[v], v);
        };
        std::for_each(vertices.begin(), vertices.end(), update);
        while (!queue.empty()) {
            const auto [known, v] = queue.top();
            queue.pop();
            if (gone_[v] || known != scores[v]) continue;
            if (!eliminate(v, budget, job)) return false;
            std::for_each(order.boundaries.back().begin(), order.boundaries.back().end(), update);
        }
        return std::all_of(vertices.begin(), vertices.end(), [&](int32_t v) { return gone_[v]; });
    }

    Order order;

  private:
    bool eliminate(int32_t v, double budget, Job& job) {
        if (degree(v) > kMaxBoundary || (order.entries += std::exp2(degree(v) + 1)) > budget) return false;
        if (order.vertices.size() % 256 == 0) job.advance();
        Vertices boundary = std::move(neighbours_[v]);
        for (int32_t u : boundary) {
            Vertices& list = neighbours_[u];
            list.erase(std::lower_bound(list.begin(), list.end(), v));
            for (int32_t w : boundary) {
                const auto at = std::lower_bound(list.begin(), list.end(), w);
                if (w != u && (at == list.end() || *at != w)) list.insert(at, w);
            }
        }
        gone_[v] = true;
        order.vertices.push_back(v);
        order.boundaries.push_back(std::move(boundary));
        return true;
    }

    std::vector<Vertices> neighbours_;
    std::vector<bool> gone_;
};

}  // namespace

std::optional<Order> find_order(std::vector<Vertices> neighbours, const Vertices& present,
                                std::span<const int32_t> sites, Job& job) {
    double budget = std::numeric_limits<double>::infinity();
    Elimination start(std::move(neighbours));
    const auto trivial = [&](int32_t v) {
        return start.degree(v) <= kTrivialBoundary ? start.degree(v) : kNever;
    };
    if (start.greedily(present, trivial, budget, job)) return std::move(start.order);
    Vertices rest = present;
    std::erase_if(rest, [&](int32_t v) { return start.gone(v); });

    std::optional<Order> best;
    const auto attempt = [&](auto run) {
        Elimination trial = start;
        if (!run(trial)) return;
        budget = trial.order.entries;
        best = std::move(trial.order);
    };
    const auto in_sequence = [&](Elimination& trial) { return trial.in_sequence(rest, budget, job); };
    attempt(in_sequence);
    std::stable_sort(rest.begin(), rest.end(), [&](int32_t a, int32_t b) { return sites[a] < sites[b]; });
    attempt(in_sequence);
    if (budget > kCheapEntriesPerBag * double(rest.size())) {
        attempt([&](Elimination& trial) {
            return trial.greedily(rest, [&](int32_t v) { return trial.fill(v); }, budget, job);
        });
    }
    return best;
}

}  // namespace cliff::contraction
