// Rotations go onto a stack one at a time. In A†·B, the last of B meets the first of A†, so the stack shrinks
// from the middle outwards. Whatever becomes Clifford is moved past the rotations that are still to come.
#include "api/equivalence/cancel.h"

#include <cmath>
#include <unordered_set>

#include "api/equivalence/group.h"
#include "api/equivalence/stack.h"

namespace cliff::equivalence {
namespace {

constexpr size_t kMostChosen = 400;
constexpr double kLookupWork = 30;

class Pass {
  public:
    Pass(Product& product, const Effort& effort, Job& job)
        : product_(product),
          effort_(effort),
          job_(job),
          absorbed_(product.qubits),
          stack_(Pauli::words_for(product.qubits), work_) {}

    double run() {
        const size_t absorbed_before = product_.absorbed.size();
        job_.expect(double(product_.rotations.size()));
        for (Rotation& rotation : product_.rotations) {
            rotation.for_each_pauli([&](Pauli& pauli) { pauli = absorbed_.image(pauli); });
            gates_before_ = rotation.moment.gates;
            for (waiting_.push_back(std::move(rotation)); !waiting_.empty();) {
                Rotation next = std::move(waiting_.back());
                waiting_.pop_back();
                next.controls.empty() ? push(std::move(next)) : push_controlled(std::move(next));
            }
            job_.advance(1);
        }
        product_.rotations = stack_.take_all();
        if (product_.absorbed.size() == absorbed_before) return work_;
        for (Pauli& row : product_.tableau.rows) {
            row = absorbed_.image(row);
            job_.advance();
        }
        return work_;
    }

  private:
    struct Member {
        int id;
        unsigned element;
    };

    Moment now() const { return {gates_before_, product_.absorbed.size()}; }

    void push(Rotation rotation) {
        rotation.angle *= rotation.axis.take_sign();
        const uint64_t key = key_of(rotation.axis);
        if (key == 0 && rotation.axis.support().empty()) return product_.add_phase(-rotation.angle / 2);
        merge(rotation, key);
        const double rest = std::remainder(rotation.angle, 0.5);
        if (rest != rotation.angle) absorb(rotation.axis, rotation.angle - rest);
        rotation.angle = rest;
        if (is_dropped(rotation)) return;
        rotation.moment = now();
        const int id = stack_.push(std::move(rotation), key);
        if (effort_.rank == 1) return;
        generators_.clear();
        keys_.assign(1, 0);
        chosen_.clear();
        seen_.clear();
        enlarge(id);
    }

    void push_controlled(Rotation rotation) {
        std::vector<Pauli>& paulis = rotation.controls;
        paulis.push_back(std::move(rotation.axis));
        std::ranges::sort(paulis, {}, &Pauli::words);
        uint64_t key = 0;
        for (const Pauli& pauli : paulis) key = splitmix64(0, key ^ key_of(pauli)) + pauli.power % 4;
        rotation.axis = std::move(paulis.back());
        paulis.pop_back();
        merge(rotation, key);
        rotation.angle = std::remainder(rotation.angle, 2);
        rotation.moment = now();
        if (!is_dropped(rotation)) stack_.push(std::move(rotation), key);
    }

    // Takes in an earlier rotation about the same axis, if that commutes with all since.
    void merge(Rotation& rotation, uint64_t key) {
        const int id = stack_.latest(key);
        if (id == Stack::kNone || stack_[id].axis != rotation.axis ||
            stack_[id].controls != rotation.controls || stack_.blocker(id) != Stack::kNone) {
            return;
        }
        const double a = rotation.angle, b = stack_[id].angle, sum = a + b;
        product_.error += kPi * std::abs(std::abs(a) > std::abs(b) ? b - (sum - a) : a - (sum - b));
        rotation.angle = sum;
        stack_.remove(id);
    }

    bool is_dropped(const Rotation& rotation) {
        if (kPi * std::abs(rotation.angle) > effort_.threshold) return false;
        product_.error += rotation.size();
        return true;
    }

    void absorb(const Pauli& axis, double angle) {
        const unsigned quarters = unsigned(int(2 * angle)) % 4;
        absorbed_.prepend(axis, quarters);
        for (Rotation& later : waiting_) later.axis.conjugate(axis, quarters);
        product_.absorbed.push_back({axis, angle, {}, now()});
    }

    // Adds a rotation's axis to the group, and searches from there. The chosen rotations can always be moved
    // to the top of the stack together: any later one that does not commute with one of them is chosen too.
    bool enlarge(int generator) {
        const size_t size = keys_.size(), before = chosen_.size();
        for (size_t element = 0; element < size; element++)
            keys_.push_back(keys_[element] ^ stack_.key(generator));
        generators_.push_back(generator);
        choose(generator, unsigned(size));
        choose_all_in_group();
        uint64_t signature = 0;
        for (const Member& member : chosen_) signature ^= splitmix64(0, member.id);
        if (work_ < effort_.work && (size == 1 || seen_.insert(signature).second)) {
            if (chosen_.size() > before + 1 && shorten()) return true;
            if (int(generators_.size()) < effort_.rank && chosen_.size() < kMostChosen) {
                for (int next : next_generators()) {
                    if (enlarge(next)) return true;
                }
            }
        }
        for (; chosen_.size() > before; chosen_.pop_back()) stack_.choose(chosen_.back().id, false);
        generators_.pop_back();
        keys_.resize(size);
        return false;
    }

    void choose(int id, unsigned element) {
        stack_.choose(id, true);
        chosen_.push_back({id, element});
    }

    void choose_all_in_group() {
        candidates_.clear();
        for (unsigned element = 1; element < keys_.size(); element++) {
            if (const int id = stack_.latest(keys_[element]); id != Stack::kNone)
                candidates_.push_back({id, element});
        }
        work_ += kLookupWork * double(keys_.size());
        // Only later rotations can block one, so a single sweep from the latest down finds all.
        std::ranges::make_heap(candidates_, {}, &Member::id);
        while (!candidates_.empty() && chosen_.size() < kMostChosen) {
            std::ranges::pop_heap(candidates_, {}, &Member::id);
            const auto [id, element] = candidates_.back();
            candidates_.pop_back();
            work_ += kLookupWork;
            if (!stack_[id].controls.empty() || stack_.blocker(id) != Stack::kNone) continue;
            choose(id, element);
            if (const int previous = stack_.previous(id); previous != Stack::kNone) {
                candidates_.push_back({previous, element});
                std::ranges::push_heap(candidates_, {}, &Member::id);
            }
        }
    }

    // The nearest rotations that do not commute with the group. If one of them cannot be chosen yet, the
    // rotation that blocks it is listed in its place.
    std::vector<int> next_generators() {
        std::vector<int> near, found;
        for (int generator : generators_) stack_.predecessors(generator, effort_.breadth, near);
        std::ranges::sort(near, std::greater());
        for (int id : near) {
            for (int blocker; (blocker = stack_.blocker(id)) != Stack::kNone; work_ += kLookupWork)
                id = blocker;
            if (stack_[id].controls.empty() && std::ranges::find(found, id) == found.end())
                found.push_back(id);
            if (int(found.size()) == effort_.breadth) break;
        }
        return found;
    }

    bool shorten() {
        job_.advance();
        std::vector<const Pauli*> axes;
        for (int generator : generators_) axes.push_back(&stack_[generator].axis);
        const Group group(std::move(axes));
        std::vector<Member> members = chosen_;
        std::ranges::sort(members, std::greater(), &Member::id);
        std::vector<GroupRotation> rotations;
        for (const auto [id, element] : members) {
            const Pauli pauli = group.pauli(element);
            if (pauli.words != stack_[id].axis.words) return false;  // two keys were equal by chance
            rotations.push_back({element, pauli == stack_[id].axis ? stack_[id].angle : -stack_[id].angle});
        }
        const std::optional<Rewrite> rewrite = group.shorten(rotations, effort_.threshold, work_);
        if (!rewrite) return false;
        for (auto next = rewrite->rotations.rbegin(); next != rewrite->rotations.rend(); ++next) {
            waiting_.push_back({group.pauli(next->element), next->angle});
        }
        product_.add_phase(rewrite->phase);
        product_.error += rewrite->error;
        for (size_t k = 0; k < members.size(); k++) {
            k < rewrite->replaced ? stack_.remove(members[k].id) : stack_.choose(members[k].id, false);
        }
        return true;
    }

    Product& product_;
    const Effort effort_;
    Job& job_;
    double work_ = 0;
    size_t gates_before_ = 0;
    Tableau absorbed_;  // the Clifford operator between the stack and the rest of the product's rotations
    Stack stack_;
    std::vector<Rotation> waiting_;  // those between the stack and `absorbed_`, the earliest last

    // The state of a search.
    std::vector<int> generators_;
    std::vector<uint64_t> keys_;  // of the group's elements
    std::vector<Member> chosen_, candidates_;
    std::unordered_set<uint64_t> seen_;
};

}  // namespace

double cancel(Product& product, const Effort& effort, Job& job) { return Pass(product, effort, job).run(); }

}  // namespace cliff::equivalence
