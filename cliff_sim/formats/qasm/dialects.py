"""Names that exporters use without defining them, beyond the gates of the library."""

from cliff_sim.circuit.gates.library import GATES

# The includes whose gates are built in, and the version that each implies.
QUANTINUUM_INCLUDES = ("hqslib1.inc", "hqslib1_dev.inc")
STANDARD_INCLUDES = {
    **dict.fromkeys(["qelib1.inc", "oqclib1.inc", *QUANTINUUM_INCLUDES], 2),
    **dict.fromkeys(["stdgates.inc", "stdgates.qasm", "braket_gates.inc"], 3),
}
# Braket's instructions for feed-forward, each on one qubit, and their numbers of parameters.
FEED_FORWARD = {"measure_ff": 1, "cc_prx": 3}


def library_name(name: str, version: int) -> str:
    """The gate of the library that a name stands for, if there is one."""
    if name == "U" and version == 2:  # only version 3 leaves a doubt about its phase
        return "u"
    # Qiskit declares a delay of each length anew, with a number after its name.
    return "delay" if name.startswith("delay_") and name[6:].isdigit() and name not in GATES else name


def foreign_feature(name: str) -> str:
    """The end of a message about an unknown name that belongs to a feature of a device."""
    if name in ("RNGseed", "RNGbound", "RNGindex", "RNGnum", "JOB_shotnum"):
        return "; Quantinuum's random number generator and shot counter are not simulated"
    return ""
