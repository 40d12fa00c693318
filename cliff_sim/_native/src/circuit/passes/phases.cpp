#include "circuit/passes/phases.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <unordered_map>
#include <utility>

namespace cliff::passes {
namespace {

// Angles in half turns, added without loss by Knuth's two-sum.
class AngleSum {
  public:
    void add(double angle) {
        const double sum = high_ + angle, part = sum - high_;
        low_ += (high_ - (sum - part)) + (angle - part);
        high_ = sum;
        magnitude_ += std::abs(angle);
        terms_++;
    }

    // The sum as a multiple of `unit`, modulo a whole turn, if it is one.
    std::optional<int> multiple_of(double unit) const {
        const double nearest = std::round((high_ + low_) / unit);
        const double tolerance = terms_ > 1 ? 0x1p-51 * magnitude_ : 0;
        if (!(std::abs(high_ - nearest * unit + low_) <= tolerance)) return std::nullopt;
        const int period = int(2 / unit);
        return (int(std::fmod(nearest, period)) + period) % period;
    }

  private:
    double high_ = 0, low_ = 0, magnitude_ = 0;
    size_t terms_ = 0;
};

class Merger {
  public:
    explicit Merger(const Program& program) : program_(program), qubits_(program.qubits) {}

    std::optional<CliffordForm> run() {
        for (const Op& op : program_.ops) {
            if (!visit(op)) return std::nullopt;
        }
        if (!open_.empty()) return std::nullopt;
        return std::move(form_);
    }

  private:
    struct Qubit {
        int32_t open_sums = 0;
        int32_t block = 0;  // in which it was last used
    };

    // Returns false if an open sum cannot cross the operation.
    bool visit(const Op& op) {
        bool crosses = true;
        for_each_qubit(op, [&](int32_t qubit) {
            const bool diagonal = is_diagonal(op.kind) || (op.kind == Kind::CX && qubit == op.a);
            crosses &= diagonal ? commutes(qubit) : settled(qubit);
        });
        if (opens_block(op.kind)) blocks_.push_back(++blocks_opened_);
        if (closes_block(op.kind)) blocks_.pop_back();
        if (op.kind == Kind::Control || op.kind == Kind::Phase) {
            support_.push_back(char32_t(op.a));
            op.kind == Kind::Phase ? merge(program_.angles[op.b]) : remove();
        } else {
            form_.ops.push_back(op);
        }
        return crosses;
    }

    bool settled(int32_t qubit) const { return qubits_[qubit].open_sums == 0; }

    // For an operation that is diagonal on the qubit: whether the qubit's open sums are in the same block.
    bool commutes(int32_t qubit) {
        return std::exchange(qubits_[qubit].block, blocks_.back()) == blocks_.back() || settled(qubit);
    }

    // Adds an angle to the sum on `support_`. If that makes the sum Clifford, its gate goes here.
    void merge(double angle) {
        std::ranges::sort(support_);
        const auto [entry, added] = open_.try_emplace(support_);
        entry->second.add(angle);
        const size_t size = support_.size();
        const auto power = entry->second.multiple_of(size == 1 ? 0.5 : size == 2 ? 1 : 2);
        for (const char32_t qubit : support_) qubits_[qubit].open_sums += added - power.has_value();
        if (power) open_.erase(entry);
        if (power.value_or(0) == 0) {
            remove();
        } else if (size == 1) {
            form_.ops.push_back({Kind::S, int32_t(support_[0]), *power});
        } else {
            form_.ops.push_back({Kind::CZ, int32_t(support_[0]), int32_t(support_[1])});
        }
        support_.clear();
    }

    void remove() { form_.gaps.push_back(int64_t(form_.ops.size())); }

    const Program& program_;
    std::vector<Qubit> qubits_;
    std::u32string support_;                             // the qubits of the current phase; a string hashes
    std::unordered_map<std::u32string, AngleSum> open_;  // the sums that are not yet Clifford
    std::vector<int32_t> blocks_{0};                     // the numbers of the program and its open blocks
    int32_t blocks_opened_ = 0;
    CliffordForm form_;
};

}  // namespace

std::optional<CliffordForm> clifford_form(const Program& program) { return Merger(program).run(); }

}  // namespace cliff::passes
