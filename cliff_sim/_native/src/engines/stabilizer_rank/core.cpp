#include "engines/stabilizer_rank/core.h"

#include "values/number.h"

namespace cliff::stabilizer_rank {
namespace {

using gf2::add;
using gf2::flip;
using gf2::for_each_one;
using gf2::get;

// Angles that a file meant to add up to a multiple of π/4 miss it by their rounding errors.
constexpr double kMergeTolerance = 0x1p-47;
constexpr uint32_t kLargestExpanded = 3;

double merged_angle(double a, double b) {
    const double sum = a + b, nearest = std::round(4 * sum) / 4;
    return std::remainder(std::abs(sum - nearest) < kMergeTolerance ? nearest : sum, 2);
}

}  // namespace

Core::Core(size_t columns)
    : columns(columns),
      words(gf2::words_for(columns)),
      edges(columns * words),
      diagonal(columns),
      live_(words) {
    for (size_t w = 0; w < words; w++) live_[w] = gf2::low_bits(columns - 64 * w);
    flip(live_.data(), 0);
}

Form Core::unit(size_t v) const {
    Form result(words);
    flip(result.data(), v);
    return result;
}

bool Core::is_exact() const {
    return std::all_of(terms.begin(), terms.end(), [](const Term& term) { return is_eighths(term.angle); });
}

uint32_t Core::add_form(const Word* form) {
    forms.insert(forms.end(), form, form + words);
    return uint32_t(form_count() - 1);
}

void Core::add_phase(double angle) {
    if (is_eighths(angle)) {
        eighths = (eighths + int(4 * angle)) & 7;
    } else {
        phase = merged_angle(phase, angle);
    }
}

// A parity equals the square of the sum of its bits, mod 4.
void Core::add_s(const Word* form, int power) {
    if (power % 4 == 0) return;
    for_each_one(form, columns, [&](size_t v) {
        diagonal[v] = (diagonal[v] + power) & 3;
        if (power % 2 == 0) return;
        add(row(v), form, words);
        flip(row(v), v);
    });
}

void Core::add_cz(const Word* a, const Word* b) {
    for_each_one(a, columns, [&](size_t v) {
        add(row(v), b, words);
        diagonal[v] ^= 2 * get(b, v);
    });
    for_each_one(b, columns, [&](size_t v) { add(row(v), a, words); });
}

void Core::substitute(size_t v, Form value) {
    const Form neighbours = copy_of(row(v));
    add_cz(unit(v).data(), neighbours.data());
    add_s(value.data(), std::exchange(diagonal[v], 0));
    add_cz(value.data(), neighbours.data());
    flip(value.data(), v);
    for (size_t at = 0; at < forms.size(); at += words) {
        if (get(&forms[at], v)) add(&forms[at], value.data(), words);
    }
}

size_t Core::constrain(Form form) {
    const size_t v = last_variable(form.data(), words);
    if (v == 0) {
        zero |= form[0] & 1;
        return 0;
    }
    flip(form.data(), v);
    flip(live_.data(), v);
    substitute(v, std::move(form));
    return v;
}

// Brings a term's forms to reduced echelon form, so that equal conditions look equal. Returns false if
// nothing is left of the term.
bool Core::reduce_term(Term& term) {
    for (uint32_t done = 0; done < term.count;) {
        Word* const next = form(term.first + done);
        for (uint32_t k = done + 1; k < term.count; k++) {
            Word* const other = form(term.first + k);
            if (last_variable(other, words) > last_variable(next, words)) {
                std::swap_ranges(next, next + words, other);
            }
        }
        const size_t pivot = last_variable(next, words);
        if (pivot == 0) {
            for (uint32_t k = done; k < term.count; k++) {
                if (!get(form(term.first + k), 0)) return false;
            }
            term.count = done;
            break;
        }
        for (uint32_t k = 0; k < term.count; k++) {
            Word* const other = form(term.first + k);
            if (k == done || !get(other, pivot)) continue;
            add(other, next, words);
            flip(other, 0);
        }
        done++;
    }
    if (term.count == 0) {
        add_phase(term.angle);
    } else if (term.count == 1 && get(form(term.first), 0)) {
        add_phase(term.angle);
        term.angle = -term.angle;
        flip(form(term.first), 0);
    }
    return term.count > 0;
}

// Moves a term's Clifford part into the quadratic form, which leaves the angle of a T as exactly 0.25.
// Returns false if nothing is left of the term.
bool Core::extract_clifford(Term& term) {
    if (term.count == 1 && is_eighths(term.angle)) {
        const int power = int(4 * term.angle) & 7;
        add_s(form(term.first), power / 2);
        term.angle = power % 2 * 0.25;
    } else if (term.count == 2 && std::abs(term.angle) == 1) {
        add_cz(form(term.first), form(term.first + 1));
        term.angle = 0;
    }
    return term.angle != 0;
}

void Core::merge_terms() {
    size_t count = 0;
    for (Term& term : terms) {
        if (reduce_term(term)) terms[count++] = term;
    }
    terms.resize(count);
    const auto compare = [&](const Term& a, const Term& b) {
        if (a.count != b.count) return a.count <=> b.count;
        const Word *x = form(a.first), *y = form(b.first);
        return std::lexicographical_compare_three_way(x, x + a.count * words, y, y + a.count * words);
    };
    std::sort(terms.begin(), terms.end(), [&](const Term& a, const Term& b) {
        const auto order = compare(a, b);
        return order != 0 ? order < 0 : a.first < b.first;
    });
    std::vector<Word> kept;
    kept.reserve(forms.size());
    kept.assign(forms.begin(), forms.begin() + outputs * words);
    count = 0;
    for (size_t at = 0; at < terms.size();) {
        Term term = terms[at];
        while (++at < terms.size() && compare(term, terms[at]) == 0) {
            term.angle = merged_angle(term.angle, terms[at].angle);
        }
        if (!extract_clifford(term)) continue;
        terms[count++] = {uint32_t(kept.size() / words), term.count, term.angle};
        kept.insert(kept.end(), form(term.first), form(term.first) + term.count * words);
    }
    terms.resize(count);
    forms = std::move(kept);
}

// Changes the basis until these forms mention only variables that are themselves forms, and adds those
// to `needed`.
void Core::make_systematic(size_t first, size_t end, Form& needed) {
    for (size_t index = first; index < end; index++) {
        if (count_variables(form(index), words) != 1) continue;
        for (size_t w = 0; w < words; w++) needed[w] |= form(index)[w];
    }
    for (size_t index = first; index < end; index++) {
        const size_t v = last_outside(form(index), needed);
        if (v == 0) continue;
        Form value = copy_of(form(index));
        value[0] &= ~Word(1);
        substitute(v, std::move(value));
        flip(needed.data(), v);
    }
}

// Sums over a variable that is in no form. Returns true if that constrained the forms.
bool Core::sum_out(size_t v, const Form& needed) {
    Form neighbours = copy_of(row(v));
    add_cz(unit(v).data(), neighbours.data());
    flip(live_.data(), v);
    const int power = std::exchange(diagonal[v], 0);
    if (power % 2) {  // 1 ± i·(-1)^r = √2 · ω^±1 · (∓i)^r
        root2 += 1;
        eighths = (eighths + 2 - power) & 7;
        add_s(neighbours.data(), 4 - power);
        return false;
    }
    root2 += 2;
    flip(neighbours.data(), 0, power == 2);
    if (const size_t partner = last_outside(neighbours.data(), needed)) {
        flip(neighbours.data(), partner);
        flip(live_.data(), partner);
        substitute(partner, std::move(neighbours));
        return false;
    }
    return constrain(std::move(neighbours)) != 0;
}

void Core::fold_constant() {
    eighths = (eighths + 2 * std::exchange(diagonal[0], 0)) & 7;
    for_each_one(row(0), columns, [&](size_t v) {
        diagonal[v] ^= 2;
        flip(row(v), 0);
    });
    std::fill_n(row(0), words, 0);
}

void Core::simplify() {
    for (bool changed = true; changed && !zero;) {
        merge_terms();
        Form needed = unit(0);
        make_systematic(outputs, form_count(), needed);
        make_systematic(0, outputs, needed);
        changed = false;
        // A constraint among the needed variables keeps the forms within them, so the round can go on.
        while (const size_t v = last_outside(live_.data(), needed)) changed |= sum_out(v, needed);
    }
    if (zero) {
        const size_t count = outputs;
        *this = Core();
        forms.resize(outputs = count);
        zero = true;
        return;
    }
    fold_constant();
    compact();
}

void Core::compact() {
    std::vector<uint32_t> kept;
    kept.reserve(columns);
    for_each_one(live_.data(), columns, [&](size_t v) { kept.push_back(uint32_t(v)); });
    if (kept.size() == variables()) return;
    Core result = restricted(kept);
    result.root2 = root2;
    result.eighths = eighths;
    result.phase = phase;
    *this = std::move(result);
}

Core Core::restricted(std::span<const uint32_t> kept) const {
    Core result(kept.size() + 1);
    std::vector<uint32_t> renamed(columns);
    Form mask = unit(0);
    for (size_t k = 0; k < kept.size(); k++) {
        renamed[kept[k]] = uint32_t(k + 1);
        flip(mask.data(), kept[k]);
    }
    const auto translate = [&](const Word* from, Word* to) {
        for (size_t w = 0; w < words; w++) {
            const Word part = from[w] & mask[w];
            for_each_one(&part, 64, [&](size_t bit) { flip(to, renamed[64 * w + bit]); });
        }
    };
    const auto append = [&](size_t first, size_t count) {
        const size_t start = result.form_count();
        result.forms.resize((start + count) * result.words);
        for (size_t k = 0; k < count; k++) translate(form(first + k), result.form(start + k));
        return uint32_t(start);
    };
    for (size_t k = 0; k < kept.size(); k++) {
        translate(row(kept[k]), result.row(k + 1));
        result.diagonal[k + 1] = diagonal[kept[k]];
    }
    result.outputs = outputs;
    result.forms.reserve(std::min(form_count(), 4 * result.columns) * result.words);
    result.terms.reserve(std::min(terms.size(), 4 * result.columns));
    append(0, outputs);
    for (const Term& term : terms) {
        if (last_outside(form(term.first), mask)) continue;
        result.terms.push_back({append(term.first, term.count), term.count, term.angle});
    }
    return result;
}

std::vector<Core> Core::components() const {
    std::vector<Word> links = edges;
    for (const Term& term : terms) {
        const size_t hub = last_variable(form(term.first), words);
        for (uint32_t k = 0; k < term.count; k++) {
            for_each_one(form(term.first + k), columns, [&](size_t v) {
                links[hub * words + v / 64] |= Word(1) << v % 64;
                links[v * words + hub / 64] |= Word(1) << hub % 64;
            });
        }
    }
    std::vector<Core> result;
    std::vector<uint32_t> members;
    members.reserve(columns);
    for (Form seen = unit(0); const size_t start = last_outside(live_.data(), seen);) {
        members.assign(1, uint32_t(start));
        flip(seen.data(), start);
        for (size_t next = 0; next < members.size(); next++) {
            while (const size_t v = last_outside(&links[members[next] * words], seen)) {
                members.push_back(uint32_t(v));
                flip(seen.data(), v);
            }
        }
        std::sort(members.begin(), members.end());
        result.push_back(restricted(members));
    }
    return result;
}

// A product of m bits is 2^(1-m) times the alternating sum of the parities of their non-empty subsets.
void Core::expand_products() {
    for (const Term& term : std::exchange(terms, {})) {
        if (term.count > kLargestExpanded) {
            terms.push_back(term);
            continue;
        }
        for (uint32_t subset = 1; subset < 1u << term.count; subset++) {
            Form parity(words);
            for (uint32_t k = 0; k < term.count; k++) {
                if (subset >> k & 1) add(parity.data(), form(term.first + k), words);
            }
            const double share = std::ldexp(term.angle, 1 - int(term.count));
            terms.push_back({add_form(parity.data()), 1, std::popcount(subset) % 2 ? share : -share});
        }
    }
}

Core Core::doubled() const {
    Core result(2 * variables() + 1);
    result.zero = zero;
    result.root2 = 2 * root2;
    const auto placed = [&](const Word* from, size_t offset) {
        Form to(result.words);
        for_each_one(from, columns, [&](size_t v) { flip(to.data(), v ? v + offset : 0); });
        return to;
    };
    for (size_t index = 0; index < outputs; index++) {
        Form difference = placed(form(index), 0);
        add(difference.data(), placed(form(index), variables()).data(), result.words);
        result.add_form(difference.data());
    }
    for (const int sign : {1, -1}) {
        const size_t offset = sign > 0 ? 0 : variables();
        for (size_t v = 1; v < columns; v++) {
            add(result.row(v + offset), placed(row(v), offset).data(), result.words);
            flip(result.row(0), v + offset, get(row(v), 0));
            result.diagonal[v + offset] = (sign * diagonal[v]) & 3;
        }
        for (const Term& term : terms) {
            result.terms.push_back({uint32_t(result.form_count()), term.count, sign * term.angle});
            for (uint32_t k = 0; k < term.count; k++)
                result.add_form(placed(form(term.first + k), offset).data());
        }
    }
    for (size_t index = 0; index < outputs; index++) result.constrain(result.copy_of(result.form(index)));
    return result;
}

}  // namespace cliff::stabilizer_rank
