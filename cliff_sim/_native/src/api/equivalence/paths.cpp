#include "api/equivalence/paths.h"

#include <cmath>
#include <numeric>
#include <optional>
#include <queue>
#include <set>
#include <tuple>

#include "api/equivalence/polynomial.h"
#include "support/require.h"

namespace cliff::equivalence {
namespace {

constexpr size_t kMostChanged = 4000;  // terms, by one step
constexpr size_t kMostGrowth = 1 << 18;
constexpr size_t kWidestParity = 4;  // under a phase gate; a wider one gets a variable of its own
constexpr double kTermWork = 800;

class Sum {
  public:
    int32_t new_variable() {
        variables_.emplace_back();
        return int32_t(variables_.size() - 1);
    }

    void add(const Monomial& monomial, Angle angle) {
        if (angle == 0) return;
        const auto [term, is_new] = terms_.try_emplace(monomial, 0);
        const bool vanishes = (term->second += angle) == 0;
        for (int32_t variable : monomial) {
            Variable& own = variables_[variable];
            if (is_new) own.terms.insert(&*term);
            if (vanishes) own.terms.erase(&*term);
            if (!std::exchange(own.is_changed, true)) changed_.push_back(variable);
        }
        if (vanishes) terms_.erase(term);
    }

    // Sums over one variable after another: those that need only linear substitutions in order of time, and
    // then the one that adds the fewest terms.
    void shorten(double work, Job& job) {
        const size_t most_terms = terms_.size() + kMostGrowth;
        for (int32_t variable = 0; variable < int32_t(variables_.size()); variable++) {
            if (!std::exchange(variables_[variable].is_changed, true)) changed_.push_back(variable);
        }
        while (!is_zero && kTermWork * made_ < work && terms_.size() < most_terms) {
            for (int32_t variable : std::exchange(changed_, {})) {
                variables_[variable].is_changed = false;
                queue_.push({kUnexamined, variable, ++variables_[variable].version});
            }
            if (queue_.empty()) return;
            const auto [rank, variable, version] = queue_.top();
            queue_.pop();
            if (variables_[variable].is_summed || version != variables_[variable].version) continue;
            job.advance();
            const std::optional<Rule> rule = rule_for(variable);
            if (!rule) continue;
            if (rank == kUnexamined && !rule->is_linear) {
                queue_.push({kUnpriced, variable, version});
            } else if (const std::optional<Phases> change = change_by(*rule)) {
                const int64_t price = rule->is_linear ? kUnexamined : growth(*change);
                price > rank ? queue_.push({price, variable, version}) : apply(*rule, *change);
            }
        }
    }

    PathSum result() const {
        PathSum sum{is_zero, root2, 0, {}};
        std::vector<int32_t> numbers;
        for (const Variable& variable : variables_) {
            numbers.push_back(sum.variables);
            sum.variables += !variable.is_summed;
        }
        for (const auto& term : terms_) {
            for (int32_t& variable : sum.terms.emplace_back(term).first) variable = numbers[variable];
        }
        std::ranges::sort(sum.terms);
        return sum;
    }

    bool is_zero = false;
    int64_t root2 = 0;

  private:
    using Term = Phases::value_type;
    static constexpr int32_t kNone = -1;
    static constexpr int64_t kUnexamined = INT64_MIN, kUnpriced = INT64_MIN + 1;

    struct ByMonomial {
        bool operator()(const Term* a, const Term* b) const { return a->first < b->first; }
    };

    struct Variable {
        std::set<const Term*, ByMonomial> terms;
        uint32_t version = 0;
        bool is_changed = false, is_summed = false;
    };

    // The terms with the variable y are y·(quarter + π·parity). Without a quarter turn, summing over y gives
    // 2 if the parity is 0 and otherwise nothing, which fixes the variable `solved`.
    struct Rule {
        int32_t summed, solved = kNone;
        Angle quarter = 0;
        Parity parity{};
        bool is_linear = true;
    };

    std::optional<Rule> rule_for(int32_t variable) {
        Rule rule{variable};
        for (const Term* term : variables_[variable].terms) {
            made_ += 0.1;
            if (term->first.size() == 1 && 2 * term->second == kHalfTurn) {
                rule.quarter = term->second;
            } else if (term->second != kHalfTurn) {
                return {};
            }
        }
        std::vector<int32_t> alone, in_products;
        for (const Term* term : variables_[variable].terms) {
            if (term->second != kHalfTurn) continue;
            const Monomial& rest = rule.parity.emplace_back(without(term->first, variable));
            std::ranges::copy(rest, std::back_inserter(rest.size() == 1 ? alone : in_products));
        }
        made_ += double(rule.parity.size()) / 2;
        rule.is_linear = in_products.empty();
        if (rule.quarter || (alone.empty() && rule.is_linear)) return rule;
        // Solving for the latest variable follows the circuit forwards, which keeps the polynomials as sparse
        // as it is.
        std::ranges::sort(in_products);
        for (int32_t other : alone) {
            if (!std::ranges::binary_search(in_products, other)) rule.solved = std::max(rule.solved, other);
        }
        if (rule.solved == kNone) return {};
        std::erase(rule.parity, Monomial{rule.solved});
        return rule;
    }

    std::optional<Phases> change_by(const Rule& rule) {
        Phases change;
        for (const Term* term : variables_[rule.summed].terms) change[term->first] -= term->second;
        if (rule.quarter) {  // 1 ± i·(−1)^parity = √2·exp(±iπ/4)·(∓i)^parity
            change[{}] += rule.quarter == kQuarterTurn ? kEighthTurn : 0 - kEighthTurn;
            if (!add_lifted(change, 0 - rule.quarter, {}, rule.parity, kMostChanged, made_)) return {};
        } else if (rule.solved != kNone) {
            for (const Term* term : variables_[rule.solved].terms) {
                if (std::ranges::binary_search(term->first, rule.summed)) continue;
                change[term->first] -= term->second;
                const Monomial factor = without(term->first, rule.solved);
                if (!add_lifted(change, term->second, factor, rule.parity, kMostChanged, made_)) return {};
            }
        }
        made_ += double(change.size());
        return change;
    }

    int64_t growth(const Phases& change) const {
        int64_t total = 0;
        for (const auto& [monomial, angle] : change) {
            const auto term = terms_.find(monomial);
            total += term == terms_.end() ? int(angle != 0) : -int(term->second + angle == 0);
        }
        return total;
    }

    void apply(const Rule& rule, const Phases& change) {
        for (const auto& [monomial, angle] : change) add(monomial, angle);
        made_ += 2 * double(change.size());
        root2 += rule.quarter ? 1 : 2;
        variables_[rule.summed].is_summed = true;
        if (rule.solved != kNone) variables_[rule.solved].is_summed = true;
        is_zero =
            !rule.quarter && rule.solved == kNone && !rule.parity.empty();  // the parity is the constant 1
    }

    using Entry = std::tuple<int64_t, int32_t, uint32_t>;  // a rank, a variable and its version

    Phases terms_;
    std::vector<Variable> variables_;
    std::vector<int32_t> changed_;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
    double made_ = 0;
};

// The value of each qubit along a path, as a parity of variables.
class Wires {
  public:
    Wires(Sum& sum, int qubits, int ancillas) : sum_(sum), values_(qubits) {
        for (int qubit = 0; qubit < qubits - ancillas; qubit++) values_[qubit] = {{sum.new_variable()}};
        sum.root2 -= 2 * (qubits - ancillas);
        inputs_ = values_;
    }

    void hadamard(int qubit) {
        const Monomial next{sum_.new_variable()};
        for (const Monomial& monomial : values_[qubit]) sum_.add(monomial * next, kHalfTurn);
        values_[qubit] = {next};
        sum_.root2--;
    }

    void flip(int qubit) { toggle(values_[qubit], {}); }
    void swap(int a, int b) { values_[a].swap(values_[b]); }

    void add(int control, int target) {
        for (const Monomial& monomial : values_[control]) toggle(values_[target], monomial);
    }

    void phase(const std::vector<int>& qubits, Angle angle) {
        Parity product{{}};
        for (int qubit : qubits) {
            if (values_[qubit].size() > 1 && values_[qubit].size() * product.size() > kWidestParity) {
                hadamard(qubit), hadamard(qubit);
            }
            Parity next;
            for (const Monomial& a : product) {
                for (const Monomial& b : values_[qubit]) toggle(next, a * b);
            }
            product = std::move(next);
        }
        Phases lifted;
        double made = 0;
        add_lifted(lifted, angle, {}, product, SIZE_MAX, made);
        for (const auto& [monomial, coefficient] : lifted) sum_.add(monomial, coefficient);
    }

    // Keeps the paths that end where they began.
    void close() {
        for (size_t qubit = 0; qubit < values_.size(); qubit++) {
            for (const Monomial& input : inputs_[qubit]) toggle(values_[qubit], input);
            hadamard(int(qubit));
            sum_.root2--;
        }
    }

  private:
    Sum& sum_;
    std::vector<Parity> values_, inputs_;
};

Angle angle_of(double half_turns) {
    require(std::isfinite(half_turns), "an angle that is not finite");
    const Angle size = Angle(std::ldexp(std::abs(std::remainder(half_turns, 2)), 63));
    return std::remainder(half_turns, 2) < 0 ? 0 - size : size;
}

}  // namespace

PathSum mean_of_diagonal(const Program& unitary, int ancillas, double work, Job& job) {
    require(ancillas >= 0 && ancillas <= unitary.qubits, "a number of ancillas out of range");
    Sum sum;
    Wires wires(sum, unitary.qubits, ancillas);
    std::vector<int> controls;
    for (const auto [kind, a, b] : unitary.ops) {
        // clang-format off
        switch (kind) {
            case Kind::H:       wires.hadamard(a); break;
            case Kind::S:       wires.phase({a}, b * kQuarterTurn); break;
            case Kind::X:       wires.flip(a); break;
            case Kind::SX:      wires.hadamard(a), wires.phase({a}, kQuarterTurn), wires.hadamard(a); break;
            case Kind::CZ:      wires.phase({a, b}, kHalfTurn); break;
            case Kind::CX:      wires.add(a, b); break;
            case Kind::Swap:    wires.swap(a, b); break;
            case Kind::Control: controls.push_back(a); break;
            case Kind::Phase:
                controls.push_back(a);
                wires.phase(std::exchange(controls, {}), angle_of(unitary.angles[b]));
                break;
            case CLIFF_NON_GATES: not_a_gate();
        }
        // clang-format on
        job.advance();
    }
    wires.close();
    sum.shorten(work, job);
    return sum.result();
}

}  // namespace cliff::equivalence
