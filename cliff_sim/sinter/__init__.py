"""Samplers for sinter, which draw their shots with cliffsim and decode them with sinter's decoders."""

try:
    from cliff_sim.sinter.sampler import Sampler, samplers
except ModuleNotFoundError as error:
    if error.name not in ("sinter", "stim"):
        raise
    raise ModuleNotFoundError(
        "cliff_sim.sinter needs Stim and sinter: pip install 'cliff-sim[qec]'", name=error.name
    ) from None

__all__ = ["Sampler", "samplers"]
