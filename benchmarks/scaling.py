"""How time and memory grow with qubits, gates, shots, amplitudes and threads. Draws docs/scaling.png."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.circuits import chain, cluster, dense, grid, save_cluster
from benchmarks.clifford import sample, sample_by_stim
from benchmarks.measure import Run, one_core, run, table

PLOT = Path(__file__).parent.parent / "docs" / "scaling.png"
PLOT_SHOTS, STIM_MOST_QUBITS = 1000, 33_000
FAMILIES = {
    "chain of depth 16": (chain, [250, 1000, 4000, 16_000, 32_000, 128_000, 512_000]),
    "cluster state": (cluster, [16, 32, 64, 128, 180, 400, 1000]),
}


def _compared(what: str, before: Run, after: Run) -> list[object]:
    return [
        what,
        before.seconds,
        after.seconds,
        after.seconds / before.seconds,
        after.megabytes,
        after.megabytes / before.megabytes,
    ]


def growth(folder: str) -> Iterator[list[object]]:
    for what, sizes in [
        ("chain: 20,000 to 200,000 qubits", [(chain, 20_000), (chain, 200_000)]),
        ("200 dense qubits: 3,000 to 30,000 layers", [(dense, 200, 3000), (dense, 200, 30_000)]),
    ]:
        yield _compared(what, *(sample(make(*size).save(folder)[0], 10_000) for make, *size in sizes))
    clusters = [save_cluster(side, folder) for side in (1000, 3163)]
    # Both get three runs, since a virtual machine can be slow to supply memory that has not been used lately.
    runs = [sample(path, 1000, long=math.inf) for path in clusters]
    yield _compared("cluster: a million to ten million qubits", *runs)
    qasm, _ = dense(1000, 100).save(folder)
    yield _compared("dense-1000: a million to 100 million shots", sample(qasm, 10**6), sample(qasm, 10**8))
    strings = Path(folder, "strings.txt")
    run("cliffsim", "sample", qasm, "-n", 10_000, "-o", strings)
    one = run("cliffsim", "amp", qasm, strings.read_text()[:1000])
    yield _compared("dense-1000: 10,000 shots to one amplitude", sample(qasm, 10_000), one)
    yield _compared(
        "dense-1000: one to 10,000 amplitudes", one, run("cliffsim", "amp", qasm, "--from", strings)
    )


def threads(folder: str) -> Iterator[list[object]]:
    def by(ordering: str) -> list[str]:
        return ["--decomposition", ordering]

    deep_grid = grid(200, 16)
    for what, gates, shots, stage, options in [
        ("subtrees: 200 x 200 grid of depth 16, in two halves", deep_grid, 1, "factor", by("qubits")),
        ("subtrees: the same, by nested dissection", deep_grid, 1, "factor", by("qubit-dissection")),
        ("products: 8,000 dense qubits", dense(8000, 20), 1, "factor", by("time")),
        ("shots: dense-1000, 30 million", dense(1000, 100), 30_000_000, "sample", []),
    ]:
        qasm, _ = gates.save(folder)
        # One and two threads take turns, so that a drift in the machine's speed reaches both.
        times = [sample(qasm, shots, "--threads", count, *options).stages[stage] for count in (1, 2, 1, 2)]
        one, two = min(times[::2]), min(times[1::2])
        yield [what, one, two, one / two]


def threads_of_processes(folder: str) -> Iterator[list[object]]:
    for what, make, size, shots in [
        ("chain-200k", chain, 200_000, 10_000),
        ("cluster-1000", cluster, 1000, 1000),
    ]:
        qasm, _ = make(size).save(folder)
        times = [sample(qasm, shots, "--threads", count).seconds for count in (1, 2, 1, 2)]
        one, two = min(times[::2]), min(times[1::2])
        yield [what, shots, one, two, one / two]


def plot(folder: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = figure.subplots(1, 2)
    for (family, (make, sizes)), line in zip(FAMILIES.items(), ["-", "--"], strict=True):
        ours, theirs = {}, {}
        for gates in map(make, sizes):
            qasm, stim = gates.save(folder)
            ours[gates.qubits] = sample(qasm, PLOT_SHOTS)
            if gates.qubits <= STIM_MOST_QUBITS:
                theirs[gates.qubits] = sample_by_stim(stim, PLOT_SHOTS)
        for name, runs, colour in [("cliffsim", ours, "C0"), ("Stim", theirs, "C1")]:
            for panel, field in zip(panels, ["seconds", "megabytes"], strict=True):
                values = [getattr(measured, field) for measured in runs.values()]
                panel.loglog(list(runs), values, f"{colour}o{line}", markersize=4, label=f"{name}, {family}")
    for panel, label in zip(panels, [f"seconds for {PLOT_SHOTS:,} shots", "peak memory, MiB"], strict=True):
        panel.set(xlabel="qubits", ylabel=label)
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, fontsize=8)
    figure.savefig(PLOT, dpi=100)


def main() -> None:
    with TemporaryDirectory() as folder:
        table(
            "Growth",
            ["change", "before s", "after s", "time ratio", "after MiB", "memory ratio"],
            growth(folder),
        )
        table(
            "Threads, within the stage",
            ["work", "one thread s", "two threads s", "speed-up"],
            threads(folder),
        )
        table(
            "Threads, for the whole process",
            ["circuit", "shots", "one thread s", "two threads s", "speed-up"],
            threads_of_processes(folder),
        )
        with one_core():
            plot(folder)
