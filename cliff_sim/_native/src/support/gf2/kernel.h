// The few loops that depend on the instruction set. Every kernel gives the same bits.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "support/gf2/matrix.h"

namespace cliff::gf2 {

// Eight xoshiro256++ generators side by side (Blackman and Vigna, "Scrambled linear pseudorandom number
// generators"): word j of a random row comes from generator j, whatever the vector width.
struct Generators {
    static constexpr size_t kCount = 8;
    alignas(64) Word state[4][kCount];
};

struct Kernel {
    const char* name;

    // c += a·b. Reads a's columns exactly, but works on whole words of b and c.
    void (*multiply_add)(View c, View a, View b);

    // to += the rows of `from` at the ones of `chosen`, over from.words() words.
    void (*add_rows)(Word* to, View from, Word chosen);

    // Writes from's transpose as rows of `length` bytes, `stride` bytes apart, padded with zeros.
    // `length` must cover from.rows bits and end within their last word.
    void (*transpose)(uint8_t* to, size_t stride, size_t length, View from);

    // Fills the listed rows, of at most Generators::kCount words, with random bits.
    void (*randomize)(View to, const int32_t* rows, size_t count, Generators& generators);
};

// The kernels that this processor can run, slowest first.
const std::vector<const Kernel*>& available_kernels();

// The kernel in use: the fastest, unless CLIFFSIM_KERNEL or use_kernel names another. A kernel is checked
// against the portable one when it is selected, and the next slower one takes its place if they differ.
const Kernel& kernel();

// Returns false, and changes nothing, if no available kernel has this name.
bool use_kernel(std::string_view name);

// Selects among these, slowest first, of which the first must be the portable kernel.
void select_kernel(std::span<const Kernel* const> candidates);

// The names of the kernels that have failed their check since the last call.
std::vector<std::string_view> take_failed_kernels();

extern const Kernel kPortableKernel;

#if defined(__x86_64__) || defined(_M_X64)
#define CLIFF_X86 1
extern const Kernel kAvx2Kernel, kGfniKernel;
#endif

}  // namespace cliff::gf2

// Compiles the functions between these for further instructions. Unlike a compiler flag, it leaves alone the
// inline functions of headers included before, which the linker shares with code that runs anywhere.
#define CLIFF_PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define CLIFF_TARGET_BEGIN(sets) \
    CLIFF_PRAGMA(clang attribute push(__attribute__((target(sets))), apply_to = function))
#define CLIFF_TARGET_END CLIFF_PRAGMA(clang attribute pop)
#elif defined(__GNUC__)
#define CLIFF_TARGET_BEGIN(sets) CLIFF_PRAGMA(GCC push_options) CLIFF_PRAGMA(GCC target(sets))
#define CLIFF_TARGET_END CLIFF_PRAGMA(GCC pop_options)
#else
#define CLIFF_TARGET_BEGIN(sets)
#define CLIFF_TARGET_END
#endif
