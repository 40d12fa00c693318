// Rotations in order of time, with the order between those that do not commute found on demand.
#pragma once

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "api/equivalence/rotation.h"

namespace cliff::equivalence {

// A rotation's id is its position among all that were ever pushed. Some rotations can be marked as chosen.
class Stack {
  public:
    static constexpr int kNone = -1;

    Stack(size_t words, double& work) : words_(words), work_(work) {}

    const Rotation& operator[](int id) const { return entries_[id].rotation; }
    uint64_t key(int id) const { return entries_[id].key; }
    void choose(int id, bool chosen) { states_[id] = chosen ? State::Chosen : State::Present; }

    int push(Rotation rotation, uint64_t key) {
        const int id = int(entries_.size());
        axes_.insert(axes_.end(), rotation.axis.words.begin(), rotation.axis.words.end());
        controlled_.push_back(!rotation.controls.empty());
        states_.push_back(State::Present);
        present_.push_back(id);
        int& latest = latest_.try_emplace(key, kNone).first->second;
        entries_.push_back({std::move(rotation), key, std::exchange(latest, id), id, id});
        return id;
    }

    void remove(int id) {
        states_[id] = State::Removed;
        present_.erase(std::ranges::lower_bound(present_, id));
        Entry& entry = entries_[id];
        int& latest = latest_[entry.key];
        while (latest != kNone && states_[latest] == State::Removed) latest = entries_[latest].same_key;
        entry = {{}, entry.key, entry.same_key, id, id};
    }

    // The latest rotation with this key that is not chosen.
    int latest(uint64_t key) const {
        const auto found = latest_.find(key);
        return found == latest_.end() ? kNone : unchosen(found->second);
    }

    // The same among those before `id`, for its key.
    int previous(int id) const { return unchosen(entries_[id].same_key); }

    // The first later rotation that does not commute with this one and is not chosen.
    int blocker(int id) {
        Entry& entry = entries_[id];
        std::erase_if(entry.later, [&](int other) { return states_[other] == State::Removed; });
        for (int other : entry.later) {
            if (states_[other] == State::Present) return other;
        }
        if (entry.scanned_up >= present_.back()) return kNone;
        for (auto next = std::ranges::upper_bound(present_, entry.scanned_up); next != present_.end();
             ++next) {
            if (commute(id, entry.scanned_up = *next)) continue;
            entry.later.push_back(*next);
            if (states_[*next] == State::Present) return *next;
        }
        return kNone;
    }

    // Appends to `found` the `count` nearest earlier rotations that do not commute with this one and are not
    // chosen.
    void predecessors(int id, size_t count, std::vector<int>& found) {
        Entry& entry = entries_[id];
        count += found.size();
        std::erase_if(entry.earlier, [&](int other) { return states_[other] == State::Removed; });
        for (int other : entry.earlier) {
            if (states_[other] == State::Present) found.push_back(other);
            if (found.size() == count) return;
        }
        for (auto next = std::ranges::lower_bound(present_, entry.scanned_down); next != present_.begin();) {
            if (commute(id, entry.scanned_down = *--next)) continue;
            entry.earlier.push_back(*next);
            if (states_[*next] == State::Present) found.push_back(*next);
            if (found.size() == count) return;
        }
    }

    std::vector<Rotation> take_all() {
        std::vector<Rotation> rotations;
        for (int id : present_) rotations.push_back(std::move(entries_[id].rotation));
        return rotations;
    }

  private:
    enum class State : uint8_t { Present, Chosen, Removed };

    struct Entry {
        Rotation rotation;
        uint64_t key;
        int same_key;  // the latest rotation with this key when this one was pushed
        // All between these two ids that do not commute with it are in `earlier` or `later`, nearest first.
        int scanned_down, scanned_up;
        std::vector<int> earlier{}, later{};
    };

    int unchosen(int id) const {
        while (id != kNone && states_[id] != State::Present) id = entries_[id].same_key;
        return id;
    }

    bool commute(int a, int b) {
        work_ += double(words_);
        if (controlled_[a] | controlled_[b]) return entries_[a].rotation.commutes(entries_[b].rotation);
        return !anticommute(&axes_[a * words_], &axes_[b * words_], words_);
    }

    const size_t words_;
    double& work_;
    std::vector<Entry> entries_;
    Words axes_;  // the words of all axes end to end, for the scans
    std::vector<uint8_t> controlled_;
    std::vector<State> states_;
    std::vector<int> present_;
    std::unordered_map<uint64_t, int> latest_;
};

}  // namespace cliff::equivalence
