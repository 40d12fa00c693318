#include "engines/near_clifford/frames/amplitudes.h"

#include <cmath>

#include "support/errors.h"
#include "support/loops.h"
#include "values/pauli.h"

namespace cliff::near_clifford::frames {
namespace {

using Complex = Amplitudes::Complex;

constexpr int kLeastCountedWidth = 8;  // smaller states are not worth the traffic between threads
constexpr int kMostWidth = 48;

Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
Complex operator*(double a, Complex b) { return {a * b.re, a * b.im}; }
Complex operator*(Complex a, Complex b) { return a.re * b + a.im * Complex{-b.im, b.re}; }
double norm(Complex a) { return a.re * a.re + a.im * a.im; }

// A multiple of a Pauli takes the amplitude at an index to index ^ x, and multiplies it by this.
class Factors {
  public:
    Factors(const ActivePauli& pauli, Complex multiple) : z_(pauli.z) {
        constexpr Complex kPowers[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
        signed_[0] = multiple * kPowers[pauli.power % 4], signed_[1] = -1 * signed_[0];
    }

    Complex operator()(size_t index) const { return signed_[odd(index & z_)]; }

  private:
    uint64_t z_;
    Complex signed_[2];
};

size_t with_zero_at(int bit, size_t index) { return index + (index >> bit << bit); }

// Calls visit(index) for each index below `size`, in order.
template <class Visit>
void sweep(size_t size, Meter& meter, Visit visit) {
    constexpr size_t kStretch = 1 << 14;
    for (size_t first = 0; first < size; first += kStretch) {
        const size_t end = std::min(size, first + kStretch);
        vectorized([&] {
            Visit local = visit;  // which no store can change
            for (size_t index = first; index < end; index++) local(index);
        });
        meter.advance(double(end - first));
    }
}

}  // namespace

void Allowance::take(int width) {
    if (width < kLeastCountedWidth) return;
    if (width <= kMostWidth) {
        if ((left_ -= int64_t(sizeof(Complex)) << width) >= 0) return;
        give_back(width);
    }
    throw LimitError("a branch of the circuit reaches an active width of " + std::to_string(width) +
                     ", and its amplitudes are over the memory limit (--max-memory)");
}

void Allowance::give_back(int width) {
    if (width >= kLeastCountedWidth) left_ += int64_t(sizeof(Complex)) << width;
}

Amplitudes::Amplitudes(Allowance& allowance, int room, const Amplitudes* source, Meter& meter)
    : allowance_(allowance), room_(room), width_(source ? source->width_ : 0) {
    allowance.take(room);
    try {
        values_.reset(new Complex[size_t(1) << room]);
        values_[0] = {1, 0};
        if (!source) return;
        sweep(size(), meter,
              [to = values_.get(), from = source->values_.get()](size_t k) { to[k] = from[k]; });
    } catch (...) {
        allowance.give_back(room);
        throw;
    }
}

void Amplitudes::widen(int width, Meter& meter) {
    sweep((size_t(1) << width) - size(), meter,
          [added = values_.get() + size()](size_t k) { added[k] = {}; });
    width_ = width;
}

void Amplitudes::mix(double own, Complex other, const ActivePauli& pauli, Meter& meter) {
    Complex* const values = values_.get();
    const Factors factors(pauli, other);
    if (!pauli.x)
        return sweep(size(), meter,
                     [=](size_t k) { values[k] = (Complex{own, 0} + factors(k)) * values[k]; });
    sweep(size() / 2, meter, [=, x = pauli.x, pivot = pauli.pivot()](size_t pair) {
        const size_t j = with_zero_at(pivot, pair), k = j ^ x;
        const Complex low = values[j], high = values[k];
        values[j] = own * low + factors(k) * high;
        values[k] = own * high + factors(j) * low;
    });
}

void Amplitudes::rotate(std::span<const ActivePauli> paulis, double cosine, double sine, Meter& meter) {
    if (paulis.size() == 1) return mix(cosine, {0, -sine}, paulis[0], meter);
    Amplitudes part(allowance_, width_, this, meter);
    for (const ActivePauli& pauli : paulis) part.mix(0.5, {-0.5, 0}, pauli, meter);
    const Complex change{-2 * sine * sine, 2 * sine * cosine};
    sweep(size(), meter, [change, values = values_.get(), projected = part.values_.get()](size_t k) {
        values[k] = values[k] + change * projected[k];
    });
}

std::array<double, 2> Amplitudes::chances(const ActivePauli& pauli, Meter& meter) const {
    const Complex* const values = values_.get();
    const int pivot = pauli.pivot();
    const Factors factors(pauli, {1, 0});
    double plus = 0, minus = 0;
    if (pauli.x) {
        sweep(size() / 2, meter, [=, &plus, &minus](size_t pair) {
            const size_t j = with_zero_at(pivot, pair), k = j ^ pauli.x;
            const Complex image = factors(k) * values[k];
            plus += norm(values[j] + image) / 2, minus += norm(values[j] + -1 * image) / 2;
        });
    } else {
        sweep(size() / 2, meter, [=, &plus, &minus](size_t pair) {
            const size_t j = with_zero_at(pivot, pair), k = j | size_t(factors(j).re < 0) << pivot;
            plus += norm(values[k]), minus += norm(values[k ^ size_t(1) << pivot]);
        });
    }
    return {plus, minus};
}

void Amplitudes::collapse(const Amplitudes& source, const ActivePauli& pauli, bool result, double chance,
                          Meter& meter) {
    const Complex* const from = source.values_.get();
    Complex* const to = values_.get();
    const int pivot = pauli.pivot();
    const Factors factors(pauli, {result ? -1.0 : 1.0, 0});
    const double scale = 1 / std::sqrt(pauli.x ? 2 * chance : chance);
    width_ = source.width_ - 1;
    // No index that is read is below the one that is written, since the pivot is the highest bit of x.
    if (pauli.x) {
        sweep(size(), meter, [=](size_t pair) {
            const size_t j = with_zero_at(pivot, pair), k = j ^ pauli.x;
            to[pair] = scale * (from[j] + factors(k) * from[k]);
        });
    } else {
        sweep(size(), meter, [=](size_t pair) {
            const size_t j = with_zero_at(pivot, pair);
            to[pair] = scale * from[j | size_t(factors(j).re < 0) << pivot];
        });
    }
}

}  // namespace cliff::near_clifford::frames
