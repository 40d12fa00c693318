#include "engines/near_clifford/compile/events.h"

#include <algorithm>
#include <utility>

namespace cliff::compiled {
namespace {

class EventFinder {
  public:
    EventFinder(MagicForm& form, Effort& effort)
        : form_(form),
          columns_(form.columns),
          effort_(effort),
          basis_(columns_, effort),
          queue_(columns_, form.rows()),
          factors_(size_t(columns_.qubits())),
          factor_of_(factors_.size()) {}

    std::optional<std::vector<Event>> run(int most_width) {
        for (Qubit qubit = 0; qubit < columns_.qubits(); qubit++) {
            factor_of_[qubit] = qubit;
            factors_[qubit].qubits = {qubit};
            factors_[qubit].pending.push_back({Event::Type::Prepare, {{}, {qubit}}});
        }
        for (Factor& factor : factors_) narrow(factor);
        for (Row row = form_.rows(); row-- > form_.outputs;) {
            const Support& pauli = queue_.take(row);
            effort_.spend(20 + 25 * double(pauli.x.size() + pauli.z.size()));
            if (pauli.x.empty() && pauli.z.empty()) continue;
            Factor& factor = joined(pauli);
            if (int(factor.qubits.size()) > most_width) return {};
            if (form_.source_of(row) == MagicForm::kMeasurement) {
                measure(factor, pauli);
            } else {
                const bool negated = (columns_.powers[row] - count_ys(pauli)) % 4 == 2;
                factor.pending.push_back({Event::Type::Rotate, pauli, row, negated});
            }
            if (row <= factor.deadline) narrow(factor);
        }
        return std::move(events_);
    }

  private:
    static constexpr Row kNow = INT32_MAX;

    struct Factor {
        std::vector<Qubit> qubits;   // ascending
        std::vector<Event> pending;  // They wait for the next measurement, so that other factors pass first.
        std::vector<int32_t> last;   // the latest events of the factors that it was joined from
        Row deadline = kNow;         // No Pauli commutes with all further rows until this one is done.
    };

    Factor& joined(const Support& pauli) {
        int32_t into = factor_of_[pauli.x.empty() ? pauli.z[0] : pauli.x[0]];
        for (const std::vector<Qubit>* qubits : {&pauli.x, &pauli.z}) {
            for (const Qubit qubit : *qubits) {
                int32_t from = factor_of_[qubit];
                if (from == into) continue;
                if (factors_[from].qubits.size() > factors_[into].qubits.size()) std::swap(from, into);
                Factor small = std::exchange(factors_[from], {}), &large = factors_[into];
                for (const Qubit moved : small.qubits) {
                    factor_of_[moved] = into;
                    large.qubits.insert(std::ranges::upper_bound(large.qubits, moved), moved);
                }
                std::ranges::move(small.pending, std::back_inserter(large.pending));
                large.last.insert(large.last.end(), small.last.begin(), small.last.end());
                large.deadline = kNow;
            }
        }
        return factors_[into];
    }

    void narrow(Factor& factor) {
        while (const std::optional<Support> pauli = unseen_pauli(factor)) measure(factor, *pauli);
    }

    // Gaussian elimination on the factor's columns, by their last rows. A sum of them that is empty is the
    // effect of a Pauli that commutes with all further rows.
    std::optional<Support> unseen_pauli(Factor& factor) {
        const size_t width = factor.qubits.size();
        if (sums_.size() < 2 * width) sums_.resize(2 * width);
        factor.deadline = -1;
        for (size_t k = 0; k < 2 * width; k++) {
            Sum& sum = sums_[k];
            const Qubit qubit = factor.qubits[k % width];
            sum.effect = k < width ? columns_.x[qubit] : columns_.z[qubit];
            sum.x = sum.z = 0, (k < width ? sum.z : sum.x) = uint64_t(1) << k % width;
            while (!sum.effect.empty()) {
                sum.last = sum.effect.lowest();
                effort_.spend(10 + double(k + sum.effect.words.size()) / 2);
                const Sum* const other = std::ranges::find(&sums_[0], &sum, sum.last, &Sum::last);
                if (other == &sum) break;
                basis_.add(sum.effect, other->effect), sum.x ^= other->x, sum.z ^= other->z;
            }
            if (sum.effect.empty())
                return Support{chosen(factor.qubits, sum.x), chosen(factor.qubits, sum.z)};
            factor.deadline = std::max(factor.deadline, sum.last);
        }
        return {};
    }

    static std::vector<Qubit> chosen(const std::vector<Qubit>& qubits, uint64_t mask) {
        std::vector<Qubit> result;
        for (; mask; mask &= mask - 1) result.push_back(qubits[size_t(std::countr_zero(mask))]);
        return result;
    }

    // Makes the Pauli that of one qubit. The further rows then have that or nothing on the qubit.
    void measure(Factor& factor, const Support& pauli) {
        const Qubit pivot = pauli.x.empty() ? pauli.z.back() : pauli.x.back();
        if (pauli.x.empty()) {
            for (const Qubit qubit : pauli.z) {
                if (qubit != pivot) basis_.cx(qubit, pivot);
            }
        } else {
            basis_.isolate(pivot, pauli, count_ys(pauli));
        }
        RowSet effect = std::exchange((pauli.x.empty() ? columns_.z : columns_.x)[pivot], {});
        factor.pending.push_back({Event::Type::Measure, pauli, -1, false, std::move(effect)});
        for (const Qubit qubit : factor.qubits) queue_.file(qubit);
        std::erase(factor.qubits, pivot);
        factor.deadline = kNow;
        for (Event& event : factor.pending) {
            for (const int32_t last : factor.last) events_[last].next = int32_t(events_.size());
            factor.last = {int32_t(events_.size())};
            events_.push_back(std::move(event));
        }
        effort_.spend(200 * double(factor.pending.size()));
        factor.pending.clear();
    }

    struct Sum {
        RowSet effect;
        Row last;
        uint64_t x, z;  // of the Pauli, on the factor's qubits
    };

    MagicForm& form_;
    Columns& columns_;
    Effort& effort_;
    Basis basis_;
    RowQueue queue_;
    std::vector<Factor> factors_;
    std::vector<int32_t> factor_of_;
    std::vector<Sum> sums_;
    std::vector<Event> events_;
};

}  // namespace

std::optional<std::vector<Event>> find_events(MagicForm& form, int most_width, Effort& effort) {
    return EventFinder(form, effort).run(most_width);
}

}  // namespace cliff::compiled
