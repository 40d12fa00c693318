// Chooses the order of the sites and the basis of the checks, for each connected part by itself.
#include <array>
#include <cmath>
#include <limits>
#include <queue>

#include "engines/noise/trellis.h"

namespace cliff::noise::exact {
namespace {

constexpr double kStepCost = 20;        // beyond its entries
constexpr double kSearchCost = 100;     // of trying an order, for each check of each fault
constexpr double kShorteningWork = 20;  // that a change of basis may take, for each of the same
constexpr double kSpareWork = 4e8;      // and this much more for all parts together

// Sites, and all the checks that they flip.
struct Part {
    std::vector<int32_t> sites, checks;
};

// A part's matrix for one order of its sites. Its faults are numbered in that order.
struct Layout {
    std::vector<int32_t> sites;
    std::vector<int32_t> step_of;  // for each fault
    std::vector<IndexSet> rows;    // for each of the part's checks, the faults that flip it
    std::vector<std::pair<int32_t, int32_t>> additions;  // of rows
    double entries = 0, cost = 0;
    int32_t width = 0;
};

class TrellisPlanner {
  public:
    TrellisPlanner(const Syndromes& syndromes, Job& job)
        : syndromes_(syndromes),
          poll_(kUnlimited, kUnlimited, job),
          sites_of_(syndromes.checks),
          row_of_(syndromes.checks, -1),
          placed_(syndromes.sites.size()) {
        for (int32_t site = 0; size_t(site) < syndromes.sites.size(); site++) {
            for_each_check(site, [&](int32_t check) {
                if (sites_of_[check].empty() || sites_of_[check].back() != site)
                    sites_of_[check].push_back(site);
            });
        }
    }

    Trellis plan() && {
        for (int32_t check = 0; size_t(check) < syndromes_.checks; check++) {
            if (row_of_[check] >= 0) continue;
            const Part part = part_around(check);
            append(part, best_layout(part));
        }
        return std::move(trellis_);
    }

  private:
    static constexpr double kUnlimited = std::numeric_limits<double>::infinity();

    // It may visit a check more than once.
    template <class Visit>
    void for_each_check(int32_t site, Visit&& visit) {
        for (const Syndromes::Fault& fault : syndromes_.faults_of(site)) {
            for (const int32_t check : fault.checks.items) visit(check);
            poll_.spend(10 * double(fault.checks.size()));
        }
    }

    Part part_around(int32_t start) {
        Part part;
        const auto reach = [&](int32_t check) {
            if (row_of_[check] >= 0) return;
            row_of_[check] = int32_t(part.checks.size());
            part.checks.push_back(check);
        };
        reach(start);
        for (size_t next = 0; next < part.checks.size(); next++) {
            for (const int32_t site : sites_of_[part.checks[next]]) {
                if (std::exchange(placed_[site], true)) continue;
                part.sites.push_back(site);
                for_each_check(site, reach);
            }
        }
        std::ranges::sort(part.sites);
        return part;
    }

    // The order of time suits a long circuit on few qubits, and the greedy ones suit a wide circuit.
    Layout best_layout(const Part& part) {
        Layout best = laid_out(part, part.sites);
        const auto good_enough = [&] { return best.cost <= kSearchCost * best.entries; };
        const auto consider = [&](Layout layout) {
            if (layout.cost < best.cost) best = std::move(layout);
        };
        std::vector<std::vector<int32_t>> orders{part.sites};
        for (const bool depth_first : {false, true}) {
            if (!good_enough())
                consider(laid_out(part, orders.emplace_back(greedy_order(part, depth_first))));
        }
        for (const std::vector<int32_t>& order : orders) {
            if (good_enough()) break;
            Layout layout = laid_out(part, order);
            shorten(layout, best.cost);
            consider(std::move(layout));
        }
        return best;
    }

    // Again and again, it closes the open check that has the fewest sites left.
    std::vector<int32_t> greedy_order(const Part& part, bool depth_first) {
        using Entry = std::array<int64_t, 3>;  // the sites left, what breaks a tie, and the row
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        const size_t rows = part.checks.size();
        std::vector<int64_t> left(rows), opened(rows, -1), touched(rows, -1);
        for (size_t row = 0; row < rows; row++) left[row] = int64_t(sites_of_[part.checks[row]].size());
        for (const int32_t site : part.sites) placed_[site] = false;
        std::vector<int32_t> order;
        for (queue.push({0, 0, std::ranges::min_element(left) - left.begin()}); !queue.empty();) {
            const int64_t closing = queue.top()[2];
            queue.pop();
            if (left[closing] == 0) continue;
            for (const int32_t site : sites_of_[part.checks[closing]]) {
                if (std::exchange(placed_[site], true)) continue;
                const int64_t now = int64_t(order.size());
                order.push_back(site);
                for_each_check(site, [&](int32_t check) {
                    const int32_t row = row_of_[check];
                    if (std::exchange(touched[row], now) == now) return;
                    if (opened[row] < 0) opened[row] = now;
                    if (--left[row] > 0 && row != closing)
                        queue.push({left[row], depth_first ? -now : opened[row], row});
                });
            }
        }
        return order;
    }

    Layout laid_out(const Part& part, const std::vector<int32_t>& order) {
        Layout layout;
        layout.sites = order;
        layout.rows.resize(part.checks.size());
        for (size_t step = 0; step < order.size(); step++) {
            for (const Syndromes::Fault& fault : syndromes_.faults_of(order[step])) {
                for (const int32_t check : fault.checks.items)
                    layout.rows[row_of_[check]].items.push_back(int32_t(layout.step_of.size()));
                layout.step_of.push_back(int32_t(step));
                layout.entries += double(fault.checks.size());
                poll_.spend(10 * double(fault.checks.size()));
            }
        }
        price(layout);
        return layout;
    }

    void price(Layout& layout) const {
        std::vector<int32_t> change(layout.sites.size() + 1);
        for (const IndexSet& row : layout.rows) {
            if (row.empty()) continue;
            change[layout.step_of[row.items.front()]]++;
            change[layout.step_of[row.items.back()] + 1]--;
        }
        layout.cost = layout.width = 0;
        int32_t open = 0;
        for (size_t step = 0; step < layout.sites.size(); step++) {
            layout.width = std::max(layout.width, open += change[step]);
            const double passes = double(syndromes_.faults_of(layout.sites[step]).size());
            layout.cost += kStepCost + std::ldexp(passes, std::min(open, 900));
        }
    }

    // Adds rows to each other until no two begin at the same fault, and no two end at the same. That is the
    // minimal-span form, which has the fewest open checks at every step. No addition makes a row longer, so
    // it can stop at any time.
    void shorten(Layout& layout, double worth) {
        const double own = kShorteningWork * layout.entries;
        const double allowed = std::min(worth, own + spare_work_ / 4);
        double work = 0, growth = 0;
        const auto goes_on = [&] { return work < allowed && growth < 2 * layout.entries + (1 << 20); };
        std::vector<IndexSet>& rows = layout.rows;
        const auto length = [&](int32_t row) { return rows[row].items.back() - rows[row].items.front(); };
        for (const bool starts : {true, false}) {
            std::vector<std::vector<int32_t>> sharing(layout.step_of.size());
            const auto file = [&](int32_t row) {
                if (rows[row].empty()) return;
                sharing[starts ? rows[row].items.front() : rows[row].items.back()].push_back(row);
            };
            for (size_t row = 0; row < rows.size(); row++) file(int32_t(row));
            for (size_t k = 0; k < sharing.size() && goes_on(); k++) {
                std::vector<int32_t> group = std::move(sharing[starts ? k : sharing.size() - 1 - k]);
                std::ranges::sort(group, {}, [&](int32_t row) { return std::pair(-length(row), row); });
                // Each gains the next shorter one, which is likely to cancel the most.
                for (size_t j = 0; j + 1 < group.size() && goes_on(); j++) {
                    IndexSet& row = rows[group[j]];
                    const double before = double(row.size()),
                                 time = 30 + before + double(rows[group[j + 1]].size());
                    row ^= rows[group[j + 1]];
                    layout.additions.emplace_back(group[j], group[j + 1]);
                    file(group[j]);
                    work += time, growth += double(row.size()) - before + 2;
                    poll_.spend(time);
                }
            }
        }
        spare_work_ = std::max(spare_work_ - std::max(work - own, 0.0), 0.0);
        price(layout);
    }

    void append(const Part& part, const Layout& layout) {
        for (const auto& [to, from] : layout.additions)
            trellis_.additions.emplace_back(part.checks[to], part.checks[from]);
        std::vector<std::pair<int32_t, int32_t>> starts;  // a fault, and a row that begins with it
        for (size_t row = 0; row < layout.rows.size(); row++) {
            if (layout.rows[row].empty()) {
                trellis_.silent.push_back(part.checks[row]);
            } else {
                starts.emplace_back(layout.rows[row].items[0], int32_t(row));
            }
        }
        trellis_.cost += layout.cost;
        if ((trellis_.width = std::max(trellis_.width, layout.width)) > Trellis::kMostWidth) return;
        std::ranges::sort(starts, std::greater());
        struct Slot {
            int32_t row;
            std::span<const int32_t> to_come;
        };
        std::vector<Slot> slots;
        int32_t fault = 0;
        for (const int32_t site : layout.sites) {
            const auto faults = syndromes_.faults_of(site);
            Trellis::Step step{0, int32_t(faults.size()), 0, syndromes_.sites[site].none};
            if (step.terms > 1) trellis_.tables = 2;
            for (; !starts.empty() && starts.back().first < fault + step.terms;
                 starts.pop_back(), step.opens++)
                slots.push_back({starts.back().second, layout.rows[starts.back().second].items});
            for (const Syndromes::Fault& each : faults) {
                uint64_t flipped = 0;
                for (size_t slot = 0; slot < slots.size(); slot++) {
                    auto& to_come = slots[slot].to_come;
                    if (to_come.empty() || to_come[0] != fault) continue;
                    flipped |= uint64_t(1) << slot;
                    to_come = to_come.subspan(1);
                }
                trellis_.terms.push_back({flipped, each.chance});
                fault++;
            }
            for (size_t slot = slots.size(); slot-- > 0;) {
                if (!slots[slot].to_come.empty()) continue;
                trellis_.closes.push_back({int32_t(slot), part.checks[slots[slot].row]});
                slots[slot] = slots.back();
                slots.pop_back();
                step.closes++;
            }
            trellis_.steps.push_back(step);
            poll_.spend(100);
        }
    }

    const Syndromes& syndromes_;
    Effort poll_;
    std::vector<std::vector<int32_t>> sites_of_;  // for each check
    std::vector<int32_t> row_of_;                 // for each check, its number within its part
    std::vector<uint8_t> placed_;                 // for each site
    double spare_work_ = kSpareWork;
    Trellis trellis_;
};

}  // namespace

Trellis plan_trellis(const Syndromes& syndromes, Job& job) { return TrellisPlanner(syndromes, job).plan(); }

}  // namespace cliff::noise::exact
