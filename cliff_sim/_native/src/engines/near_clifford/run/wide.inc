// The steps for one wide state, with neighbouring amplitudes in the lanes of a vector.
//
// The including file defines Real, Bits and kLanes as for lanes.inc, and shuffled(vector, indices).
// Amplitudes are rounded as in steps.inc. Norms are added up in eight parts, whatever the number of lanes.

constexpr uint64_t kPacked = kLanes / 2;  // amplitudes in a vector
constexpr int kPackedBits = std::countr_zero(kPacked);
constexpr uint64_t kLeastPivot = 4;

inline Real load(const single::Amplitude* from) {
    Real vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}

inline void store(single::Amplitude* to, Real vector) {
    std::memcpy(static_cast<void*>(to), &vector, sizeof vector);
}

// Lane 2k is the real part of amplitude k, and the next its imaginary part.
template <class Lane>
inline Bits by_lane(Lane&& lane) {
    Bits result{};
    for (uint64_t k = 0; k < kLanes; k++) result[k] = lane(k / 2, k % 2);
    return result;
}

// Multiplies by i^power·X^x·Z^z, one vector at a time.
class PauliProduct {
  public:
    PauliProduct(uint64_t x, uint64_t z, unsigned power) : x_(x & ~(kPacked - 1)), z_(z) {
        const uint64_t low = x % kPacked;
        moves_ = by_lane([=](uint64_t k, uint64_t part) { return 2 * (k ^ low) + (part ^ power % 2); });
        signs_[0] = by_lane([=](uint64_t k, uint64_t part) {
            return uint64_t((std::popcount((k ^ low) & z) + power / 2 + (power % 2 && !part)) % 2) << 63;
        });
        signs_[1] = signs_[0] ^ kSignBit;
    }

    uint64_t source(uint64_t index) const { return index ^ x_; }

    // The vector at `index` of the product, from the vector at source(index).
    Real at(uint64_t index, Real from) const {
        return with_sign(shuffled(from, moves_), signs_[parity(source(index) & z_)]);
    }

  private:
    uint64_t x_, z_;
    Bits moves_, signs_[2];
};

inline void wide_phases(const Segment& segment, const Step& step, const uint64_t* record,
                        single::Amplitude* state) {
    single::Amplitude phases[1 << kMostAxes];
    single::list_phases(segment, step, record, phases);
    const uint64_t* const changes = &segment.changes[step.first_change];
    uint64_t places[kPacked] = {};
    for (uint64_t k = 1; k < kPacked; k++) places[k] = places[k - 1] ^ changes[std::countr_zero(k)];
    Real factors[1 << kMostAxes][2];
    for (uint64_t parities = 0; parities < uint64_t(1) << (step.end - step.first); parities++) {
        Real phase{};
        for (uint64_t k = 0; k < kPacked; k++) {
            const single::Amplitude& own = phases[parities ^ places[k] % (1 << kMostAxes)];
            phase[2 * k] = own.re, phase[2 * k + 1] = own.im;
        }
        factors[parities][0] = shuffled(phase, by_lane([](uint64_t k, uint64_t) { return 2 * k; }));
        factors[parities][1] =
            with_sign(shuffled(phase, by_lane([](uint64_t k, uint64_t) { return 2 * k + 1; })),
                      by_lane([](uint64_t, uint64_t part) { return (1 - part) << 63; }));
    }
    const Bits moves =
        by_lane([&](uint64_t k, uint64_t part) { return 2 * (places[k] >> kMostAxes) + part; });
    const Bits swaps = moves ^ 1;
    const uint64_t within = places[kPacked - 1];
    uint64_t place = changes[step.width - 1] ^ within;
    for (uint64_t index = (uint64_t(1) << step.width) - kPacked;; index -= kPacked) {
        const Real from = load(state + (place >> kMostAxes));
        const Real* const factor = factors[place % (1 << kMostAxes)];
        store(state + index, shuffled(from, moves) * factor[0] + shuffled(from, swaps) * factor[1]);
        if (!index) break;
        place ^= changes[std::countr_zero(index)] ^ within;
    }
}

inline void wide_rotation(const Segment& segment, const Step& step, const uint64_t* record,
                          single::Amplitude* state) {
    const Axis& axis = segment.axes[step.first];
    const auto [cos, sin] = single::half_angle(segment, axis, record);
    const PauliProduct pauli(step.x, axis.z, unsigned(std::popcount(step.x & axis.z) + 3) % 4);  // times -i
    const uint64_t size = uint64_t(1) << step.width, pivot = std::bit_floor(step.x);
    if (pivot < kPacked) {
        for (uint64_t index = 0; index < size; index += kPacked) {
            const Real a = load(state + index);
            store(state + index, cos * a + sin * pauli.at(index, a));
        }
        return;
    }
    for (uint64_t pair = 0; pair < size / 2; pair += kPacked) {
        const uint64_t index = spread(pair, pivot), other = pauli.source(index);
        const Real a = load(state + index), b = load(state + other);
        store(state + index, cos * a + sin * pauli.at(index, b));
        store(state + other, cos * b + sin * pauli.at(other, a));
    }
}

// Calls visit(pair, part, plus, minus), in ascending order, with what the results of a measurement leave at
// the index `pair`. `part` counts the vectors within four amplitudes.
template <class Visit>
inline void for_each_result(const Step& step, const single::Amplitude* state, Visit&& visit) {
    const uint64_t z = step.z, pairs = uint64_t(1) << (step.width - 1),
                   pivot = std::bit_floor(step.x ? step.x : z);
    if (step.x) {
        const PauliProduct pauli(step.x, z, unsigned(std::popcount(step.x & z)) % 4);
        for (uint64_t first = 0; first < pairs; first += kLeastPivot) {
            for (uint64_t part = 0; part < kLeastPivot / kPacked; part++) {
                const uint64_t pair = first + part * kPacked, index = spread(pair, pivot);
                const Real a = load(state + index), b = pauli.at(index, load(state + pauli.source(index)));
                visit(pair, part, a + b, a - b);
            }
        }
        return;
    }
    const Bits low = by_lane([=](uint64_t k, uint64_t) { return 0 - uint64_t(std::popcount(k & z) % 2); });
    const Bits odd[2] = {low, ~low};
    for (uint64_t first = 0; first < pairs; first += kLeastPivot) {
        for (uint64_t part = 0; part < kLeastPivot / kPacked; part++) {
            const uint64_t pair = first + part * kPacked, index = spread(pair, pivot);
            const Real a = load(state + index), b = load(state + index + pivot);
            visit(pair, part, chosen(odd[parity(index & z)], b, a), chosen(odd[parity(index & z)], a, b));
        }
    }
}

inline bool is_narrow(const Step& step) {
    return step.width < kLeastWideStep ||
           (step.type == Step::Type::Measure && (step.x ? step.x : step.z) < kLeastPivot);
}

void apply_to_state(const Segment& segment, const Step& step, const uint64_t* record,
                    single::Amplitude* state) {
    if (is_narrow(step)) return single::apply(segment, step, record, state);
    (step.type == Step::Type::Phases ? wide_phases : wide_rotation)(segment, step, record, state);
}

struct WideNorms {
    void operator()(uint64_t, uint64_t part, Real a, Real b) { plus[part] += a * a, minus[part] += b * b; }

    Real plus[8 / kLanes] = {}, minus[8 / kLanes] = {};
};

single::Norms norms_of_state(const Step& step, const single::Amplitude* state) {
    if (is_narrow(step)) return single::norms_of(step, state);
    WideNorms parts;
    for_each_result(step, state, parts);
    const WideNorms sums = parts;  // so that the loop can keep them in registers
    single::Norms norms{};
    for (size_t k = 0; k < 8; k++)
        norms.plus += sums.plus[k / kLanes][k % kLanes], norms.minus += sums.minus[k / kLanes][k % kLanes];
    return norms;
}

template <bool Minus>
struct WideCollapse {
    void operator()(uint64_t pair, uint64_t, Real a, Real b) const {
        store(to + pair, scale * (Minus ? b : a));
    }

    single::Amplitude* to;
    double scale;
};

void collapse_state(const Step& step, const single::Amplitude* from, single::Amplitude* to,
                    single::Norms norms, bool minus) {
    if (is_narrow(step)) return single::collapse(step, from, to, norms, 0 - uint64_t(minus));
    if (minus) return for_each_result(step, from, WideCollapse<true>{to, single::scale_for(norms.minus)});
    for_each_result(step, from, WideCollapse<false>{to, single::scale_for(norms.plus)});
}
