// The kernel's loops, written once for any vector width. The including file defines Lane: kWords words with
// load, load_first (the rest zero), store, all (a word repeated), ^, ^=, &, + and shifts of each word.

// Hides where a value comes from. The compiler would otherwise work out addresses ahead, and run out of
// registers.
template <class T>
inline T opaque(T value) {
#ifdef __GNUC__
    asm("" : "+r"(value));
#endif
    return value;
}

constexpr size_t kStripWords = 8;  // one cache line of each row

// Words consecutive words of a row, in registers.
template <size_t Words>
struct Strip {
    static constexpr size_t kLanes = (Words + Lane::kWords - 1) / Lane::kWords;
    static constexpr size_t kWhole = Words / Lane::kWords;
    Lane lanes[kLanes];

    static Strip load(const Word* from) {
        Strip strip;
        for (size_t l = 0; l < kWhole; l++) strip.lanes[l] = Lane::load(from + l * Lane::kWords);
        if constexpr (kWhole < kLanes) {
            strip.lanes[kWhole] = Lane::load_first(from + kWhole * Lane::kWords, Words % Lane::kWords);
        }
        return strip;
    }

    void add(const Strip& other) {
        for (size_t l = 0; l < kLanes; l++) lanes[l] ^= other.lanes[l];
    }

    void add_to(Word* to) const {
        for (size_t l = 0; l < kWhole; l++)
            (lanes[l] ^ Lane::load(to + l * Lane::kWords)).store(to + l * Lane::kWords);
        if constexpr (kWhole < kLanes) {
            Word tail[Lane::kWords];
            lanes[kWhole].store(tail);
            for (size_t w = 0; w < Words % Lane::kWords; w++) to[kWhole * Lane::kWords + w] ^= tail[w];
        }
    }
};

template <size_t Words>
inline void add_strips(Word* to, const Word* from, size_t stride, Word chosen) {
    Strip<Words> sum = Strip<Words>::load(from + std::countr_zero(chosen) * stride);
    while (chosen &= chosen - 1) sum.add(Strip<Words>::load(from + std::countr_zero(chosen) * stride));
    sum.add_to(to);
}

void add_rows(Word* to, View from, Word chosen) {
    if (!chosen) return;
    size_t w = 0;
    for (; w + kStripWords <= from.words(); w += kStripWords)
        add_strips<kStripWords>(to + w, from.data + w, from.stride, chosen);
    const size_t rest = from.words() - w;
    if (rest & 4) add_strips<4>(to + w, from.data + w, from.stride, chosen), w += 4;
    if (rest & 2) add_strips<2>(to + w, from.data + w, from.stride, chosen), w += 2;
    if (rest & 1) add_strips<1>(to + w, from.data + w, from.stride, chosen);
}

// The method of the Four Russians, on groups of four rows: the 16 tables for 64 rows then fit the first-level
// cache, and cost so little to build that they pay from a few dozen sums.
template <size_t Words>
class Tables {
  public:
    void fill(const Word* rows, size_t stride, size_t count) {
        for (size_t group = 0; group < kGroups; group++) {
            for (size_t l = 0; l < kLanes; l++) sums_[l][group][0] = Lane::all(0);
            for (size_t bit = 0; bit < 4 && 4 * group + bit < count; bit++) {
                const Strip<Words> row = Strip<Words>::load(rows + (4 * group + bit) * stride);
                for (size_t l = 0; l < kLanes; l++) {
                    Lane* const table = sums_[l][group];
                    for (size_t entry = 0; entry < size_t(1) << bit; entry++)
                        table[entry + (size_t(1) << bit)] = table[entry] ^ row.lanes[l];
                }
            }
        }
    }

    // The sum of the rows at the ones of `chosen`.
    Strip<Words> sum(Word chosen) const {
        // Each byte of these is 16 times an index, which the processor scales as it loads.
        constexpr Word kHighNibbles = 0xf0f0f0f0f0f0f0f0;
        Word even = chosen << 4 & kHighNibbles, odd = chosen & kHighNibbles;
        Strip<Words> total;
        const char* bases[kLanes];
        for (size_t l = 0; l < kLanes; l++) {
            total.lanes[l] = Lane::all(0);
            bases[l] = opaque(reinterpret_cast<const char*>(sums_[l]));
        }
        const auto add = [&](size_t group, size_t scaled) {
            for (size_t l = 0; l < kLanes; l++) {
                total.lanes[l] ^= *reinterpret_cast<const Lane*>(bases[l] + group * sizeof(sums_[0][0]) +
                                                                 scaled * sizeof(Lane) / 16);
            }
        };
        for (size_t group = 0; group < kGroups;
             group += 4, even = opaque(even >> 16), odd = opaque(odd >> 16)) {
            add(group, uint8_t(even));
            add(group + 1, uint8_t(odd));
            add(group + 2, uint8_t(even >> 8));
            add(group + 3, uint8_t(odd >> 8));
        }
        return total;
    }

  private:
    static constexpr size_t kGroups = 16, kLanes = Strip<Words>::kLanes;
    alignas(64) Lane sums_[kLanes][kGroups][16];
};

template <size_t Words>
void multiply_strip(View c, View a, const Word* b, size_t b_stride) {
    constexpr size_t kTableCost = 400, kLookupCost = 12;  // in additions of a strip
    Tables<Words> tables;
    for (size_t first = 0; first < a.columns; first += 64) {
        const Word* const selectors = a.data + first / 64;
        const Word* const rows = b + first * b_stride;
        const size_t count = std::min<size_t>(64, a.columns - first);
        const Word valid = low_bits(count);
        // Sparse selectors are cheaper to follow one by one. Counting stops as soon as the tables are ahead.
        size_t saved = 0;
        for (size_t i = 0; i < a.rows && saved <= kTableCost; i++) {
            saved += std::max<size_t>(std::popcount(selectors[i * a.stride] & valid), kLookupCost / 2) -
                     kLookupCost / 2;
        }
        if (saved <= kTableCost) {
            for (size_t i = 0; i < a.rows; i++) {
                if (const Word chosen = selectors[i * a.stride] & valid)
                    add_strips<Words>(c[i], rows, b_stride, chosen);
            }
            continue;
        }
        tables.fill(rows, b_stride, count);
        for (size_t i = 0; i < a.rows; i++) {
            if (const Word chosen = selectors[i * a.stride] & valid) tables.sum(chosen).add_to(c[i]);
        }
    }
}

void multiply_add(View c, View a, View b) {
    constexpr size_t kBandRows = 1024;  // their strips of c and lines of a stay in the second-level cache
    constexpr void (*kByWords[])(View, View, const Word*, size_t) = {
        multiply_strip<1>, multiply_strip<2>, multiply_strip<3>, multiply_strip<4>,
        multiply_strip<5>, multiply_strip<6>, multiply_strip<7>, multiply_strip<8>};
    for (size_t row = 0; row < a.rows; row += kBandRows) {
        const size_t height = std::min(kBandRows, a.rows - row);
        for (size_t w = 0; w < b.words(); w += kStripWords) {
            const size_t words = std::min(kStripWords, b.words() - w);
            kByWords[words - 1](c.block(row, height, 64 * w, 64 * words), a.band(row, height), b.data + w,
                                b.stride);
        }
    }
}

// Exchanges the upper right and lower left quarters of each square of 2·Half bits, in rows Stride apart.
template <int Half, int Stride>
inline void exchange_quarters(Lane (&rows)[8]) {
    const Lane left = Lane::all(~Word(0) / ((Word(1) << Half) + 1));
    for (int i = 0; i < 8; i++) {
        if (i & Stride) continue;
        const Lane difference = (rows[i].template right<Half>() ^ rows[i + Stride]) & left;
        rows[i + Stride] = rows[i + Stride] ^ difference;
        rows[i] = rows[i] ^ difference.template left<Half>();
    }
}

// Transposes kWords squares of 64 bits, side by side. Three of the six rounds at a time fit the registers.
inline void transpose_squares(Word (&to)[64][Lane::kWords], View from) {
    Lane rows[8];
    const bool whole = from.rows == 64 && from.words() == Lane::kWords;
    for (size_t i = 0; i < 8; i++) {
        for (size_t j = 0, row = i; j < 8; j++, row += 8) {
            rows[j] = whole             ? Lane::load(from[row])
                      : row < from.rows ? Lane::load_first(from[row], from.words())
                                        : Lane{};
        }
        exchange_quarters<32, 4>(rows);
        exchange_quarters<16, 2>(rows);
        exchange_quarters<8, 1>(rows);
        for (size_t j = 0; j < 8; j++) rows[j].store(to[i + 8 * j]);
    }
    for (size_t i = 0; i < std::min<size_t>(64, from.columns); i += 8) {
        for (size_t j = 0; j < 8; j++) rows[j] = Lane::load(to[i + j]);
        exchange_quarters<4, 4>(rows);
        exchange_quarters<2, 2>(rows);
        exchange_quarters<1, 1>(rows);
        for (size_t j = 0; j < 8; j++) rows[j].store(to[i + j]);
    }
}

void transpose(uint8_t* to, size_t stride, size_t length, View from) {
    constexpr size_t kWidth = 64 * Lane::kWords, kHeight = 64 * kStripWords;
    alignas(64) Word squares[kStripWords][64][Lane::kWords];
    for (size_t top = 0; top < from.rows; top += kHeight) {
        const size_t bytes = std::min(kHeight / 8, length - top / 8);
        for (size_t left = 0; left < from.columns; left += kWidth) {
            const size_t width = std::min(kWidth, from.columns - left);
            for (size_t s = 0, row = top; s < kStripWords && row < from.rows; s++, row += 64) {
                transpose_squares(squares[s],
                                  from.block(row, std::min<size_t>(64, from.rows - row), left, width));
            }
            uint8_t* const corner = to + left * stride + top / 8;
            if (bytes == kHeight / 8) {
                for (size_t j = 0; j < width; j++) {
                    uint8_t* const line = corner + j * stride;
                    prefetch(line + 2 * bytes -
                             1);  // too many rows are being written for the processor to follow
                    for (size_t s = 0; s < kStripWords; s++)
                        std::memcpy(line + 8 * s, &squares[s][j % 64][j / 64], 8);
                }
                continue;
            }
            for (size_t k = 0; k < bytes; k += k + 8 <= bytes ? 8 : 1) {
                const auto& square = squares[k / 8];
                if (k + 8 <= bytes) {
                    for (size_t j = 0; j < width; j++)
                        std::memcpy(corner + j * stride + k, &square[j % 64][j / 64], 8);
                } else {
                    for (size_t j = 0; j < width; j++)
                        corner[j * stride + k] = uint8_t(square[j % 64][j / 64] >> 8 * (k % 8));
                }
            }
        }
    }
}

template <int By>
inline Lane rotated(Lane x) {
    return x.template left<By>() ^ x.template right<64 - By>();
}

void randomize(View to, const int32_t* rows, size_t count, Generators& generators) {
    constexpr size_t kLanes = Generators::kCount / Lane::kWords;
    Lane state[kLanes][4];
    for (size_t l = 0; l < kLanes; l++) {
        for (size_t k = 0; k < 4; k++) state[l][k] = Lane::load(generators.state[k] + l * Lane::kWords);
    }
    const size_t words = to.words();
    for (size_t i = 0; i < count; i++) {
        Word spare[Generators::kCount];
        Word* const row = words == Generators::kCount ? to[rows[i]] : spare;
        for (size_t l = 0; l < kLanes; l++) {
            Lane* const s = state[l];
            (rotated<23>(s[0] + s[3]) + s[0]).store(row + l * Lane::kWords);
            const Lane shifted = s[1].template left<17>();
            s[2] = s[2] ^ s[0];
            s[3] = s[3] ^ s[1];
            s[1] = s[1] ^ s[2];
            s[0] = s[0] ^ s[3];
            s[2] = s[2] ^ shifted;
            s[3] = rotated<45>(s[3]);
        }
        if (words == Generators::kCount / 2) {
            std::memcpy(to[rows[i]], spare, sizeof spare / 2);
        } else if (row == spare) {
            std::memcpy(to[rows[i]], spare, words * sizeof(Word));
        }
    }
    for (size_t l = 0; l < kLanes; l++) {
        for (size_t k = 0; k < 4; k++) state[l][k].store(generators.state[k] + l * Lane::kWords);
    }
}
