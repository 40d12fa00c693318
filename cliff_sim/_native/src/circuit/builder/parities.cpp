// Sums of measured bits, in as few operations as they allow.
#include <algorithm>

#include "circuit/builder/builder.h"

namespace cliff::builder {
namespace {

// Leaves the bits that occur an odd number of times, without negations, and returns the constant term.
bool normalise_parity(std::vector<FoldedLiteral>& terms) {
    std::sort(terms.begin(), terms.end());
    bool constant = false;
    size_t kept = 0;
    for (const FoldedLiteral term : terms) {
        const FoldedLiteral plain = term.is_constant() ? kFalse : FoldedLiteral::of(term.index());
        constant ^= term != plain;
        if (plain == kFalse) continue;
        if (kept && terms[kept - 1] == plain) {
            kept--;
        } else {
            terms[kept++] = plain;
        }
    }
    terms.erase(terms.begin() + kept, terms.end());
    return constant;
}

}  // namespace

FoldedLiteral Builder::parity(std::span<const FoldedLiteral> terms) {
    if (terms.size() == 1) return terms[0];
    terms_.assign(terms.begin(), terms.end());
    const bool constant = normalise_parity(terms_);
    if (terms_.size() < 2) return (terms_.empty() ? kFalse : terms_[0]) ^ constant;
    const FoldedLiteral sum = scratch(kFalse);
    for (const FoldedLiteral term : terms_) push({Kind::Xor, sum.index(), term.code});
    return sum ^ constant;
}

void Builder::write_parity(int32_t bit, std::span<const FoldedLiteral> terms) {
    terms_.assign(terms.begin(), terms.end());
    const bool constant = normalise_parity(terms_);
    if (terms_.empty()) return write(bit, FoldedLiteral::constant(constant));
    if (!std::erase(terms_, FoldedLiteral::of(bit))) {
        if (read(bit) != FoldedLiteral::constant(constant)) push({Kind::Set, bit, constant});
    } else if (constant) {
        if (terms_.empty()) terms_.push_back(scratch(kFalse));
        terms_[0] = ~terms_[0];
    }
    for (const FoldedLiteral term : terms_) push({Kind::Xor, bit, term.code});
    learn(bit, kMeasured);
}

void Builder::move_bit(int32_t from, int32_t to, Checkpoint since) {
    const auto is_classical = [](Op op) { return !is_gate(op.kind) && op.kind != Kind::Reset; };
    const auto end = built_.ops.end(),
               first = std::find_if(built_.ops.begin() + since.ops, end, is_classical);
    // A branch that turned out empty leaves no operation, but its condition may name the scratch bit.
    const bool tested = built_.condition_starts.size() > since.conditions;
    if (tested || first == end || first->kind != Kind::Measure || first->b != from ||
        from != built_.bits - 1 || places_of_bit_.contains(from) ||
        std::any_of(first + 1, end, is_classical)) {
        return write(to, read(from));
    }
    first->b = to;
    OwnedNoise& noise = built_.noise;
    for (auto op = noise.ops.rbegin(); op != noise.ops.rend() && size_t(op->position) > since.ops; ++op) {
        if (op->first_bit == from) op->first_bit = to;
    }
    learn(to, kMeasured);
    known_.pop_back(), top_level_.pop_back(), built_.bits--;
}

// A parity that is written as `popcount(c) % 2` computes carries that nothing reads. Their ANDs alone would
// keep the program from being affine. So would the shared logic of a wide register whose comparisons all turn
// out constant. An operation stays if its branch would otherwise be empty.
void Builder::drop_unread_logic() {
    std::vector<Op>& ops = built_.ops;
    const auto is_product = [](Op op) { return op.kind == Kind::And; };
    if (built_.bits == built_.clbits || std::ranges::none_of(ops, is_product)) return;
    std::vector<bool> is_read = top_level_, dropped(ops.size());
    if (trap_bit_ >= 0) is_read[trap_bit_] = true;
    for (const int32_t bit : built_.parity_bits) is_read[bit] = true;
    for (const BitLiteral literal : built_.condition_literals) is_read[literal.index()] = true;
    for (size_t position = ops.size(), next_kept = 0; position--;) {
        const Op op = ops[position];
        const bool is_alone =
            position && next_kept && opens_block(ops[position - 1].kind) && closes_block(ops[next_kept].kind);
        dropped[position] = is_logic(op.kind) && !is_alone && !is_read[op.a];
        if (!dropped[position]) next_kept = position;
        if (!dropped[position] && b_is_literal(op.kind)) is_read[op.literal().index()] = true;
    }
    auto noise = built_.noise.ops.begin();
    auto mark = built_.marked_ops.begin();
    int32_t kept = 0;
    for (int32_t position = 0;; position++) {
        for (; noise != built_.noise.ops.end() && noise->position == position; ++noise)
            noise->position = kept;
        for (; mark != built_.marked_ops.end() && *mark == position; ++mark) *mark = kept;
        if (size_t(position) == ops.size()) break;
        if (!dropped[position]) ops[kept++] = ops[position];
    }
    ops.resize(kept);
}

}  // namespace cliff::builder
