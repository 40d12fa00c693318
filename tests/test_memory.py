import pytest

from cliff_sim import memory


@pytest.mark.parametrize("text, size", [("100", 100), ("2k", 2048), ("1.5 GB", 3 << 29), ("512MiB", 1 << 29)])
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
