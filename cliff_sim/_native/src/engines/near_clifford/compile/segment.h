// What compiling gives: a list of segments, each a short program on a dense vector.
//
// A shot is a record of words. It starts with the outputs, and goes on with the keys of the segments: a bit
// for each rotation, which reverses its angle. Faults flip bits of the record before the first segment runs.
// A segment reads its key, and the results that it draws flip outputs and later key bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace cliff::compiled {

// Bits of one word of the record.
struct Mask {
    uint32_t word;
    uint64_t bits;
};

// The cosine and sine of half an angle.
struct HalfAngle {
    double cos = 1, sin = 0;
};

// A rotation whose angle is the sum of a fixed one and some terms, each with the sign of a key bit.
struct Axis {
    struct Term {
        uint32_t bit;  // of the record
        HalfAngle angle;
    };

    uint64_t z;  // the qubits with a Z
    HalfAngle fixed;
    uint32_t first, end;  // in the segment's terms
};

// Qubit k is bit k of an amplitude's index. A Pauli is the plain product of letters with the masks x and z.
struct Step {
    enum class Type : uint8_t {
        Start,    // from no qubits
        Phases,   // inserts qubits in the state |+⟩ at the mask x, and rotates about some axes without an X
        Rotate,   // about one axis, with an X on the qubits x
        Measure,  // removes the highest qubit of x, or else of z
    };

    Type type;
    int width = 0;  // with the qubits that it inserts or removes
    uint64_t x = 0, z = 0;
    uint32_t first = 0, end = 0;  // in the segment's axes, or for a measurement in its flips
    uint32_t first_change = 0;    // of Phases, in the segment's changes
};

constexpr uint32_t kMostAxes = 6;  // of one step

struct Segment {
    std::vector<Step> steps;
    std::vector<Axis> axes;
    std::vector<Axis::Term> terms;
    std::vector<Mask> flips;  // what the results of -1 flip

    // For each step of Phases, the places of the indices 1, 3, 7, …. The low kMostAxes bits of a place are
    // the index's parities on the axes, and the others are the index without the inserted qubits.
    std::vector<uint64_t> changes;

    // The part of its key that faults and earlier segments can flip. The rest follows it.
    uint32_t first_input = 0, inputs = 0;
    std::vector<Mask> input_masks;
    std::vector<Mask> written;    // by its flips, outside its key
    std::vector<uint32_t> words;  // that it reads or writes

    int width = 0;
    uint32_t draws = 0;  // its measurements
    double work = 0;     // passes over an amplitude, for one shot
};

// The work of a step, in passes over an amplitude.
inline double work_of(const Segment& segment, const Step& step) {
    const double size = double(uint64_t(1) << step.width);
    if (step.type == Step::Type::Start) return 1;
    if (step.type == Step::Type::Measure) return 25 + 1.3 * size + 2.0 * (step.end - step.first);
    const double terms = segment.axes[step.end - 1].end - segment.axes[step.first].first;
    return 10 + size + 3 * terms + double(1u << (step.end - step.first));
}

}  // namespace cliff::compiled
