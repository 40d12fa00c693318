// A shorter product is guessed from the Pauli transfer matrix, and then multiplied out against the original.
// A verdict depends only on that last step, `measure`: a bad guess costs time, and not correctness.
#include "api/equivalence/group.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include "api/equivalence/product.h"

namespace cliff::equivalence {
namespace {

constexpr size_t kMostTerms = 5;       // in a row that is worth rotating into a single Pauli
constexpr double kErrorAllowance = 8;  // a rewrite may be off by this many thresholds

// M†·Q·M for a product M of the group's rotations, and for Paulis Q from inside or outside the group.
// There is a row for each way in which Q can commute with the generators: bit k of the row's number says that
// it anticommutes with generator k. Entry e is the coefficient of e·Q, or of i·e·Q if they anticommute.
class TransferMatrix {
  public:
    TransferMatrix(const Group& group, double threshold)
        : group_(group), size_(group.size()), threshold_(threshold), entries_(size_t(size_) * size_) {
        std::fill_n(entries_.begin(), size_, 1);
    }

    // Puts a rotation before M.
    void prepend(GroupRotation rotation) {
        const unsigned axis = rotation.element, top = std::bit_floor(axis);
        const double cosine = std::cos(kPi * rotation.angle), sine = std::sin(kPi * rotation.angle);
        for (unsigned from = 0; from < size_; from++) {
            if (from & top) continue;
            const unsigned power = group_.power(axis, from);
            double *const a = &at(0, from), *const b = &at(0, from ^ axis);
            for (unsigned row = 0; row < size_; row++) {
                if ((Group::parity(row & axis) ^ power) % 2 == 0 || (a[row] == 0 && b[row] == 0)) continue;
                const double signed_sine = sign(row, from, axis, power) * sine, old = a[row];
                a[row] = cosine * old - signed_sine * b[row];
                b[row] = cosine * b[row] + signed_sine * old;
            }
        }
    }

    size_t terms() const {
        return std::ranges::count_if(entries_, [&](double entry) { return std::abs(entry) > threshold_; });
    }

    // Prepends rotations until M is a Pauli, and returns them. It gives up at `limit` non-Clifford ones.
    std::optional<std::vector<GroupRotation>> undo(size_t limit) {
        std::vector<GroupRotation> steps;
        const auto step = [&](GroupRotation rotation) { prepend(steps.emplace_back(rotation)); };
        std::vector<unsigned> fixed{0};  // the rows whose Q now maps to ±Q; they form a group
        for (size_t spent = 0; fixed.size() < size_;) {
            auto [row, terms] = sparsest_row(fixed);
            if (terms.empty() || terms.size() > kMostTerms || (spent += terms.size() - 1) >= limit) return {};
            unsigned kept = terms[0];
            for (size_t k = 1; k < terms.size(); k++) {
                if (!anticommutes(row, kept, kept ^ terms[k])) return {};
                step(onto(row, terms[k], kept));
            }
            if (kept && !anticommutes(row, kept, kept)) {
                const auto bridges = [&](unsigned axis) {
                    return Group::parity(row & axis) && anticommutes(row, kept, axis) &&
                           std::ranges::none_of(fixed,
                                                [&](unsigned other) { return Group::parity(other & axis); });
                };
                unsigned axis = 1;
                while (axis < size_ && !bridges(axis)) axis++;
                if (axis == size_) return {};
                step({axis, 0.5});
                kept ^= axis;
            }
            if (kept) step({kept, 0.5});
            for (size_t k = 0, count = fixed.size(); k < count; k++) fixed.push_back(fixed[k] ^ row);
        }
        return steps;
    }

  private:
    double& at(unsigned row, unsigned element) { return entries_[size_t(element) * size_ + row]; }

    bool anticommutes(unsigned row, unsigned term, unsigned axis) const {
        return (Group::parity(row & axis) ^ group_.power(axis, term)) % 2;
    }

    // The s in i·axis·(term) = s·(term ^ axis).
    static double sign(unsigned row, unsigned term, unsigned axis, unsigned power) {
        return (1 + power + Group::parity(row & term) - Group::parity(row & (term ^ axis))) % 4 ? -1 : 1;
    }

    // The rotation that empties one entry of a row into another.
    GroupRotation onto(unsigned row, unsigned from, unsigned to) {
        const unsigned axis = from ^ to;
        const double ratio = sign(row, from, axis, group_.power(axis, from)) * at(row, from) / at(row, to);
        return {axis, std::atan(ratio) / kPi};
    }

    // The row with the fewest terms that is not fixed, and those terms from the largest down.
    std::pair<unsigned, std::vector<unsigned>> sparsest_row(const std::vector<unsigned>& fixed) {
        std::vector<unsigned> counts(size_), terms;
        for (unsigned element = 0; element < size_; element++) {
            for (unsigned row = 0; row < size_; row++) counts[row] += std::abs(at(row, element)) > threshold_;
        }
        for (unsigned row : fixed) counts[row] = size_ + 1;
        const unsigned row = unsigned(std::ranges::min_element(counts) - counts.begin());
        for (unsigned element = 0; element < size_; element++) {
            if (std::abs(at(row, element)) > threshold_) terms.push_back(element);
        }
        std::ranges::stable_sort(terms, {}, [&](unsigned element) { return -std::abs(at(row, element)); });
        return {row, terms};
    }

    const Group& group_;
    const unsigned size_;
    const double threshold_;
    std::vector<double> entries_;
};

// Multiplies `original` and `undoing` out as a sum of the group's elements. One of them should be all that is
// left. Each has norm 1, so the coefficients of the others add up to a bound on the error.
Rewrite measure(const Group& group, std::span<const GroupRotation> original,
                std::span<const GroupRotation> undoing) {
    using Complex = std::complex<long double>;
    constexpr long double pi = std::numbers::pi_v<long double>;
    constexpr Complex kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    std::vector<Complex> sum(group.size()), next(group.size());
    sum[0] = 1;
    const auto prepend = [&](GroupRotation rotation) {
        const long double cosine = std::cos(pi * rotation.angle / 2),
                          sine = std::sin(pi * rotation.angle / 2);
        for (unsigned from = 0; from < group.size(); from++) {
            const unsigned to = from ^ rotation.element;
            next[to] = cosine * sum[to] +
                       sine * kPowersOfI[(group.power(from, rotation.element) + 3) % 4] * sum[from];
        }
        sum.swap(next);
    };
    Rewrite rewrite{original.size(), {undoing.begin(), undoing.end()}};
    std::ranges::for_each(original, prepend);
    std::ranges::for_each(undoing, prepend);
    const auto largest = std::ranges::max_element(sum, {}, [](Complex entry) { return std::norm(entry); });
    if (largest != sum.begin()) prepend(rewrite.rotations.emplace_back(unsigned(largest - sum.begin()), 1.0));
    for (GroupRotation& rotation : rewrite.rotations) rotation.angle = -rotation.angle;

    rewrite.phase = std::arg(sum[0]) / pi;
    sum[0] = std::abs(sum[0]) - 1;
    for (const Complex entry : sum) rewrite.error += double(std::sqrt(std::norm(entry)));
    rewrite.error +=
        2 * kLongEpsilon * std::sqrt(group.size()) * double(original.size() + undoing.size() + 2);
    return rewrite;
}

}  // namespace

Group::Group(std::vector<const Pauli*> generators) : generators_(std::move(generators)), crossed_{0} {
    for (size_t k = 0; k < generators_.size(); k++) {
        unsigned earlier = 0;
        for (size_t j = 0; j < k; j++)
            earlier |= unsigned(generators_[k]->anticommutes(*generators_[j])) << j;
        for (unsigned element = 0; element < 1u << k; element++)
            crossed_.push_back(crossed_[element] ^ earlier);
    }
    for (unsigned element = 0; element < size(); element++) {
        imaginary_.push_back(parity(crossed_[element] & element));
    }
}

Pauli Group::pauli(unsigned element) const {
    Pauli result{Words(generators_[0]->words.size()), imaginary_[element]};
    for (size_t k = 0; k < generators_.size(); k++) {
        if (element >> k & 1) result *= *generators_[k];
    }
    return result;
}

std::optional<Rewrite> Group::shorten(std::span<const GroupRotation> latest_first, double threshold,
                                      double& work) const {
    const double entries = double(size()) * size();
    TransferMatrix matrix(*this, threshold);
    std::vector<GroupRotation> best;
    size_t replaced = 0, saved = 0, terms = 0;
    for (size_t count = 1; count <= latest_first.size(); count++) {
        matrix.prepend(latest_first[count - 1]);
        work += entries;
        // Terms vanish only where something cancels. On one qubit, any product is three rotations.
        const size_t before = std::exchange(terms, matrix.terms());
        if (terms >= before && !(size() == 4 && count == latest_first.size() && count > 3)) continue;
        work += 2 * entries;
        if (auto steps = TransferMatrix(matrix).undo(count - saved)) {
            const size_t kept = std::ranges::count_if(*steps, [&](GroupRotation step) {
                return kPi * std::abs(std::remainder(step.angle, 0.5)) > threshold;
            });
            if (kept + saved < count) best = std::move(*steps), replaced = count, saved = count - kept;
        }
    }
    if (saved == 0) return {};
    Rewrite rewrite = measure(*this, latest_first.first(replaced), best);
    if (!(rewrite.error <= kErrorAllowance * threshold)) return {};
    return rewrite;
}

}  // namespace cliff::equivalence
