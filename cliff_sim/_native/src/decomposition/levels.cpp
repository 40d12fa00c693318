// An edge joins equal or adjacent levels of a breadth-first search, so any level separates those below it
// from those above, in the graph and in every part of it. Each vertex therefore keeps its levels in a few
// searches as coordinates, and regions are cut as a k-d tree cuts points, without a look at the edges. A
// region is searched afresh only if none of its coordinates gives a cut as good as a planar graph has.
#include <algorithm>
#include <limits>

#include "decomposition/orders.h"
#include "support/require.h"

namespace cliff::decomposition {
namespace {

class LevelDissection {
  public:
    LevelDissection(const Adjacency& graph, Job& job)
        : graph_(graph), job_(job), points_(graph.size()), level_(graph.size()), order_(graph.size()) {}

    Order run() {
        const int32_t size = int32_t(graph_.size());
        job_.for_ranges(size, [&](size_t first, size_t end) {
            for (size_t v = first; v < end; v++) points_[v] = {int32_t(v), {}};
        });
        job_.expect(size);
        // The first cuts are made a generation at a time, and each region below them is one task.
        Order order;
        std::vector<Region> regions{{0, size}};
        std::vector<Counts> counts(job_.threads());
        for (const int32_t largest_task = std::max(kLeastTask, size / kTasks); !regions.empty();) {
            std::vector<Region> halves(2 * regions.size());
            job_.parallel_for(regions.size(), [&](size_t k, unsigned worker) {
                if (regions[k].size() > largest_task)
                    return split(regions[k], &halves[2 * k], counts[worker]);
                dissect(regions[k], counts[worker]);
                job_.advance(regions[k].size());
            });
            for (const Region& region : regions) {
                if (region.size() <= largest_task) order.breaks.push_back(region.first);
            }
            std::erase_if(halves, [](const Region& half) { return half.size() == 0; });
            regions = std::move(halves);
        }
        std::ranges::sort(order.breaks);
        order.vertices = std::move(order_);
        return order;
    }

  private:
    static constexpr int kAxes = 3, kMostSearches = 3, kMostDepth = 96;
    static constexpr int32_t kLeaf = 32, kLeastSearched = 256, kLeastTask = 1 << 12, kTasks = 24;
    // A square lattice's diagonal scores 1, and the cut across a lattice of two squares 0.5.
    static constexpr double kPlanarScore = 1.3;

    struct Point {
        int32_t vertex;
        int32_t at[kAxes];
    };

    // Bounds on one coordinate of a region's points. It is not in use if there are no levels.
    struct Axis {
        int32_t first = 0, levels = 0;
    };

    // A range of the points, which is also the range of the order that they will take.
    struct Region {
        int32_t first = 0, end = 0, depth = 0;
        Axis axes[kAxes] = {};

        int32_t size() const { return end - first; }
    };

    struct Cut {
        double score = std::numeric_limits<double>::infinity();  // the less, the better
        int axis = -1;
        int32_t level = 0, size = 0;
    };

    using Counts = std::vector<int32_t>;  // of the points on each level

    std::span<Point> points(const Region& region) {
        return {points_.data() + region.first, size_t(region.size())};
    }

    void dissect(Region region, Counts& counts) {
        Region halves[2];
        split(region, halves, counts);
        for (const Region& half : halves) {
            if (half.size() > 0) dissect(half, counts);
        }
    }

    // Puts a separator at the end of the region's part of the order, or all of the region if it is a leaf.
    void split(Region region, Region* halves, Counts& counts) {
        const Cut cut =
            region.size() > kLeaf && region.depth < kMostDepth ? choose_cut(region, counts) : Cut();
        if (cut.axis < 0) {
            int32_t* to = order_.data() + region.first;
            for (const Point& point : points(region)) *to++ = point.vertex;
            return;
        }
        // Lomuto's partition, without a branch on the side.
        Point *const start = &points_[region.first], *middle = start, *end = start;
        int32_t* separator = order_.data() + region.end - cut.size;
        for (const Point& each : points(region)) {
            const Point point = each;
            const int32_t level = each.at[cut.axis];
            if (level == cut.level) {
                *separator++ = point.vertex;
                continue;
            }
            *end++ = *middle;
            *middle = point;
            middle += level < cut.level;
        }
        region.depth++;
        halves[0] = halves[1] = region;
        halves[0].end = halves[1].first = region.first + int32_t(middle - start);
        halves[1].end = region.end - cut.size;
        const Axis whole = region.axes[cut.axis];
        halves[0].axes[cut.axis] = {whole.first, cut.level - whole.first};
        halves[1].axes[cut.axis] = {cut.level + 1, whole.first + whole.levels - cut.level - 1};
    }

    Cut choose_cut(Region& region, Counts& counts) {
        Cut cuts[kAxes];
        int in_use = 0;
        for (int axis = 0; axis < kAxes; axis++) {
            cuts[axis] = best_cut(region, axis, counts);
            in_use += region.axes[axis].levels > 0;
        }
        const auto best = [&] { return *std::ranges::min_element(cuts, {}, &Cut::score); };
        if (region.size() < kLeastSearched && best().axis >= 0) return best();
        // One coordinate alone would cut the region into ever thinner slices.
        for (int32_t searches = 0, start = -1; searches < kMostSearches; searches++) {
            if (best().score <= kPlanarScore && (searches > 0 || in_use > 1)) break;
            const int worst = int(std::ranges::max_element(cuts, {}, &Cut::score) - cuts);
            start = search(region, worst, start < 0 ? first_start(region, best()) : start);
            cuts[worst] = best_cut(region, worst, counts);
        }
        return best();
    }

    // Searches from a corner give the best levels, and searches from the end of a cut give levels across it.
    int32_t first_start(const Region& region, const Cut& cut) {
        int32_t start = -1;
        for (const Point& point : points(region)) {
            if (cut.axis >= 0 && point.at[cut.axis] != cut.level && cut.size > 0) continue;
            if (start < 0 || graph_[point.vertex].size() < graph_[start].size()) start = point.vertex;
        }
        return start;
    }

    // Also tightens the axis's bounds.
    Cut best_cut(Region& region, int axis, Counts& counts) {
        Axis& bounds = region.axes[axis];
        if (bounds.levels / 2 > region.size()) bounds.levels = 0;  // the region is scattered along it
        Cut best;
        if (bounds.levels == 0) return best;
        counts.assign(bounds.levels, 0);
        for (const Point& point : points(region)) counts[point.at[axis] - bounds.first]++;
        int32_t first = 0, last = bounds.levels - 1;
        while (counts[first] == 0) first++;
        while (counts[last] == 0) last--;
        for (int32_t k = first + 1, below = counts[first]; k < last; below += counts[k++]) {
            const int32_t above = region.size() - below - counts[k];
            // The half keeps a choice among empty levels, which separate components, balanced.
            const double size = counts[k] + 0.5, balance = 4.0 * below * above;
            if (size < best.score * balance) best = {size / balance, axis, bounds.first + k, counts[k]};
        }
        // Scaled so that it is the square of a balanced cut's size, over the region's.
        best.score *= best.score * region.size() * region.size() * region.size();
        bounds = {bounds.first + first, last - first + 1};
        return best;
    }

    // Gives the points new coordinates, and returns the last vertex of the largest component. Components are
    // an empty level apart. The separators around the region have levels, so the search stays within it.
    int32_t search(Region& region, int axis, int32_t start) {
        const auto all = points(region);
        for (const Point& point : all) level_[point.vertex] = -1;
        int32_t* const queue = order_.data() + region.first;
        int32_t next_level = 0, farthest = start;
        size_t end = 0, largest = 0;
        for (const Point* unseen = all.data();; start = unseen->vertex) {
            const size_t first = end;
            level_[queue[end++] = start] = next_level;
            for (size_t i = first; i < end; i++) {
                const int32_t next = level_[queue[i]] + 1;
                for (const int32_t u : graph_[queue[i]]) {
                    if (level_[u] < 0) level_[queue[end++] = u] = next;
                }
                breathe(job_, i + 1);
            }
            if (end - first > largest) largest = end - first, farthest = queue[end - 1];
            next_level = level_[queue[end - 1]] + 2;
            if (end == all.size()) break;
            while (level_[unseen->vertex] >= 0) unseen++;
        }
        for (Point& point : all) point.at[axis] = level_[point.vertex];
        region.axes[axis] = {0, next_level - 1};
        return farthest;
    }

    const Adjacency& graph_;
    Job& job_;
    UninitializedVector<Point> points_;
    Indices level_;  // in the latest search, or -1 while that has not reached the vertex
    Indices order_;  // a region's part is also the queue of its searches
};

}  // namespace

Order level_order(const Adjacency& graph, Job& job) {
    require(graph.size() < 1 << 30, "too many vertices");
    return LevelDissection(graph, job).run();
}

}  // namespace cliff::decomposition
