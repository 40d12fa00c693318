// Comparisons of wide registers with numbers. wide_register.h has the idea.
#include <algorithm>
#include <bit>
#include <numeric>

#include "circuit/builder/builder.h"

namespace cliff::builder {
namespace {

using Sharing = WideRegister::Sharing;

// Plain comparisons of a register may read this many bits, and a few more for each gate and write so far.
constexpr size_t kFreeReads = 1 << 16, kReadsPerStep = 4;
// Where a chain does not serve, they may read this many more, since a tree can put exact queries out of
// reach.
constexpr size_t kReadsBeforeTree = 1 << 20;
constexpr size_t kFreeChains = 3;
constexpr size_t kHighestChainStart = 64;
constexpr double kBytesPerSharedBit = 80;
constexpr int32_t kAllPlaces = -1;

}  // namespace

int32_t Builder::add_wide_register(std::vector<int32_t> bits) {
    charge(double(sizeof(WideRegister) + bits.size() * sizeof(int32_t)));
    wide_registers_.emplace_back().bits = std::move(bits);
    return int32_t(wide_registers_.size() - 1);
}

bool Builder::narrow(int32_t index, size_t digits, std::vector<FoldedLiteral>& word) {
    WideRegister& wide = wide_registers_.at(index);
    const size_t width = wide.bits.size();
    const auto read_lowest = [&](size_t count) {
        word.resize(count);
        for (size_t place = 0; place < count; place++) word[place] = read(wide.bits[place]);
    };
    if (recording_ || width <= kWidestPlainRegister || digits > width / 2) return read_lowest(width), false;
    if (wide.sharing == Sharing::None) {
        wide.bits_read += width;
        if (wide.bits_read <= kFreeReads + kReadsPerStep * (writes_ + size_t(built_.calls)))
            return read_lowest(width), false;
        charge(kBytesPerSharedBit * double(width));
        for (size_t place = 0; place < width; place++)
            places_of_bit_.emplace(wide.bits[place], std::pair(index, int32_t(place)));
        wide.sharing = Sharing::Chain, wide.bits_read = 0;
    }
    if (wide.sharing == Sharing::Chain && digits > wide.chain_start) {
        wide.chain_start = std::max(digits, std::min(2 * wide.chain_start, kHighestChainStart));
        wide.is_built = false, wide.bits_read = 0;
        if (digits > kHighestChainStart) wide.sharing = Sharing::Paused;
    }
    renew(index);
    if (wide.sharing == Sharing::Paused) {
        if ((wide.bits_read += width) <= kReadsBeforeTree) return read_lowest(width), false;
        wide.sharing = Sharing::Tree;
        renew(index);
    }
    wide.is_compared_in_branches |= !branches_.empty();
    if (wide.sharing == Sharing::Chain) {
        read_lowest(std::min(wide.chain_start, width));
        word.push_back(~wide.chain);
        return true;
    }
    read_lowest(digits);
    for (size_t node = wide.tree.size() / 2 + digits;; node++) {
        node >>= std::countr_zero(node);  // the largest subtree that starts here
        word.push_back(~wide.tree[node]);
        if (std::has_single_bit(node + 1)) return true;
    }
}

void Builder::mark_stale(int32_t index, int32_t place) {
    WideRegister& wide = wide_registers_[index];
    if (wide.is_compared_in_branches && wide.is_built && wide.stale.empty())
        stale_registers_.push_back(index);
    if (place == kAllPlaces || wide.stale.size() > wide.bits.size()) wide.is_built = false;
    if (wide.is_built) wide.stale.push_back(place);
}

void Builder::note_write_in_registers(int32_t bit) {
    for (auto [entry, end] = places_of_bit_.equal_range(bit); entry != end; ++entry) {
        const auto [index, place] = entry->second;
        wide_registers_[index].writes++;
        mark_stale(index, place);
    }
}

// Logic inside a branch is lost when that closes. So what comparisons in branches need is done before one
// opens.
void Builder::renew_before_branch() {
    for (const int32_t index : stale_registers_) renew(index);
    stale_registers_.clear();
}

void Builder::forget_closed_renewals() {
    for (; !renewals_.empty() && renewals_.back().depth > depth(); renewals_.pop_back())
        mark_stale(renewals_.back().index, renewals_.back().place);
}

void Builder::renew(int32_t index) {
    WideRegister& wide = wide_registers_[index];
    if (wide.is_built && wide.stale.empty()) return;
    std::ranges::sort(wide.stale);
    wide.stale.erase(std::unique(wide.stale.begin(), wide.stale.end()), wide.stale.end());
    if (wide.sharing == Sharing::Chain) {
        const auto is_linked = [&](int32_t place) { return bool(wide.is_linked[place]); };
        wide.is_built = wide.is_built && std::ranges::none_of(wide.stale, is_linked);
        wide.bits_read += wide.is_built ? 0 : wide.bits.size();
        if (wide.bits_read > kFreeChains * wide.bits.size() + kReadsPerStep * wide.writes)
            wide.sharing = Sharing::Paused, wide.is_built = false, wide.bits_read = 0;
    }
    if (wide.sharing == Sharing::Paused) return;
    if (!branches_.empty()) {
        if (!wide.is_built || wide.sharing == Sharing::Chain) {
            renewals_.push_back({depth(), index, kAllPlaces});
        } else {
            for (const int32_t place : wide.stale) renewals_.push_back({depth(), index, place});
        }
    }
    if (!wide.is_built) {
        wide.stale.resize(wide.bits.size());
        std::iota(wide.stale.begin(), wide.stale.end(), 0);
    }
    wide.sharing == Sharing::Chain ? renew_chain(wide) : renew_tree(wide);
    wide.is_built = true;
    wide.stale.clear();
}

void Builder::renew_chain(WideRegister& wide) {
    if (!wide.is_built) wide.chain = kTrue, wide.is_linked.assign(wide.bits.size(), false);
    for (const int32_t place : wide.stale) {
        if (size_t(place) < wide.chain_start) continue;
        const FoldedLiteral bit = read(wide.bits[place]);
        wide.is_linked[place] = bit != kFalse;
        wide.chain = both_in_order(wide.chain, ~bit);
    }
}

void Builder::renew_tree(WideRegister& wide) {
    const size_t leaves = std::bit_ceil(wide.bits.size());
    if (!wide.is_built) wide.tree.assign(2 * leaves, kTrue);
    std::vector<int32_t>& nodes = wide.stale;  // of one level at a time
    for (int32_t& node : nodes) {
        wide.tree[leaves + node] = ~read(wide.bits[node]);
        node += int32_t(leaves);
    }
    while (nodes[0] > 1) {
        for (int32_t& node : nodes) node /= 2;
        nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
        for (const int32_t node : nodes)
            wide.tree[node] = both_in_order(wide.tree[2 * node], wide.tree[2 * node + 1]);
    }
}

// The reduction branches on the first operand of an AND, and looks at the second only where that holds.
FoldedLiteral Builder::both_in_order(FoldedLiteral first, FoldedLiteral second) {
    if (first.is_constant() || second.is_constant()) return combine(Kind::And, first, second);
    const FoldedLiteral result = scratch(first);
    push({Kind::And, result.index(), second.code});
    return result;
}

}  // namespace cliff::builder
