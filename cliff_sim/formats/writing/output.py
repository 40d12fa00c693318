"""Text that is kept until it is whole, so that a refusal leaves no half of a circuit."""

from cliff_sim.support.runtime import Runtime

_LINES_AT_ONCE = 1 << 10


class Output:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._lines: list[str] = []
        self._parts: list[str] = []
        self._size = 0

    def line(self, text: str) -> None:
        self._lines.append(text)
        if len(self._lines) >= _LINES_AT_ONCE:
            self._join()

    def parts(self) -> list[str]:
        """The text so far, in pieces."""
        self._join()
        return self._parts

    def _join(self) -> None:
        self._parts.append("\n".join([*self._lines, ""]))
        self._lines.clear()
        self._size += len(self._parts[-1])
        self._runtime.reserve(self._size, "the converted circuit")
