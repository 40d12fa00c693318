import pytest

from cliff_sim.support import memory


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
