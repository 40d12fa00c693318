import pytest

from cliff_sim import LimitError, Simulator, loads
from cliff_sim.support import memory
from cliff_sim.support.runtime import Runtime


@pytest.mark.parametrize(
    "text, size", [("100", 100), ("2k", 2048), ("1.5 GB", 3 << 29), ("512MiB", 1 << 29), ("1e9", 10**9)]
)
def test_sizes(text, size):
    assert memory.parse_size(text) == size


@pytest.mark.parametrize(
    "files",
    [
        {"/proc/self/cgroup": "0::/ci/job\n", "/sys/fs/cgroup/ci/job/memory.max": "max\n"}
        | {"/sys/fs/cgroup/ci/memory.max": "1000\n", "/sys/fs/cgroup/ci/memory.current": "400\n"}
        | {"/sys/fs/cgroup/ci/memory.stat": "anon 300\ninactive_file 100\n"},
        {
            "/proc/self/cgroup": "4:cpu:/\n3:memory:/\n",
            "/sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
        }
        | {"/sys/fs/cgroup/memory/memory.usage_in_bytes": "300\n"},
    ],
)
def test_a_container_limits_what_is_free(monkeypatch, files):
    files = files | {"/proc/meminfo": "MemTotal: 9 kB\nMemAvailable: 5 kB\n"}
    monkeypatch.setattr(memory, "_read", lambda path: files.get(path, ""))
    assert memory.free_memory() == 700


@pytest.mark.parametrize(
    "group, files",
    [
        (
            "0::/",
            {
                "memory.max": "1000",
                "memory.current": "990",
                "memory.stat": "anon 100\nfile 800\nshmem 150\ninactive_anon 200\nactive_anon 50\n"
                "inactive_file 50\nactive_file 600\nslab_reclaimable 40\nslab_unreclaimable 50\nslab 90\n",
            },
        ),
        (
            "3:cpu,memory:/",
            {
                "memory/memory.limit_in_bytes": "1000",
                "memory/memory.usage_in_bytes": "990",
                "memory/memory.stat": "cache 9\ninactive_file 4\nactive_file 5\ntotal_cache 840\n"
                "total_rss 150\ntotal_shmem 150\ntotal_inactive_file 90\ntotal_active_file 600\n",
            },
        ),
    ],
)
def test_page_cache_is_free_but_shared_memory_is_not(monkeypatch, group, files):
    files = {f"/sys/fs/cgroup/{name}": text for name, text in files.items()}
    files |= {"/proc/self/cgroup": group, "/proc/meminfo": "MemAvailable: 5 kB\n"}
    monkeypatch.setattr(memory, "_read", lambda path: files.get(path, ""))
    assert memory.free_memory() == 700


@pytest.fixture
def readings(monkeypatch):
    """A list from which each reading of the free memory takes its answer. No reading grows old."""
    answers = []
    monkeypatch.setattr(memory, "_machine_free", lambda: answers.pop(0))
    monkeypatch.setattr(memory, "_read", lambda path: "")
    monkeypatch.setattr(memory, "_RECENT_SECONDS", 1e9)
    monkeypatch.setattr(memory, "_last_reading", (-float("inf"), 0))
    return answers


def test_a_small_job_does_not_ask_what_is_free(readings):
    assert Simulator(loads("qubit[2] q; x q[1];")).sample(2).tolist() == [[0, 1], [0, 1]]
    with pytest.raises(LimitError, match="limit of 100 B"):
        Runtime(max_memory=100).reserve(101, "this")


def test_jobs_share_a_recent_reading_unless_they_need_much_of_it(readings, monkeypatch):
    readings += [1 << 30, 1 << 26, 1 << 31, 1 << 21]
    for _ in range(5):
        Runtime().reserve(1 << 24, "this")
    with pytest.raises(LimitError, match="limit of 64 MiB"):
        Runtime().reserve(1 << 29, "this")
    assert Runtime().plans_for(1 << 30)
    monkeypatch.setattr(memory, "_RECENT_SECONDS", 0)
    assert not Runtime().plans_for(1 << 22) and not readings
