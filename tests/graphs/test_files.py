import gzip

import networkx as nx
import pytest

from cliff_sim import CliffSimWarning, InputError, LimitError
from cliff_sim.graphs import Graph, load_graph


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_graph(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "0 1\n1 2\n4\n",
        "4\n0\n2\t1\n\n  1   0  # no final newline",
        "# é\r\nsource,target\r\n0,1\r\n1, 2\r\n4,\r\n",
        '"from";"to"\r"0";"1"\r"1";"2"\r4',
        "% comment\nnode1 node2\n0 1 {}\n1 2 {}\n4\n",
        "u\tv\r\n0\t1\r\n1\t2\r\n4\r\n".encode("utf-16"),
        "0 1\n1 2\n4\n".encode("utf-8-sig"),
        "# é\n0 1\n1 2\n4\n".encode("latin-1"),
        gzip.compress(b"0 1\n1 2\n4\n", mtime=0),
        "c by its content\np tw 5 2\n1 2\nc between\n3 2\n",
        ">>graph6<<Dg?\r\n",
        "Dg?",
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == Graph([(0, 1), (1, 2)], num_vertices=5)


@pytest.mark.parametrize("size", [0, 1, 2, 7, 36, 62, 63, 200])
def test_graph6_agrees_with_networkx(read, rng, size):
    graph = nx.gnp_random_graph(size, 0.4, rng)
    assert read(nx.to_graph6_bytes(graph), "graph.g6") == Graph(graph)
    assert read(gzip.compress(nx.to_graph6_bytes(graph, header=False)), "graph.G6.gz") == Graph(graph)


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("txt", "0 1\n# c\n3\n2 2\n", ":4:1: the edge 2 2 is a self-loop"),
        ("txt", "u v\n0 1\n7\n1 2\n 1 0\n", ":5:2: the edge 1 0 is repeated from line 2"),
        ("txt", "0 1\n1 -2\n", ":2:3: bad vertex: '-2'"),
        ("txt", "-1 -2\n", ":1:1: bad vertex: '-1'"),
        ("txt", "−1 −2\n0 1\n", ":1:1: bad vertex"),
        ("txt", "0 x\n1 2\n", ":1:3: bad vertex: 'x'"),
        ("txt", "0 1\n1 2.0\n", ":2:3: bad vertex: '2.0'"),
        ("txt", "a b\nb c\n", ":2:1: bad vertex: 'b'"),
        ("txt", "0 1\n1 2é\n", ":2:3: bad vertex: '2é'"),
        ("txt", "0 2147483648\n", ":1:3: .* is too large"),
        ("txt", "0 " + "9" * 5000, "is too large"),
        ("txt", "0 1\n1 2 3\n", ":2:5: .* found 3 numbers"),
        ("txt", "", "holds no graph"),
        ("txt", "# nothing\nu v\n", "holds no graph"),
        ("qasm", "// GHZ\nOPENQASM 3;\n", "this is a circuit"),
        ("gr", "1 2\n", ":1:1: expected the line `p tw"),
        ("gr", "p tw 2\n", "expected the line `p tw"),
        ("gr", "p tw 3 2\n1 2\n", "lists 1 edges, not 2"),
        ("gr", "p tw 3 1\n0 2\n", ":2:1: bad vertex 0"),
        ("gr", "p tw 3 1\n1 4\n", ":2:3: bad vertex 4"),
        ("gr", "p tw 3 1\nb 1\n", ":2:1: expected an edge"),
        ("gr", "p tw 3 2\n1 2\n2 1\n", ":3:1: the edge 2 1 is repeated from line 2"),
        ("g6", "", "ends before"),
        ("g6", "~~??", "ends before"),
        ("g6", "Dg", "has 3 characters, not 2"),
        ("g6", "~~~~~~~~", "characters, not 8"),
        ("g6", "Dg@", "padded with zeros"),
        ("g6", "Dg?\nDg?\n", ":2:1: the file holds more than one graph"),
        ("g6", ":Fa@x^", ":1:1: this is not graph6"),
    ],
)
def test_a_fault_is_named_with_its_place(read, suffix, content, message):
    with pytest.raises(InputError, match=message):
        read(content, f"graph.{suffix}")


@pytest.mark.parametrize("content", ["0 2147483647\n", "0 100000000\n", "p tw 100000000000 0\n"])
def test_a_huge_vertex_is_over_a_limit(read, content):
    with pytest.raises(LimitError):
        read(content, max_memory="100M")


def test_a_list_that_seems_to_count_from_one_is_warned_of(read):
    with pytest.warns(CliffSimWarning, match="vertex 0 is taken as isolated"):
        assert read("1 2\n").num_vertices == 3
