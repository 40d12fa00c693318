"""Long texts are read on several threads, to the same effect as on one."""

import pytest

from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.support import text
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime

HEAD = 'OPENQASM 3; include "stdgates.inc"; qubit[900] q; qubit a_long_name; bit c; gate g a, b { t a; cx a, b; }\n'


@pytest.fixture
def calls(rng):
    """Enough for reading ahead to start, and to go on for two rounds."""
    forms = ["h q[{}];", "sx q[{}];  ", "cx q[{}], q[{}];", "g a_long_name,q[{}];", "ccx q[{}],q[{}],q[{}];"]
    return "".join(rng.choice(forms).format(*rng.sample(range(900), 3)) + "\n" for _ in range(400)) * 100


def read_on(threads, source):
    try:
        options = ReadOptions({}, 1e-9, "native", None, None, None)
        (circuit,) = read([text.Text("long.qasm", source.encode())], Runtime(threads=threads), options)
    except InputError as error:
        return error.message, error.place
    return bytes(circuit._program.ops), circuit._program.phase, circuit.num_gates


@pytest.mark.parametrize(
    "middle",
    [
        "",
        "/*\n{calls}*/\n",
        "c = measure q[0]; if (c) {{\n{calls}}}\n",
        "let q2 = q[1:5]; h q2[1]; rz(0.1) q[1]; y q; // h q[0];\n",
        "h q[900];\n",
        "cx q[1], q[1];\n",
        "cx q[1];\n",
        "h r[1];\n",
    ],
)
def test_reading_ahead_stops_at_what_is_not_plain(calls, middle):
    source = HEAD + calls + middle.format(calls=calls) + calls + "h q[0];"
    assert read_on(3, source) == read_on(1, source)


@pytest.mark.parametrize("end", [b"", b"\r\n", "é".encode(), b"\x1a"])
def test_a_large_file_is_decoded_as_a_small_one_is(tmp_path, end):
    data, runtime = b"h q[0];\n" * (text._LARGE_FILE // 7) + end, Runtime(threads=2)
    (tmp_path / "large").write_bytes(data)
    assert text.read_text(tmp_path / "large", runtime).data == text.decode(data, "", runtime).data
