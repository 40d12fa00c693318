// The terms that all observables with one X part share on a group of a sparse state. Each observable is a
// signed sum of some of them, so they are kept as plain numbers that add quickly.
#pragma once

#include <vector>

#include "values/number.h"

namespace cliff::state_vector {

template <class Number>
class Summands;

// Integers times one power of two. The constructor throws Overflow unless every signed sum of them fits.
template <>
class Summands<Exact> {
  public:
    explicit Summands(const std::vector<Exact>& terms) {
        for (const Exact& term : terms) exponent_ = std::min(exponent_, term.exponent);
        double bound = 0;
        for (const Exact& term : terms) {
            const int shift = int(std::min<int64_t>(term.exponent - exponent_, 64));
            const auto [a, b, c, d] = term.c;
            bound += std::ldexp(double(std::abs(a) | std::abs(b) | std::abs(c) | std::abs(d)), shift);
            if (bound >= 0x1p61) throw Overflow();
            terms_.push_back({a << shift, b << shift, c << shift, d << shift});
        }
    }

    // The sum of weight(k) · i^quarters · term k, which must be real. A weight is -1, 0 or 1.
    template <class Weight>
    Exact sum(int quarters, Weight weight) const {
        std::array<int64_t, 4> by_weight[3] = {};
        for (size_t k = 0; k < terms_.size(); k++) {
            auto& total = by_weight[weight(k) + 1];
            for (int j = 0; j < 4; j++) total[j] += terms_[k][j];
        }
        const Exact total = Exact{by_weight[2], exponent_} + -Exact{by_weight[0], exponent_};
        return total.phased(PhaseFactor(quarters / 2.0));
    }

  private:
    std::vector<std::array<int64_t, 4>> terms_;
    int64_t exponent_ = 0;
};

// Doubles, unless a term is too small for them.
template <>
class Summands<Rounded> {
  public:
    explicit Summands(const std::vector<Rounded>& terms) {
        for (const Rounded& term : terms) {
            terms_.push_back(term.over());
            sizes_.push_back(std::abs(terms_.back().real()) + std::abs(terms_.back().imag()));
            if (sizes_.back() < 0x1p-900 && wide_.empty()) wide_ = terms;
        }
    }

    template <class Weight>
    Rounded sum(int quarters, Weight weight) const {
        const Complex unit = eighth_root(2 * quarters);
        const int64_t exponent = wide_.empty() ? 0 : top_exponent(weight);
        Complex total;
        double size = 0;
        for (size_t first = 0; first < terms_.size(); first += kRun) {
            Complex part;  // summing in two levels keeps the rounding small
            for (size_t k = first; k < std::min(first + kRun, terms_.size()); k++) {
                const double factor = weight(k);
                if (wide_.empty()) {
                    part += factor * terms_[k], size += factor * factor * sizes_[k];
                } else if (factor != 0) {
                    part += factor * wide_[k].over(exponent), size += std::abs(wide_[k].over(exponent));
                }
            }
            total += part;
        }
        const double value = times(total, unit).real();
        return std::abs(value) <= Rounded::kNoise * size ? Rounded{} : Rounded{value, exponent}.scaled(0);
    }

  private:
    static constexpr size_t kRun = 1024;

    template <class Weight>
    int64_t top_exponent(Weight weight) const {
        int64_t top = INT64_MIN;
        for (size_t k = 0; k < wide_.size(); k++) top = weight(k) ? std::max(top, wide_[k].exponent) : top;
        return top;
    }

    std::vector<Complex> terms_;
    std::vector<double> sizes_;
    std::vector<Rounded> wide_;  // all the terms, if some need their own exponent
};

}  // namespace cliff::state_vector
