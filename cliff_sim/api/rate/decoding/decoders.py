"""A decoder of sinter's, by name or as an object, with the error model that it is to use."""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cliff_sim.api.rate.decoding.error_model import error_model, has_hyperedges
from cliff_sim.api.rate.decoding.libraries import INSTALL, library, reason
from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import CliffSimWarning, InputError, quoted
from cliff_sim.support.runtime import Runtime

if TYPE_CHECKING:
    import numpy as np
    import sinter
    import stim
    from numpy.typing import NDArray

    from cliff_sim.api.rate.decoding.error_model import GivenModel

    Decoder: TypeAlias = str | sinter.Decoder
    # From packed rows of detection events to packed rows of flips. A further byte that is not 0 discards the shot.
    Predict: TypeAlias = Callable[[NDArray[np.uint8]], NDArray[np.uint8]]

VACUOUS = "vacuous"  # predicts that nothing flips
_MATCHERS = ("pymatching", "pymatching-correlated", "fusion_blossom")
_INSTALLING_MWPF = "pip install 'mwpf~=0.1.5'"  # the version that sinter asks for
_INSTALLING = {
    "fusion_blossom": "pip install fusion-blossom",
    "hypergraph_union_find": _INSTALLING_MWPF,
    "mw_parity_factor": _INSTALLING_MWPF,
}
_BYTES_PER_ERROR = 100  # of a model with its loops unrolled, in PyMatching
# For each detector of a shot. PyMatching takes about 1 far below a threshold and 80 at it, but chunks may depend
# only on counts. It is the same for all decoders, so that a seed gives them the same shots.
_DETECTOR_COST = 20


class Decoding(NamedTuple):
    """All that is needed to decode a circuit's shots, here or on a worker."""

    decoder: Decoder
    model: stim.DetectorErrorModel

    @property
    def is_deterministic(self) -> bool:
        """Whether a syndrome is known to get the same prediction each time. A user's decoder may be random."""
        return isinstance(self.decoder, str)

    def shot_cost(self, postselected: bytes) -> float:
        """A postselected detector never fires in a shot that is decoded."""
        return float(_DETECTOR_COST * (self.model.num_detectors - int.from_bytes(postselected).bit_count()))

    def pickled(self) -> bytes:
        """For a worker. Dask's own pickler also takes a class that was defined in a script or a notebook."""
        import cloudpickle  # which Dask requires

        try:
            return bytes(cloudpickle.dumps(self))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"the decoder cannot be pickled for Dask's workers ({reason(error)})") from None

    @staticmethod
    def unpickled(data: bytes) -> Decoding:
        try:
            decoding: Decoding = pickle.loads(data)
        except ImportError as error:
            raise InputError(
                f"a Dask worker lacks a package that the decoder needs ({reason(error)})"
            ) from None
        return decoding

    def compiled(self, runtime: Runtime) -> Predict:
        runtime.reserve(_BYTES_PER_ERROR * self.model.num_errors, "the decoder")
        with self._explained("cannot use the error model"):
            decode = self._compile()
        width = -(-self.model.num_observables // 8)

        def predict(events: NDArray[np.uint8]) -> NDArray[np.uint8]:
            with self._explained("failed on a shot, whose detection events its model may not explain"):
                return _checked_predictions(decode(events), len(events), width)

        return predict

    def _compile(self) -> Predict:
        sinter, decoder = library("sinter"), self.decoder
        if isinstance(decoder, str):
            decoder = sinter.BUILT_IN_DECODERS[decoder]
        try:
            compiled = decoder.compile_decoder_for_dem(dem=self.model)
        except NotImplementedError:  # it has only `decode_via_files`
            return lambda events: sinter.predict_observables_bit_packed(
                dem=self.model, dets_bit_packed=events, decoder="given", custom_decoders={"given": decoder}
            )
        return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)

    @contextmanager
    def _explained(self, failure: str) -> Iterator[None]:
        """Shortens the errors of a named decoder. The author of another wants its traceback."""
        name = self.decoder
        try:
            yield
        except BaseException as error:  # which is all that a panic of Rust's derives from
            if not isinstance(name, str) or isinstance(error, KeyboardInterrupt | SystemExit | MemoryError):
                raise
            if isinstance(error, ImportError):
                advice = _INSTALLING.get(name, INSTALL)
                raise InputError(f"the decoder {name} is not installed: {advice}") from None
            raise InputError(f"the decoder {name} {failure} ({reason(error)})") from None


def decoding_for(
    circuit: Circuit, decoder: Decoder | None, dem: GivenModel, runtime: Runtime
) -> Decoding | None:
    """None if the flips are to be counted as they are."""
    if decoder is None:
        if dem is not None:
            raise InputError("--dem is the model for a decoder, so it needs --decoder, such as pymatching")
        return None
    check_decoder(decoder)
    if decoder == VACUOUS and dem is None:
        return None
    with runtime.stage("error model"):
        model = error_model(circuit, dem, runtime)
    if decoder in _MATCHERS and has_hyperedges(model):
        message = (
            "some errors of the model flip more than two detectors and are not decomposed; "
            f"{decoder} cannot match those, so the rate may be far above that of a suitable decoder"
        )
        warnings.warn(CliffSimWarning(message), stacklevel=1)
    return None if decoder == VACUOUS else Decoding(decoder, model)


def check_decoder(decoder: Decoder) -> None:
    if isinstance(decoder, str):
        if decoder not in (names := library("sinter").BUILT_IN_DECODERS):
            raise InputError(f"unknown decoder {quoted(decoder)}; choose {', '.join(sorted(names))}")
    elif isinstance(decoder, type) or not hasattr(decoder, "compile_decoder_for_dem"):  # as sinter tells
        raise TypeError(f"a decoder is a name or an instance of sinter.Decoder, not {type(decoder).__name__}")


def _checked_predictions(found: object, shots: int, width: int) -> NDArray[np.uint8]:
    import numpy as np

    if not isinstance(found, np.ndarray):
        what = type(found).__name__
    elif found.dtype != np.uint8 or found.shape not in ((shots, width), (shots, width + 1)):
        what = f"{found.dtype} of shape {found.shape}"
    else:
        return found
    raise InputError(f"a decoder must return a bit-packed uint8 array of shape {(shots, width)}, not {what}")
