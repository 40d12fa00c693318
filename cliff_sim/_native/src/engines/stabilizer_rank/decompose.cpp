#include "engines/stabilizer_rank/decompose.h"

#include <array>

namespace cliff::stabilizer_rank {
namespace {

using gf2::add;
using gf2::flip;

// Indices of T terms. In a cat, their forms add up to zero.
using Group = std::vector<uint32_t>;

constexpr double kTermsPerT = 0.396;  // log2(3) / 4
constexpr double kTypicalTermsPerT = 0.3;
constexpr size_t kLargestCat = 6;
constexpr size_t kPairedDependencies = 24;  // the search among pairs is quadratic in this
constexpr uint32_t kLargestBranchedProduct = 3;

bool is_t(const Term& term) { return term.count == 1 && term.angle == 0.25; }

// Builds the stabilizer terms of a sum over a group of T terms, whose forms x replace.
class Terms {
  public:
    Terms(const Core& core, const Group& group) : core_(core) {
        for (uint32_t index : group) {
            x_.push_back(core.terms[index].first);
            core_.terms[index].angle = 0;
        }
    }

    // Each of these starts a term with coefficient √2^root2 · ω^eighths.

    Core& plain(int root2, int eighths) {
        Core& term = sum.emplace_back(core_);
        term.root2 += root2;
        term.add_phase(eighths / 4.0);
        return term;
    }

    // Times i^|x|.
    Core& with_s(int root2, int eighths) {
        Core& term = plain(root2, eighths);
        for (uint32_t index : x_) term.add_s(term.form(index), 1);
        return term;
    }

    // Only where x = 0.
    void all_zero(int root2, int eighths) {
        Core& term = plain(root2, eighths);
        for (uint32_t index : x_) term.constrain(term.copy_of(term.form(index)));
    }

    // Only where all of x are equal, and times exp(iπ·angle) where they are 1.
    void all_equal(int root2, int eighths, double angle) {
        Core& term = plain(root2, eighths);
        for (uint32_t index : x_) {
            Form difference = term.copy_of(term.form(index));
            add(difference.data(), term.form(x_[0]), term.words);
            term.constrain(std::move(difference));
        }
        term.terms.push_back({term.add_form(term.copy_of(term.form(x_[0])).data()), 1, angle});
    }

    // Multiplies a term by exp(iπ·angle) where |x| is odd.
    void on_parity(Core& term, double angle) const {
        Form parity(term.words);
        for (uint32_t index : x_) add(parity.data(), term.form(index), term.words);
        term.terms.push_back({term.add_form(parity.data()), 1, angle});
    }

    std::vector<Core> sum;

  private:
    Core core_;
    std::vector<uint32_t> x_;
};

// The decompositions of Kissinger, van de Wetering and Vilmart; docs/non-clifford.md
// lists them.
std::vector<Core> decompose_cat(const Core& core, const Group& cat) {
    Terms terms(core, cat);
    if (cat.size() <= 4) {
        terms.plain(0, 2);
    } else {
        terms.plain(-1, 3);
        terms.with_s(-1, 5);
    }
    const auto [root2, eighths] = cat.size() <= 4 ? std::array{1, 7} : std::array{2, 0};
    if (cat.size() % 2) {
        terms.all_zero(root2, eighths);
    } else {
        terms.all_equal(root2, eighths, -0.5);
    }
    return std::move(terms.sum);
}

std::vector<Core> decompose_five(const Core& core, const Group& five) {
    Terms terms(core, five);
    terms.on_parity(terms.plain(-1, 3), -0.25);
    terms.on_parity(terms.with_s(-1, 5), 0.25);
    terms.all_equal(2, 0, -0.75);
    return std::move(terms.sum);
}

// A term is 1 + (exp(iπ·angle) - 1)·[all its forms hold]. The bracket is itself a sum over one variable.
std::vector<Core> decompose_product(const Core& core, size_t index) {
    const Term term = core.terms[index];
    std::vector<Core> sum(2, core);
    for (Core& part : sum) part.terms[index].angle = 0;
    Core& holding = sum[1];
    size_t spare = 0;
    for (uint32_t k = 0; k < term.count; k++) {
        Form fails = holding.copy_of(holding.form(term.first + k));
        flip(fails.data(), 0);
        spare = std::max(spare, holding.constrain(std::move(fails)));
    }
    holding.revive(spare);
    holding.add_phase(1);
    holding.diagonal[spare] = 2;
    holding.terms.push_back({holding.add_form(holding.unit(spare).data()), 1, term.angle});
    return sum;
}

// Fixes the variable that most terms mention; T terms count only if there are no others.
std::vector<Core> decompose_variable(const Core& core, bool all_t) {
    std::vector<size_t> scores(core.columns);
    for (const Term& term : core.terms) {
        if (is_t(term) && !all_t) continue;
        for (uint32_t k = 0; k < term.count; k++) {
            const Word* form = core.form(term.first + k);
            const size_t share = 16 * core.columns / count_variables(form, core.words);
            gf2::for_each_one(form, core.columns, [&](size_t v) { scores[v] += share; });
        }
    }
    for (size_t v = 1; v < core.columns; v++) {
        if (scores[v]) scores[v] += count_variables(core.row(v), core.words);
    }
    Form form = core.unit(std::max_element(scores.begin() + 1, scores.end()) - scores.begin());
    std::vector<Core> sum(2, core);
    for (Core& part : sum) {
        part.constrain(form);
        flip(form.data(), 0);
    }
    return sum;
}

// Lower is better: the cats in order of terms per T removed, then longer dependencies by their length.
size_t rank_of(size_t size) {
    constexpr size_t kRanks[] = {3, 0, 2, 1};
    return size <= kLargestCat ? kRanks[size - 3] : size;
}

// The best set of terms whose forms add up to zero, or none. All terms are T, and each variable is one.
Group find_dependency(const Core& core) {
    Group term_of(core.columns), dependent;
    for (uint32_t index = 0; index < core.terms.size(); index++) {
        const Word* form = core.form(core.terms[index].first);
        if (count_variables(form, core.words) == 1) {
            term_of[last_variable(form, core.words)] = index;
        } else {
            dependent.push_back(index);
        }
    }
    Group best;
    Form sum(core.words);
    const auto consider = [&](std::initializer_list<uint32_t> indices) {
        std::fill(sum.begin(), sum.end(), 0);
        for (uint32_t index : indices) add(sum.data(), core.form(core.terms[index].first), core.words);
        const size_t size = indices.size() + count_variables(sum.data(), core.words);
        if (!best.empty() && rank_of(size) >= rank_of(best.size())) return;
        best = indices;
        gf2::for_each_one(sum.data(), core.columns, [&](size_t v) { best.push_back(term_of[v]); });
    };
    for (size_t a = 0; a < dependent.size() && best.size() != 4; a++) {
        consider({dependent[a]});
        for (size_t b = a - std::min(a, kPairedDependencies); b < a; b++)
            consider({dependent[a], dependent[b]});
    }
    return best;
}

std::vector<Core> choose(const Core& core) {
    const auto fewer_forms = [](const Term& a, const Term& b) { return a.count < b.count; };
    const auto largest = std::max_element(core.terms.begin(), core.terms.end(), fewer_forms);
    if (largest->count > kLargestBranchedProduct)
        return decompose_product(core, largest - core.terms.begin());
    const bool all_t = std::all_of(core.terms.begin(), core.terms.end(), is_t);
    if (!all_t || core.terms.size() < 5 || kTypicalTermsPerT * core.terms.size() > core.variables()) {
        return decompose_variable(core, all_t);
    }
    Group group = find_dependency(core);
    if (group.empty()) return decompose_five(core, {0, 1, 2, 3, 4});
    if (group.size() <= kLargestCat) return decompose_cat(core, group);
    group.resize(5);  // which shortens the dependency by four
    return decompose_five(core, group);
}

}  // namespace

std::vector<Core> decompose(const Core& core) {
    std::vector<Core> sum = choose(core);
    for (Core& term : sum) term.simplify();
    std::erase_if(sum, [](const Core& term) { return term.zero; });
    return sum;
}

double worst_case_log2(const Core& core) {
    double total = 0;
    for (const Term& term : core.terms) total += is_t(term) ? kTermsPerT : 1;
    return std::min(total, double(core.variables()));
}

}  // namespace cliff::stabilizer_rank
