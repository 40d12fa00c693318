// Long runs of the plainest calls, such as `cx q[1], q[2];`, read on several threads.
//
// Such a call changes no name, so the text ahead can be cut at line ends and each chunk read by itself. A
// chunk counts only if all before it were plain to their ends: otherwise it may lie in a comment, a block or
// the scope of a new declaration. What is not plain, errors included, is left to the ordinary scanner.
#include <algorithm>
#include <atomic>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {
namespace {

constexpr size_t kChunkBytes = 1 << 16, kFewestChunks = 4, kMostChunks = 32;

struct alignas(128) Chunk {
    const char *start, *end;
    const char* stop;  // after the calls that were read
    Gate calls;        // all of them as one, on the circuit's own qubits
};

}  // namespace

// Adds the call at `at` to `calls`, and returns its end. Returns null if it is not plain. It changes no
// member.
const char* Scanner::plain_call(const char* at, Gate& calls) {
    constexpr int kMostQubits = 3;
    const Name* name = symbols_.known(at);
    const Definition* definition = name && !name->subroutine ? visible_gate(*name) : nullptr;
    const Gate* gate = definition ? definition->plain : nullptr;
    // A sum of snapped angles would round differently in chunks.
    if (!gate || *at != ' ' || !gate->sites.empty() || gate->departure.snapped != 0) return nullptr;
    int32_t qubits[kMostQubits] = {-1, -2, -3};
    int count = 0;
    do {
        for (at++; *at == ' ';) at++;
        name = symbols_.known(at);
        const Binding* binding = name ? symbols_.find(*name) : nullptr;
        if (!binding || binding->sort != Sort::Qubits || count == kMostQubits) return nullptr;
        const Selection& whole = binding->selection;
        int32_t index = 0;
        if (!whole.scalar) {
            if (*at != '[') return nullptr;
            Cursor inside{at + 1};
            index = inside.small_number();
            if (uint32_t(index) >= uint32_t(whole.count) || *inside.at != ']') return nullptr;
            at = inside.at + 1;
        }
        qubits[count++] = whole[index];
    } while (*at == ',');
    const bool repeated = (qubits[0] == qubits[1]) | (qubits[0] == qubits[2]) | (qubits[1] == qubits[2]);
    if (*at != ';' || count != gate->qubits || repeated) return nullptr;
    // Longer templates could make a chunk's operations large before the builder has been asked for room.
    if (gate->ops.size() > 16) return nullptr;
    calls.calls += gate->calls;
    calls.phase += gate->phase;
    calls.departure += gate->departure;
    Builder::copy_ops(calls.ops, gate->ops, qubits);
    return at + 1;
}

// Each round reads some chunks, while one thread hands those of the round before to the builder.
void Scanner::read_ahead() {
    const char* const end = text_around(cursor_.at).end;
    if (size_t(end - cursor_.at) < kFewestChunks * kChunkBytes) return;
    Job job(threads);
    std::vector<Chunk> reading(kMostChunks), finished(kMostChunks);
    size_t finished_count = 0;
    const auto hand_over_finished = [&] {
        for (size_t k = 0; k < finished_count; k++) builder_.append(finished[k].calls);
    };
    bool plain = true;
    for (size_t wanted = kFewestChunks; plain && cursor_.at != end;
         wanted = std::min(2 * wanted, kMostChunks)) {
        size_t count = 0;
        for (const char* at = cursor_.at; count < wanted && at != end; at = reading[count++].end) {
            const char* const from = at + std::min<size_t>(kChunkBytes, end - at);
            const char* const limit = from + std::min<size_t>(kChunkBytes, end - from);
            const char* const line_end = std::find(from, limit, '\n');
            if (line_end == limit && limit != end) break;
            reading[count].start = at, reading[count].end = line_end;
        }
        if (count == 0) break;

        std::atomic<size_t> stopped = count;  // some chunk that is not plain to its end
        job.parallel_for(count + 1, [&](size_t task, unsigned) {
            if (task == 0) return hand_over_finished();
            if (task - 1 > stopped) return;
            Chunk& chunk = reading[task - 1];
            chunk.calls.ops.clear(), chunk.calls.calls = 0, chunk.calls.phase = 0, chunk.calls.departure = {};
            for (const char* at = chunk.start; at;) {
                while (at != chunk.end && is(*at, kSpace)) at++;
                chunk.stop = at;
                at = at == chunk.end ? nullptr : plain_call(at, chunk.calls);
            }
            if (chunk.stop != chunk.end) stopped = task - 1;
        });

        double ops = 0, calls = 0;
        statement_ = cursor_.at;
        for (finished_count = 0; plain && finished_count < count; finished_count++) {
            const Chunk& chunk = reading[finished_count];
            ops += double(chunk.calls.ops.size()), calls += double(chunk.calls.calls);
            cursor_.at = chunk.stop;
            plain = chunk.stop == chunk.end;
        }
        builder_.expect(ops, calls);
        reading.swap(finished);
        host_.poll();
    }
    hand_over_finished();
}

}  // namespace cliff::qasm
