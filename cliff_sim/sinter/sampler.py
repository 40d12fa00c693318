"""What `sinter.collect` takes as `custom_decoders`, and sends to its workers."""

from __future__ import annotations

import sinter

from cliff_sim.api.rate.decoding.decoders import check_decoder
from cliff_sim.sinter.compiled import PERFECTIONIST, CompiledSampler


class Sampler(sinter.Sampler):  # type: ignore[misc]
    """A `sinter.Sampler` that draws a task's shots with cliffsim, on one thread, and decodes them.

    It honours the task's `detector_error_model`, `postselection_mask` and `postselected_observables_mask`. tsim's
    tags in the circuit, such as `S[T]`, mean their gates.
    """

    def __init__(self, decoder: str | sinter.Decoder) -> None:
        """
        Args:
            decoder: A `sinter.Decoder` that can be pickled, or a name in `sinter.BUILT_IN_SAMPLERS`, such as
                "pymatching".

        Raises:
            InputError: The name is unknown.
        """
        if decoder != PERFECTIONIST:
            check_decoder(decoder)
        self._decoder = decoder

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        """Reads the task's circuit and configures the decoder. sinter calls this in each worker.

        Raises:
            InputError: The circuit is not valid, or the decoder is not installed or cannot use the error model.
            LimitError: The circuit or the decoder needs more memory than is free.
        """
        return CompiledSampler(task, self._decoder)

    def __repr__(self) -> str:
        return f"cliff_sim.sinter.Sampler({self._decoder!r})"


def samplers() -> dict[str, Sampler]:
    """The `custom_decoders` for `sinter.collect`.

    Returns:
        A new dictionary. For each name that sinter has built in, such as "pymatching", it has the same decoder on
        cliffsim's shots as "cliffsim-pymatching".
    """
    return {f"cliffsim-{name}": Sampler(name) for name in [*sinter.BUILT_IN_DECODERS, PERFECTIONIST]}
