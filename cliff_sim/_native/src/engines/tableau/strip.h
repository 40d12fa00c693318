// A strip of a tableau: up to 512 observables, carried backwards through a program side by side.
//
// An observable is a sign, times a Pauli on the qubits, times -1 for each of some bits that is set. It has
// one lane in every row, and a wire has a row of X and a row of Z. So a gate is a few operations on whole
// vectors, and the strip of 4,000 qubits fits in 512 kB.
//
// Where an observable has an X on a qubit that is measured, reset or fresh, a coin flips its value: a random
// bit that nothing else determines. One that meets no coin ends as its sign, which is then its value in every
// shot.
#pragma once

#include <memory>

#include "engines/tableau/fold.h"

namespace cliff::tableau {

constexpr size_t kStripWords = 8;

struct Listener {
    // `lanes` are those that the coin flips, and there is at least one. Its number is the same in every
    // strip, and is below the operations plus the qubits.
    virtual void coin(size_t number, const Word* lanes) = 0;

    // A site of noise, with the lanes that each of its components flips. Sites far from all lanes are left
    // out.
    virtual void site(const Channel&, std::span<const Word* const>) {}

    // Whether the rest of the sweep can be left out.
    virtual bool is_done() const { return false; }

  protected:
    ~Listener() = default;
};

class Strip {
  public:
    // A strip is 1 or kStripWords words wide.
    Strip(const Folded& folded, size_t words);

    size_t words() const { return words_; }

    // Multiplies observables at the end of the program by a letter on a wire. Each lane may get one X or Y on
    // a wire, and then no other letter there. A bit takes only Z.
    void add(int32_t wire, Letter letter, size_t word, Word lanes) {
        Word* const x = rows_ + 2 * words_ * size_t(wire);
        if (!awake_[wire]) awake_[wire] = true, std::fill_n(x, 2 * words_, 0);
        x[word] ^= letter & kX ? lanes : 0, x[words_ + word] ^= letter & kZ ? lanes : 0;
    }

    // Carries the observables to the start, and leaves the strip empty. Without `with_signs`, which is a
    // third faster, `negated` means nothing. Reports one unit of work for each word of its width.
    void sweep(Listener& listener, bool with_signs, Job& job);

    const Word* negated() const { return signs_; }

  private:
    template <size_t Words, bool kSigns>
    void sweep_as(Listener& listener, Job& job);

    const Folded& folded_;
    const size_t words_;
    // The rows of a wire are left untouched until some lane may have a letter there. So local observables
    // on many qubits cost little more than reading the operations.
    std::vector<uint8_t> awake_;
    std::unique_ptr<Word[]> storage_;
    Word* rows_;
    Word signs_[kStripWords] = {};
};

// Calls body(strip, first word) for each strip that so many words of lanes take, on the job's threads. Strips
// are narrower or fewer at once if that keeps them within `memory` bytes.
void for_each_strip(const Folded& folded, size_t words, double memory, Job& job,
                    const std::function<void(Strip&, size_t)>& body);

}  // namespace cliff::tableau
