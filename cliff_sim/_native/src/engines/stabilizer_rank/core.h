// The core is what is left of a circuit once its Clifford part is eliminated: a sum over a few bits. The
// stabilizer rank method decomposes this sum, so its cost does not depend on the size of the Clifford part.
#pragma once

#include <span>
#include <vector>

#include "support/gf2/matrix.h"

namespace cliff::stabilizer_rank {

using gf2::Word;

// An affine function of the variables, as a row of bits. Column 0 is the constant: variable 0 is always 1.
using Form = std::vector<Word>;

// exp(iπ·angle) where forms first, …, first + count - 1 are all 1, and 1 elsewhere.
struct Term {
    uint32_t first, count;
    double angle;
};

// The sum, over variables z_1 … z_(columns-1), of
//
//     √2^root2 · ω^eighths · exp(iπ·phase) · i^(Σ diagonal_v·z_v) · (-1)^(Σ edges z_u·z_v) · Π terms.
//
// The first `outputs` forms belong to no term. They make the core a function of that many bits: the sum
// over those z at which the forms take the given values.
class Core {
  public:
    explicit Core(size_t columns = 1);

    size_t columns, words;
    std::vector<Word> edges;  // symmetric, with an empty diagonal
    std::vector<uint8_t> diagonal;
    std::vector<Word> forms;
    std::vector<Term> terms;
    size_t outputs = 0;
    int64_t root2 = 0;
    int eighths = 0;
    double phase = 0;
    bool zero = false;

    size_t variables() const { return columns - 1; }
    size_t form_count() const { return forms.size() / words; }
    Word* row(size_t v) { return &edges[v * words]; }
    const Word* row(size_t v) const { return &edges[v * words]; }
    Word* form(size_t index) { return &forms[index * words]; }
    const Word* form(size_t index) const { return &forms[index * words]; }
    Form copy_of(const Word* form) const { return {form, form + words}; }
    Form unit(size_t v) const;

    // Whether the sum, `phase` apart, is in Z[ω] times a power of √2.
    bool is_exact() const;

    // Appends a form, which must not point into this core, and returns its index.
    uint32_t add_form(const Word* form);

    // Multiplies by exp(iπ·angle), by i^(power·form), and by (-1)^(a·b).
    void add_phase(double angle);
    void add_s(const Word* form, int power);
    void add_cz(const Word* a, const Word* b);

    // Replaces z_v by `value` everywhere. If that contains v, this is a change of basis.
    void substitute(size_t v, Form value);

    // Keeps only the part of the sum where the form is 0, and returns the variable that this removed, if any.
    size_t constrain(Form form);

    // Multiplies by a new sum over the variable v, which must have been removed.
    void revive(size_t v) { gf2::flip(live_.data(), v); }

    // Merges equal terms, and sums out every variable that no term or output needs. Afterwards each
    // variable is one of the forms, and those of the terms span the variables that they mention.
    void simplify();

    // Rewrites each term of two or three forms as terms of one, which can merge with others.
    void expand_products();

    // The core on these variables, in this order, with the terms that lie within them and with no scalar.
    // Outputs are cut down to the variables kept.
    Core restricted(std::span<const uint32_t> kept) const;

    // The independent factors of a simplified core without outputs. Its scalar is in none of them.
    std::vector<Core> components() const;

    // The sum of the squared magnitudes over all values of the outputs.
    Core doubled() const;

  private:
    bool reduce_term(Term& term);
    void merge_terms();
    bool extract_clifford(Term& term);
    void make_systematic(size_t first, size_t end, Form& needed);
    bool sum_out(size_t v, const Form& needed);
    void fold_constant();
    void compact();

    Form live_;  // the variables still summed over; simplify() renumbers them
};

// The last column of a form other than the constant's, or 0.
inline size_t last_variable(const Word* form, size_t words) {
    while (words--) {
        if (form[words]) return 64 * words + std::bit_width(form[words]) - 1;
    }
    return 0;
}

inline size_t count_variables(const Word* form, size_t words) {
    size_t count = 0;
    for (size_t w = 0; w < words; w++) count += std::popcount(form[w]);
    return count - (form[0] & 1);
}

// The last variable of a form that is not in `avoided`, or 0.
inline size_t last_outside(const Word* form, const Form& avoided) {
    for (size_t w = avoided.size(); w--;) {
        if (const Word rest = form[w] & ~avoided[w]) return 64 * w + std::bit_width(rest) - 1;
    }
    return 0;
}

}  // namespace cliff::stabilizer_rank
