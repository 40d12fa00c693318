// If W is within d of a multiple of the identity, then W†·Q·W is within 2d of Q for every Pauli Q. So a Pauli
// that W moves is a witness. The ones that are cheap to follow commute with most of the rotations.
#include "api/equivalence/witness.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace cliff::equivalence {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kTermWork = 10, kNewTermWork = 200;

struct Hash {
    size_t operator()(const Words& words) const {
        uint64_t hash = 0;
        for (uint64_t word : words) hash = splitmix64(0, hash ^ word);
        return size_t(hash);
    }
};

// A real combination of Paulis, each spelt in the letters X, Y and Z.
class Sum {
  public:
    struct Term {
        Pauli pauli;
        double coefficient;
    };

    void add(Pauli pauli, double coefficient) {
        coefficient *= pauli.take_sign();
        const auto [place, is_new] = places_.try_emplace(pauli.words, terms.size());
        if (is_new) terms.push_back({std::move(pauli), 0});
        terms[place->second].coefficient += coefficient;
    }

    // Conjugates by a rotation. Returns how many terms that changed.
    size_t conjugate(const Rotation& rotation) {
        std::vector<Term> moved;
        for (const Term& term : terms) {
            if (term.pauli.anticommutes(rotation.axis)) moved.push_back(term);
        }
        if (moved.empty()) return 0;
        const double cosine = std::cos(kPi * rotation.angle), sine = std::sin(kPi * rotation.angle);
        for (const Term& term : moved) terms[places_[term.pauli.words]].coefficient *= cosine;
        for (Term& term : moved) {
            term.pauli.conjugate(rotation.axis, 1);
            add(std::move(term.pauli), sine * term.coefficient);
        }
        return moved.size();
    }

    // Keeps the largest terms, and returns a bound on the norm of the others where the ancillas are 0.
    double truncate(size_t kept, const Words& ancilla_zs) {
        std::vector<Term> all = std::exchange(terms, {});
        places_.clear();
        std::ranges::stable_sort(all, {}, [](const Term& term) { return -std::abs(term.coefficient); });
        double total = 0, squares = 0;
        for (size_t k = 0; k < all.size(); k++) {
            if (k < kept) {
                add(std::move(all[k].pauli), all[k].coefficient);
            } else {
                total += std::abs(all[k].coefficient);
                squares += all[k].coefficient * all[k].coefficient;
            }
        }
        int ancillas = 0;
        for (uint64_t word : ancilla_zs) ancillas += std::popcount(word);
        return std::min(total, std::sqrt(std::ldexp(squares, ancillas)));
    }

    std::vector<Term> terms;

  private:
    std::unordered_map<Words, size_t, Hash> places_;
};

class Search {
  public:
    Search(const Product& product, Job& job)
        : product_(product), job_(job), active_zs_(product.ancilla_zs.size()) {
        for (const Rotation& rotation : product.rotations) {
            keeps_ancillas_ &= !rotation.meets(product.ancilla_xs);
            rotation.any_pauli([&](const Pauli& pauli) {
                for (size_t k = 1; k < active_zs_.size(); k += 2) {
                    active_zs_[k] |= (pauli.words[k - 1] | pauli.words[k]) & product.ancilla_zs[k];
                }
                return false;
            });
        }
    }

    // X and Z on each qubit, and then two bases in which each Pauli commutes with as many rotations as it
    // can.
    std::vector<Pauli> candidates() {
        std::vector<Pauli> single;
        for (int qubit = 0; qubit < product_.qubits; qubit++) {
            single.push_back(Pauli::z_on(qubit, product_.qubits));
            if (qubit < product_.qubits - product_.ancillas)
                single.push_back(Pauli::x_on(qubit, product_.qubits));
        }
        std::vector<const Rotation*> order;
        for (const Rotation& rotation : product_.rotations) order.push_back(&rotation);
        const std::vector<Pauli> by_time = commuting_first(single, order);
        std::ranges::stable_sort(order, {}, [](const Rotation* rotation) { return -rotation->size(); });
        const std::vector<Pauli> by_size = commuting_first(single, order);
        std::vector<Pauli> all;
        for (size_t k = 0; k < single.size(); k++) all.insert(all.end(), {by_size[k], by_time[k], single[k]});
        return all;
    }

    // A rotation by θ that does not commute with Q moves it by 2·sin(θ/2) in the operator norm, however many
    // controls it has. The other rotations can undo only as much as they move Q themselves.
    double by_largest_rotation(const Pauli& pauli) {
        if (!keeps_ancillas_ || product_.tableau.image(pauli) != pauli) return 0;
        double largest = 0, total = 0;
        for (const Rotation& rotation : product_.rotations) {
            if (rotation.commutes(pauli)) continue;
            const double moved = std::abs(std::sin(kPi * rotation.angle / 2));
            total += moved;
            if (!rotation.meets(product_.ancilla_zs)) largest = std::max(largest, moved);
        }
        work += kTermWork * double(product_.rotations.size());
        return 2 * largest - total * (1 + kEpsilon * double(product_.rotations.size() + 4));
    }

    // Works W†·Q·W out to `most_terms` terms. The root of a sum of squared coefficients is a Frobenius norm,
    // which is at most the operator norm.
    double by_propagation(const Pauli& pauli, size_t most_terms, double most_work) {
        Sum sum;
        sum.add(product_.tableau.image(pauli), 1);
        double lost = 0;
        for (auto next = product_.rotations.rbegin(); next != product_.rotations.rend(); ++next) {
            work += kTermWork * double(sum.terms.size());
            if (!next->controls.empty()) {
                if (std::ranges::all_of(sum.terms,
                                        [&](const Sum::Term& term) { return next->commutes(term.pauli); }))
                    continue;
                return 0;
            }
            if (const size_t moved = sum.conjugate(*next)) {
                work += kNewTermWork * double(moved);
                lost += 4 * kEpsilon * std::sqrt(double(sum.terms.size()));
                job_.advance();
            }
            if (sum.terms.size() > most_terms) {
                work += kNewTermWork * double(most_terms);
                lost += sum.truncate(most_terms / 2, active_zs_);
                was_truncated = true;
            }
            if (lost > 1 || work > most_work) return 0;
        }
        sum.add(pauli, -1);
        Sum restricted;
        for (auto& [term, coefficient] : sum.terms) {
            if (term.meets(product_.ancilla_xs)) continue;
            term.erase(product_.ancilla_zs);
            restricted.add(std::move(term), coefficient);
        }
        double squares = 0;
        for (const Sum::Term& term : restricted.terms) squares += term.coefficient * term.coefficient;
        return (std::sqrt(squares) - lost) / 2;
    }

    double work = 0;
    bool was_truncated = false;

  private:
    // Gaussian elimination. The result starts with the Paulis that commute with the longest run from the
    // start.
    std::vector<Pauli> commuting_first(std::vector<Pauli> basis, const std::vector<const Rotation*>& order) {
        auto end = basis.end();
        for (const Rotation* rotation : order) {
            if (end == basis.begin()) break;
            rotation->any_pauli([&](const Pauli& axis) {
                const auto pivot = std::find_if(basis.begin(), end,
                                                [&](const Pauli& each) { return each.anticommutes(axis); });
                if (pivot == end) return false;
                std::iter_swap(pivot, --end);
                for (auto other = pivot; other != end; ++other) {
                    if (other->anticommutes(axis)) *other *= *end;
                }
                return false;
            });
            job_.advance();
        }
        for (Pauli& pauli : basis) pauli.take_sign();
        return basis;
    }

    const Product& product_;
    Job& job_;
    Words active_zs_;  // of the ancillas that a rotation acts on; the terms of a sum agree on the others
    bool keeps_ancillas_ = true;
};

}  // namespace

double witnessed_distance(const Product& product, double enough, double work, Job& job) {
    Search search(product, job);
    const std::vector<Pauli> candidates = search.candidates();
    double best = 0;
    for (size_t most_terms = 16;; most_terms *= 16) {
        search.was_truncated = false;
        for (const Pauli& pauli : candidates) {
            best = std::max(
                {best, search.by_largest_rotation(pauli), search.by_propagation(pauli, most_terms, work)});
            if (best > enough || search.work > work) return best;
            job.advance();
        }
        if (!search.was_truncated || most_terms >= kMostWitnessTerms) return best;
    }
}

}  // namespace cliff::equivalence
