// The steps of a segment on a dense vector, for each of several shots side by side.
//
// The including file defines Real and Bits: double and uint64_t, or vectors of them with a lane for each
// shot. Lanes never mix, so a shot is rounded alike at every vector width. The vector is not kept normalized.

struct Amplitude {
    Real re, im;
};

struct Norms {
    Real plus, minus;
};

constexpr uint64_t kSignBit = uint64_t(1) << 63;

inline Bits bits_of(Real value) { return __builtin_bit_cast(Bits, value); }
inline Real real_of(Bits bits) { return __builtin_bit_cast(Real, bits); }
inline Real with_sign(Real value, Bits sign) { return real_of(bits_of(value) ^ sign); }
inline Real chosen(Bits mask, Real set, Real clear) {
    return real_of((bits_of(set) & mask) | (bits_of(clear) & ~mask));
}

inline Amplitude times(const Amplitude& a, const Amplitude& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline Real norm_of(Real re, Real im) { return re * re + im * im; }
inline unsigned parity(uint64_t bits) { return unsigned(std::popcount(bits)) & 1; }

// The index with a 0 put in at the one bit of `pivot`.
inline uint64_t spread(uint64_t index, uint64_t pivot) { return index + (index & (0 - pivot)); }

// exp(i·angle/2)
inline Amplitude half_angle(const Segment& segment, const Axis& axis, const Bits* record) {
    Amplitude sum{Real{} + axis.fixed.cos, Real{} + axis.fixed.sin};
    for (uint32_t k = axis.first; k < axis.end; k++) {
        const auto& [bit, angle] = segment.terms[k];
        const Bits sign = record[bit / 64] >> bit % 64 << 63;
        sum = times(sum, {Real{} + angle.cos, with_sign(Real{} + angle.sin, sign)});
    }
    return sum;
}

// The phase of an amplitude, for each list of its index's parities on the step's axes.
inline void list_phases(const Segment& segment, const Step& step, const Bits* record, Amplitude* phases) {
    const Axis* const axes = &segment.axes[step.first];
    phases[1] = half_angle(segment, axes[0], record), phases[0] = {phases[1].re, -phases[1].im};
    for (uint32_t k = 1, size = 2; k < step.end - step.first; k++, size *= 2) {
        const Amplitude half = half_angle(segment, axes[k], record);
        for (uint32_t j = 0; j < size; j++) phases[size + j] = times(phases[j], half);
        for (uint32_t j = 0; j < size; j++)
            phases[j] = {phases[2 * size - 1 - j].re, -phases[2 * size - 1 - j].im};
    }
}

// An index's parities, and the index of the amplitude that it comes from, are linear in it. So each step down
// changes them by one of a few constants.
inline void apply_phases(const Segment& segment, const Step& step, const Bits* record, Amplitude* vector) {
    Amplitude phases[1 << kMostAxes];
    list_phases(segment, step, record, phases);
    const uint64_t* const changes = &segment.changes[step.first_change];
    uint64_t place = changes[step.width - 1];
    for (uint64_t index = (uint64_t(1) << step.width) - 1; index; index--) {
        vector[index] = times(vector[place >> kMostAxes], phases[place % (1 << kMostAxes)]);
        place ^= changes[std::countr_zero(index)];
    }
    vector[0] = times(vector[0], phases[0]);
}

// With y Ys, the Pauli takes |i⟩ to i^y·(-1)^(z·i)·|i ^ x⟩.
inline void apply_rotation(const Segment& segment, const Step& step, const Bits* record, Amplitude* vector) {
    const Axis& axis = segment.axes[step.first];
    const Amplitude half = half_angle(segment, axis, record);
    const uint64_t x = step.x, z = axis.z, pivot = std::bit_floor(x), pairs = uint64_t(1) << (step.width - 1);
    const unsigned ys = unsigned(std::popcount(x & z));
    const Real cos = half.re, sin = ys & 2 ? -half.im : half.im, sines[2] = {sin, -sin};
    if (ys % 2) {
        for (uint64_t pair = 0; pair < pairs; pair++) {
            const uint64_t index = spread(pair, pivot);
            const Amplitude a = vector[index], b = vector[index ^ x];
            const Real s = sines[parity(index & z)];
            vector[index] = {cos * a.re - s * b.re, cos * a.im - s * b.im};
            vector[index ^ x] = {cos * b.re + s * a.re, cos * b.im + s * a.im};
        }
        return;
    }
    for (uint64_t pair = 0; pair < pairs; pair++) {
        const uint64_t index = spread(pair, pivot);
        const Amplitude a = vector[index], b = vector[index ^ x];
        const Real s = sines[parity(index & z)];
        vector[index] = {cos * a.re + s * b.im, cos * a.im - s * b.re};
        vector[index ^ x] = {cos * b.re + s * a.im, cos * b.im - s * a.re};
    }
}

// Any step but a measurement.
inline void apply(const Segment& segment, const Step& step, const Bits* record, Amplitude* vector) {
    if (step.type == Step::Type::Phases) return apply_phases(segment, step, record, vector);
    if (step.type == Step::Type::Rotate) return apply_rotation(segment, step, record, vector);
    vector[0] = {Real{} + 1.0, Real{}};
}

// Calls visit(pair, a, b), in ascending order, for each pair of amplitudes that a measurement makes one of.
// If its Pauli has an X, that one is a + b or a - b; `sign` negates b. Otherwise it is a or b.
template <class Visit>
inline Visit for_each_pair(const Step& step, const Amplitude* vector, Bits sign, Visit visit) {
    const uint64_t x = step.x, z = step.z, pairs = uint64_t(1) << (step.width - 1);
    const uint64_t pivot = std::bit_floor(x ? x : z);
    const unsigned ys = unsigned(std::popcount(x & z));
    if (ys & 2) sign ^= kSignBit;
    const Bits signs[2] = {sign, sign ^ kSignBit};
    for (uint64_t pair = 0; pair < pairs; pair++) {
        const uint64_t index = spread(pair, pivot);
        if constexpr (Visit::kDiagonal) {
            const uint64_t even = index | (parity(index & z) ? pivot : 0);
            visit(pair, vector[even], vector[even ^ pivot]);
        } else {
            const Amplitude& b = vector[index ^ x];
            const unsigned odd = parity((index ^ x) & z);
            if (ys % 2) {
                visit(pair, vector[index], {with_sign(b.im, signs[odd ^ 1]), with_sign(b.re, signs[odd])});
            } else {
                visit(pair, vector[index], {with_sign(b.re, signs[odd]), with_sign(b.im, signs[odd])});
            }
        }
    }
    return visit;
}

template <bool Diagonal>
struct NormAdder {
    static constexpr bool kDiagonal = Diagonal;

    void operator()(uint64_t, const Amplitude& a, const Amplitude& b) {
        norms.plus += Diagonal ? norm_of(a.re, a.im) : norm_of(a.re + b.re, a.im + b.im);
        norms.minus += Diagonal ? norm_of(b.re, b.im) : norm_of(a.re - b.re, a.im - b.im);
    }

    Norms norms = {};
};

template <bool Diagonal>
struct Collapser {
    static constexpr bool kDiagonal = Diagonal;

    void operator()(uint64_t pair, const Amplitude& a, const Amplitude& b) const {
        const Real re = Diagonal ? chosen(minus, b.re, a.re) : a.re + b.re;
        const Real im = Diagonal ? chosen(minus, b.im, a.im) : a.im + b.im;
        to[pair] = {scale * re, scale * im};
    }

    Amplitude* to;
    Bits minus;
    Real scale;
};

// Each is summed by itself, so that an impossible result keeps only the square of the rounding error.
inline Norms norms_of(const Step& step, const Amplitude* vector) {
    if (!step.x) return for_each_pair(step, vector, Bits{}, NormAdder<true>{}).norms;
    return for_each_pair(step, vector, Bits{}, NormAdder<false>{}).norms;
}

// A power of two that brings a vector with this squared norm near 1.
inline Real scale_for(Real norm) { return real_of((3 * 1023 - (bits_of(norm) >> 52)) >> 1 << 52); }

// `minus` is all ones for the result -1. `to` may be `from`.
inline void collapse(const Step& step, const Amplitude* from, Amplitude* to, const Norms& norms, Bits minus) {
    const Real scale = scale_for(chosen(minus, norms.minus, norms.plus));
    if (!step.x) return void(for_each_pair(step, from, Bits{}, Collapser<true>{to, minus, scale}));
    for_each_pair(step, from, minus & kSignBit, Collapser<false>{to, minus, scale});
}

// SplitMix64's output for this state, as an odd multiple of 2^-53 between 0 and 1.
inline Real uniform_of(Bits state) {
    state = (state ^ state >> 30) * 0xbf58476d1ce4e5b9;
    state = (state ^ state >> 27) * 0x94d049bb133111eb;
    return real_of((state ^ state >> 31) >> 12 | uint64_t(1023) << 52) - (1 - 0x1p-53);
}

// All ones where a draw gives -1. `state` is from Draws::state, and `share` is the probability of +1.
inline Bits draws_minus(Bits state, Real share) { return 0 - (bits_of(share - uniform_of(state)) >> 63); }
