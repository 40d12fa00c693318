#include "engines/ldl/tape.h"

#include "support/require.h"

namespace cliff::ldl {
namespace {

// Adds the first `count` bits of `from` to those of `to` from `offset` on.
void add_bits(Word* to, size_t offset, const Word* from, size_t count) {
    const size_t shift = offset % 64;
    to += offset / 64;
    for (size_t first = 0; first < count; first += 64, to++) {
        const Word word = from[first / 64] & gf2::low_bits(count - first);
        to[0] ^= word << shift;
        if (shift && word >> (64 - shift)) to[1] ^= word >> (64 - shift);
    }
}

class Recorder {
  public:
    Recorder(const Tree& tree, const Indices& offsets, std::span<const uint8_t> roles, Job& job)
        : tree_(tree),
          offsets_(offsets),
          roles_(roles),
          job_(job),
          one_(int32_t(roles.size())),
          needed_(roles.size()),
          entries_(tree.size()),
          workers_(job.threads()) {
        require(roles.size() == tree.output_vertices.size(), "each output needs a role");
        for (size_t i = 0; i < roles.size(); i++) {
            require(roles[i] <= kHidden, "an unknown role");
            needed_[i] = roles[i] == kReported;
        }
    }

    void visit(size_t front, const EliminationStep& step, unsigned id) {
        Worker& worker = workers_[id];
        Entry& entry = *(entries_[front] = std::make_unique<Entry>());
        gather(front, step, worker);
        step.apply(worker.rhs, job_);
        const View passed = worker.rhs.band(worker.rhs.rows - step.passed(), step.passed());
        solve_nulls(step, passed, entry, worker);

        // Reducing the parameters leaves at most one for each row that is passed up. It is put off until
        // there are enough more than that to be worth its cost.
        const size_t slack =
            front + 1 == tree_.size() || passed.rows == 0 ? 0 : passed.rows + passed.rows / 2 + 16;
        if (worker.unsolved.size() > slack) make_random(passed, entry, worker);
        for (const int32_t column : worker.unsolved) entry.parameters.push_back(worker.parameters[column]);
        if (entry.parameters.size() == worker.parameters.size()) return entry.rhs.assign(passed);
        worker.unsolved.push_back(int32_t(worker.parameters.size()));
        gf2::select_columns(entry.rhs, passed, worker.unsolved);
    }

    Tape finish(const Scalar& scalar) {
        Tape tape;
        tape.outputs = roles_.size();
        tape.possible = !scalar.zero;
        for (const Worker& worker : workers_)
            tape.possible &= worker.possible, tape.dimension += worker.dimension;
        for (int32_t variable = 0; variable <= one_; variable++) {
            if (variable == one_ || roles_[variable] == kOne) tape.ones.push_back(variable);
        }
        Entry& root = *entries_.back();
        tape.parameters = root.parameters;
        tape.rhs.reset(root.rhs.columns, root.rhs.rows);
        gf2::transpose(tape.rhs, root.rhs);
        for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
            if (!*entry) continue;
            tape.random_bits.insert(tape.random_bits.end(), (*entry)->random_bits.begin(),
                                    (*entry)->random_bits.end());
            auto& made = (*entry)->substitutions;
            std::move(made.rbegin(), made.rend(), std::back_inserter(tape.substitutions));
            entry->reset();
        }
        return tape;
    }

  private:
    struct Entry {
        Indices parameters;  // those passed up
        Matrix rhs;          // a column for each of them, then the constant column
        Indices random_bits;
        std::vector<Substitution> substitutions;
    };

    struct alignas(128) Worker {
        Indices parameters, leading, unsolved, others;
        Matrix rhs, scratch;
        std::vector<Word> used;
        size_t dimension = 0;
        bool possible = true;
    };

    // Lays the children's parameters and this front's outputs side by side.
    void gather(size_t front, const EliminationStep& step, Worker& worker) {
        Indices& parameters = worker.parameters;
        const auto own = tree_.outputs(front);
        parameters.clear();
        for (const int32_t child : tree_.children(front)) {
            if (entries_[child])
                parameters.insert(parameters.end(), entries_[child]->parameters.begin(),
                                  entries_[child]->parameters.end());
        }
        for (size_t i = 0; i < own.size(); i += 2) {
            if (roles_[own[i]] > kOne) parameters.push_back(own[i]);
        }
        const size_t constant = parameters.size();
        Matrix& rhs = worker.rhs;
        rhs.reset(step.places.size(), constant + 1);
        size_t column = 0;
        for (const int32_t child : tree_.children(front)) {
            if (!entries_[child]) continue;
            const Matrix passed = std::move(entries_[child]->rhs);
            const size_t count = std::exchange(entries_[child]->parameters, {}).size();
            for_each_passed(tree_, offsets_, child, passed.rows, step, [&](size_t i, size_t place) {
                add_bits(rhs[place], column, passed[i], count);
                gf2::flip(rhs[place], constant, gf2::get(passed[i], count));
            });
            column += count;
        }
        for (size_t i = 0; i < own.size(); i += 2) {
            const uint8_t role = roles_[own[i]];
            gf2::flip(rhs[step.places[own[i + 1]]], role > kOne ? column++ : constant, role != kZero);
        }
    }

    // Each independent null row determines a parameter, which is then substituted out of the passed rows.
    void solve_nulls(const EliminationStep& step, View passed, Entry& entry, Worker& worker) {
        const size_t constant = worker.parameters.size();
        const View nulls = worker.rhs.band(step.rank(), step.nulls());
        for (size_t i = 0; i < nulls.rows; i++) gf2::flip(nulls[i], constant, step.null_signs[i]);
        Indices& solved = worker.leading;
        gf2::row_reduce(nulls, solved, job_);
        if (!solved.empty() && size_t(solved.back()) == constant) {
            worker.possible = false;
            solved.pop_back();
        }
        gf2::complement(worker.unsolved, solved, constant);
        if (solved.empty()) return;
        gf2::select_columns(worker.scratch, passed, solved);
        gf2::multiply_add(passed, worker.scratch, nulls.band(0, solved.size()), job_);
        substitute(nulls, entry, worker);
    }

    // Keeps parameters with independent columns, and makes random bits of the others.
    void make_random(View passed, Entry& entry, Worker& worker) {
        worker.scratch.assign(passed.block(0, passed.rows, 0, worker.parameters.size()));
        gf2::row_reduce(worker.scratch, worker.leading, job_);
        substitute(worker.scratch, entry, worker);
        worker.others.clear();
        std::ranges::set_difference(worker.unsolved, worker.leading, std::back_inserter(worker.others));
        worker.dimension += worker.others.size();
        for (const int32_t column : worker.others) {
            if (needed_[worker.parameters[column]]) entry.random_bits.push_back(worker.parameters[column]);
        }
        worker.unsolved = worker.leading;
    }

    // Records that each leading parameter of an echelon form is the sum of the rest of its row. A hidden
    // output is worked out only if an earlier substitution, which runs later, reads it.
    void substitute(View echelon, Entry& entry, Worker& worker) {
        Substitution made;
        worker.used.assign(echelon.words(), 0);
        for (size_t i = 0; i < worker.leading.size(); i++) {
            const int32_t target = worker.parameters[worker.leading[i]];
            gf2::flip(echelon[i], worker.leading[i]);
            if (!needed_[target] || gf2::is_zero(echelon[i], echelon.columns)) continue;
            for (size_t w = 0; w < echelon.words(); w++) worker.used[w] |= echelon[i][w];
            std::memmove(echelon[made.targets.size()], echelon[i], echelon.words() * sizeof(Word));
            made.targets.push_back(target);
        }
        if (made.targets.empty()) return;
        worker.others.clear();
        gf2::for_each_one(worker.used.data(), echelon.columns, [&](size_t column) {
            worker.others.push_back(int32_t(column));
            made.sources.push_back(column < worker.parameters.size() ? worker.parameters[column] : one_);
            if (made.sources.back() != one_) needed_[made.sources.back()] = true;
        });
        gf2::select_columns(made.matrix, echelon.band(0, made.targets.size()), worker.others);
        entry.substitutions.push_back(std::move(made));
    }

    const Tree& tree_;
    const Indices& offsets_;
    const std::span<const uint8_t> roles_;
    Job& job_;
    const int32_t one_;
    Bytes needed_;
    std::vector<std::unique_ptr<Entry>> entries_;
    std::vector<Worker> workers_;
};

}  // namespace

std::optional<Bytes> roles_for(size_t outputs, std::span<const OutputLiteral> outcome,
                               std::span<const OutputLiteral> fixed) {
    for (const auto literals : {outcome, fixed}) {
        for (const OutputLiteral literal : literals)
            require(literal.in_range(int64_t(outputs)), "an index out of range");
    }
    Bytes roles(outputs, kHidden);
    for (const OutputLiteral literal : outcome) {
        if (!literal.is_constant()) roles[literal.index()] = kReported;
    }
    for (const OutputLiteral literal : fixed) {
        const Role wanted = literal.negated() ? kZero : kOne, opposite = literal.negated() ? kOne : kZero;
        if (literal.is_constant() ? !literal.value() : roles[literal.index()] == opposite) return {};
        if (!literal.is_constant()) roles[literal.index()] = wanted;
    }
    return roles;
}

Tape make_tape(const Factor& factor, std::span<const uint8_t> roles, Job& job) {
    Recorder recorder(factor.tree, factor.offsets, roles, job);
    for_each_front(factor.tree, job, [&](size_t front, unsigned worker) {
        if (factor.steps[front]) recorder.visit(front, *factor.steps[front], worker);
    });
    return recorder.finish(factor.scalar);
}

Tape make_tape(const Tree& tree, std::span<const uint8_t> diagonal, std::span<const uint8_t> roles,
               Job& job) {
    Elimination elimination;
    Recorder recorder(tree, elimination.offsets, roles, job);
    eliminate(
        tree, diagonal, elimination,
        [&](size_t front, EliminationStep& step, unsigned worker) { recorder.visit(front, step, worker); },
        job);
    return recorder.finish(elimination.scalar);
}

}  // namespace cliff::ldl
