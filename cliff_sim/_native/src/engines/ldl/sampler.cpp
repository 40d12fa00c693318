#include "engines/ldl/sampler.h"

#include <numeric>

#include "support/gf2/kernel.h"
#include "support/random.h"
#include "support/require.h"

namespace cliff::ldl {
namespace {

constexpr size_t kBlockWords = Sampler::kBlock / 64;
constexpr double kPerSource = 2, kPerTarget = 3, kPerTableWord = 150, kPerLookup = 8;  // nanoseconds a block

gf2::Generators generators_for(uint64_t seed, uint64_t block) {
    gf2::Generators generators;
    Word counter = 32 * block;
    for (auto& words : generators.state) {
        for (Word& word : words) word = splitmix64(splitmix64(seed), counter++);
    }
    return generators;
}

// Calls body(words) with the words in a row as a constant. Rows are one word, half a block or a whole one
// wide.
template <class Body>
void with_fixed_width(View values, Body body) {
    if (values.stride == 1) return body(std::integral_constant<size_t, 1>());
    if (values.stride < kBlockWords) return body(std::integral_constant<size_t, kBlockWords / 2>());
    body(std::integral_constant<size_t, kBlockWords>());
}

// Returns where the run of sparse sums ends. A fixed width keeps the sum in registers.
template <size_t Words>
const int32_t* run_sparse(const int32_t* code, const int32_t* end, Word* values) {
    while (code != end && *code >= 0) {
        Word* const target = values + size_t(code[0]) * Words;
        Word sum[Words];
        std::copy_n(target, Words, sum);
        const int32_t* const stop = code + 2 + code[1];
        for (code += 2; code != stop; code++) gf2::add(sum, values + size_t(*code) * Words, Words);
        std::copy_n(sum, Words, target);
    }
    return code;
}

}  // namespace

Sampler::Sampler(const Tape& tape, std::span<const OutputLiteral> outcome)
    : length_(outcome.size()), rows_(outcome.size()) {
    require(tape.possible, "the tape has no outcomes");
    // An output lives in the row of the first bit that equals it. Other bits are copied once all is done.
    Indices rows(tape.outputs + 1, -1);
    for (size_t bit = 0; bit < length_; bit++) {
        require(outcome[bit].in_range(int64_t(tape.outputs)), "an output out of range");
        if (!outcome[bit].is_constant() && rows[outcome[bit].index()] < 0)
            rows[outcome[bit].index()] = int32_t(bit);
    }
    const auto row = [&](int32_t variable) {
        return rows[variable] < 0 ? rows[variable] = int32_t(rows_++) : rows[variable];
    };
    for (const int32_t variable : tape.random_bits) row(variable);
    for (const int32_t variable : tape.ones) ones_.push_back(row(variable));
    for (const int32_t variable : tape.parameters) parameters_.push_back(row(variable));
    for (const Substitution& substitution : tape.substitutions) {
        for (const Indices* variables : {&substitution.targets, &substitution.sources})
            std::ranges::for_each(*variables, row);
        add(substitution, rows);
    }
    for (int32_t bit = 0; size_t(bit) < length_; bit++) {
        if (!outcome[bit].is_constant() && rows[outcome[bit].index()] != bit)
            code_.insert(code_.end(), {bit, 1, rows[outcome[bit].index()]});
    }
    for (int32_t bit = 0; size_t(bit) < length_; bit++) {
        if (outcome[bit].negated()) code_.insert(code_.end(), {bit, 1, rows[tape.outputs]});
    }
    Bytes is_random(rows_);
    for (const int32_t variable : tape.random_bits) is_random[rows[variable]] = true;
    reserve_huge(random_bits_, tape.random_bits.size());
    for (size_t each = 0; each < rows_; each++)
        (is_random[each] ? random_bits_ : zeros_).push_back(int32_t(each));
    cost_ += kPerSource * double(rows_);
}

void Sampler::add(const Substitution& substitution, const Indices& rows) {
    const View matrix = substitution.matrix;
    const double sparse = kPerSource * double(gf2::count_ones(matrix));
    const double dense = kPerSource * double(matrix.rows + matrix.columns) +
                         double(matrix.words()) * (kPerTableWord + kPerLookup * double(matrix.rows));
    cost_ += kPerTarget * double(matrix.rows) + std::min(sparse, dense);
    if (dense < sparse) {
        code_.push_back(~int32_t(dense_.size()));
        Substitution& kept = dense_.emplace_back();
        for (const int32_t variable : substitution.targets) kept.targets.push_back(rows[variable]);
        for (const int32_t variable : substitution.sources) kept.sources.push_back(rows[variable]);
        return kept.matrix.assign(matrix);
    }
    for (size_t i = 0; i < matrix.rows; i++) {
        const size_t start = code_.size();
        code_.insert(code_.end(), {rows[substitution.targets[i]], 0});
        gf2::for_each_one(matrix[i], matrix.columns,
                          [&](size_t j) { code_.push_back(rows[substitution.sources[j]]); });
        code_[start + 1] = int32_t(code_.size() - start - 2);
    }
}

void Sampler::clear(Matrix& values, size_t columns) const {
    values.destructive_resize(rows_, columns <= 64 ? 64 : block());
    with_fixed_width(values, [&](auto words) {
        for (const int32_t row : zeros_) std::fill_n(values[row], size_t(words), 0);
    });
}

void Sampler::run(Workspace& work, Job& job) const {
    constexpr size_t kAhead = 12;
    const View values = work.values;
    with_fixed_width(values, [&](auto words) {
        for (const int32_t *code = code_.data(), *const end = code + code_.size(); code != end;) {
            if (*code >= 0) {
                code = run_sparse<decltype(words)::value>(code, end, values.data);
                continue;
            }
            const auto& [targets, sources, matrix] = dense_[~*code++];
            work.sources.destructive_resize(sources.size(), values.columns);
            for (size_t j = 0; j < sources.size(); j++) {
                gf2::prefetch(values[sources[std::min(j + kAhead, sources.size() - 1)]]);
                std::memcpy(work.sources[j], values[sources[j]], words * sizeof(Word));
            }
            work.sums.destructive_resize(targets.size(), values.columns);
            for (size_t i = 0; i < targets.size(); i++)
                std::memcpy(work.sums[i], values[targets[i]], words * sizeof(Word));
            gf2::multiply_add(work.sums, matrix, work.sources, job);
            for (size_t i = 0; i < targets.size(); i++)
                std::memcpy(values[targets[i]], work.sums[i], words * sizeof(Word));
        }
    });
}

double Sampler::explicit_cost() const {
    const double random_bits = double(random_bits_.size()), length = double(length_);
    return (random_bits / kBlock + 1) * cost_ +
           random_bits * length * (0.2 + 3e-4 * std::min(random_bits, length));
}

void Sampler::try_explicit(Job& job) {
    require(parameters_.empty(), "a tape with parameters has no explicit form");
    // Running the tape on one random bit at a time, and on the constant alone, gives generators and an
    // offset.
    const size_t count = random_bits_.size() + 1;
    Matrix generators(count, length_);
    job.parallel_for((count + kBlock - 1) / kBlock, [&](size_t block, unsigned) {
        const size_t first = block * kBlock, size = std::min(kBlock, count - first);
        Workspace work;
        work.values.reset(rows_, kBlock);
        for (size_t i = 0; i < size; i++) {
            if (first + i < random_bits_.size()) gf2::flip(work.values[random_bits_[first + i]], i);
        }
        for (const int32_t row : ones_) gf2::flip(work.values[row], size - 1, first + size == count);
        run(work, job);
        gf2::transpose(generators.band(first, size), work.values.block(0, length_, 0, size));
        job.advance();
    });

    Sampler form;
    gf2::row_reduce(generators.band(0, count - 1), form.random_bits_, job);
    const size_t rank = form.random_bits_.size();
    Word* const offset = generators[count - 1];
    for (size_t i = 0; i < rank; i++) {
        if (gf2::get(offset, form.random_bits_[i])) gf2::add(offset, generators[i], generators.words());
    }
    std::memmove(generators[rank], offset, generators.words() * sizeof(Word));
    Matrix by_bit(length_, rank + 1);
    gf2::transpose(by_bit, generators.band(0, rank + 1), job);

    form.length_ = length_;
    form.rows_ = length_ + 1;
    form.ones_ = {int32_t(length_)};
    gf2::complement(form.zeros_, form.random_bits_, length_);
    Substitution parities{{}, form.random_bits_, {}};
    parities.sources.push_back(form.ones_[0]);
    for (const int32_t bit : form.zeros_) {
        if (gf2::is_zero(by_bit[bit], by_bit.columns)) continue;
        std::memmove(by_bit[parities.targets.size()], by_bit[bit], by_bit.words() * sizeof(Word));
        parities.targets.push_back(bit);
    }
    by_bit.crop(parities.targets.size(), by_bit.columns);
    parities.matrix = std::move(by_bit);
    Indices same(form.rows_);
    std::iota(same.begin(), same.end(), 0);
    form.add(parities, same);
    form.cost_ += kPerSource * double(form.rows_);
    if (form.cost_ < cost_) *this = std::move(form);
}

void Sampler::sample(uint64_t seed, uint64_t first_block, size_t shots, View parameters,
                     std::span<uint8_t> out, Job& job) {
    const size_t bytes = shot_bytes();
    require(bytes == 0 || out.size() / bytes >= shots, "the buffer is too small for the shots");
    require(parameters_.empty() || parameters.rows == shots, "each shot needs its parameters");
    std::lock_guard lock(scratch_->mutex);
    std::vector<Workspace>& workspaces = scratch_->workspaces;
    workspaces.resize(std::max<size_t>(workspaces.size(), job.threads()));
    const size_t width = block(), blocks = (shots + width - 1) / width;
    const size_t group = 1 + 2048 / (rows_ + 16);  // small blocks are handed out several at a time
    job.expect(double(blocks));
    const size_t tasks = (blocks + group - 1) / group;
    job.parallel_for(tasks, [&](size_t task, unsigned worker) {
        // No more workspaces are filled than there are tasks, whichever threads take those.
        Workspace& work = workspaces[tasks < job.threads() ? task : worker];
        for (size_t block = task * group; block < std::min(blocks, (task + 1) * group); block++) {
            const size_t first = block * width, size = std::min(width, shots - first);
            clear(work.values, size);
            const View values = work.values;
            gf2::Generators generators = generators_for(seed, first_block + block);
            gf2::kernel().randomize(values, random_bits_.data(), random_bits_.size(), generators);
            for (const int32_t row : ones_) std::fill_n(values[row], values.words(), ~Word(0));
            if (!parameters_.empty()) {
                work.sources.reset(parameters_.size(), values.columns);
                gf2::transpose(work.sources, parameters.band(first, size));
                for (size_t i = 0; i < parameters_.size(); i++)
                    std::copy_n(work.sources[i], values.words(), values[parameters_[i]]);
            }
            run(work, job);
            gf2::kernel().transpose(out.data() + first * bytes, bytes, bytes,
                                    values.block(0, length_, 0, size));
        }
        job.advance(double(group));
    });
}

}  // namespace cliff::ldl
