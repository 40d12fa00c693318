// Shots in Stim's formats, back to front, in part, and counted.
#include "modules/clifford/bindings.h"
#include "support/pages.h"
#include "support/team.h"
#include "values/sparse_shots.h"
#include "values/verdicts.h"

namespace cliff {
namespace {

// The checked view of a cliff_sim.values.shots.Shots.
shots::Batch batch_of(nb::handle batch, uint32_t length) {
    return {field<uint8_t>(batch, "packed"), nb::cast<size_t>(batch.attr("number")), length};
}

shots::Columns columns_of(nb::handle columns) {
    return {nb::cast<uint32_t>(columns.attr("first")), nb::cast<uint32_t>(columns.attr("number"))};
}

// Runs work(job) without the GIL. A batch takes too little time to report progress.
template <class Work>
auto on_threads(unsigned threads, Work work) {
    nb::gil_scoped_release released;
    Job job(threads);
    return work(job);
}

nb::list views_of(shots::Pieces pieces) {
    nb::list views;
    for (auto& piece : pieces) views.append(view(std::move(piece)));
    return views;
}

void bind_dense_format(nb::module_& module, const char* name,
                       void (*encode)(std::span<uint8_t>, shots::Batch, Job&)) {
    module.def(
        name,
        [encode](Buffer<uint8_t> to, nb::handle given, uint32_t length, unsigned threads) {
            const shots::Batch batch = batch_of(given, length);
            on_threads(threads, [&](Job& job) { encode(span_of(to), batch, job); });
        },
        "to"_a.noconvert(), "batch"_a, "length"_a, "threads"_a);
}

void bind_sparse_format(nb::module_& module, const char* name,
                        shots::Pieces (*encode)(shots::Batch, shots::Columns, Job&)) {
    module.def(name, [encode](nb::handle given, uint32_t length, nb::handle chosen, unsigned threads) {
        const shots::Batch batch = batch_of(given, length);
        const shots::Columns columns = columns_of(chosen);
        return views_of(on_threads(threads, [&](Job& job) { return encode(batch, columns, job); }));
    });
}

struct KeptThreads {
    std::shared_ptr<Team> team;
};

}  // namespace

void bind_shots(nb::module_& module) {
    nb::class_<KeptThreads>(module, "KeptThreads")
        .def(nb::init<>())
        .def("__enter__", [](KeptThreads& self) { self.team = Team::of_this_thread(); })
        .def("__exit__", [](KeptThreads& self, nb::args) { self.team.reset(); });
    module.def("usable_cores", &usable_cores);
    bind_dense_format(module, "unpack_shots", shots::unpack);
    bind_dense_format(module, "spell_shots", shots::spell);
    bind_dense_format(module, "transpose_shots", shots::transpose);
    bind_dense_format(module, "reverse_shots", shots::reverse);
    module.def("unpack_bits", [](Buffer<uint8_t> to, nb::handle given, uint32_t length, nb::handle chosen,
                                 unsigned threads) {
        const shots::Batch batch = batch_of(given, length);
        const shots::Columns columns = columns_of(chosen);
        batch.check(columns);
        on_threads(threads, [&](Job& job) {
            UninitializedVector<uint8_t> packed(batch.count() * shots::bytes_for(columns.count));
            shots::select(packed, batch, columns, job);
            shots::unpack(span_of(to), {packed, batch.count(), columns.count}, job);
        });
    });
    module.def(
        "select_bits",
        [](Buffer<uint8_t> to, nb::handle given, uint32_t length, nb::handle chosen, unsigned threads) {
            const shots::Batch batch = batch_of(given, length);
            const shots::Columns columns = columns_of(chosen);
            on_threads(threads, [&](Job& job) { shots::select(span_of(to), batch, columns, job); });
        },
        "to"_a.noconvert(), "batch"_a, "length"_a, "columns"_a, "threads"_a);
    module.def("count_verdicts", [](nb::handle given, uint32_t length, Buffer<const uint8_t> postselected,
                                    Buffer<const uint8_t> observables, unsigned threads) {
        const shots::Batch batch = batch_of(given, length);
        const shots::Verdicts found = on_threads(threads, [&](Job& job) {
            return shots::count_verdicts(batch, span_of(postselected), span_of(observables), job);
        });
        return nb::make_tuple(found.discards, found.errors);
    });
    bind_sparse_format(module, "encode_r8", shots::encode_r8);
    bind_sparse_format(module, "encode_hits", shots::encode_hits);
    module.def("encode_dets", [](nb::handle given, uint32_t length, nb::iterable chosen, unsigned threads) {
        const shots::Batch batch = batch_of(given, length);
        std::vector<shots::Labelled> groups;
        for (const nb::handle columns : chosen)
            groups.push_back({nb::cast<char>(columns.attr("letter")), columns_of(columns)});
        return views_of(
            on_threads(threads, [&](Job& job) { return shots::encode_dets(batch, groups, job); }));
    });
}

}  // namespace cliff
