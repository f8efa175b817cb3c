"""How close a result on Windows must be to the same result on Linux."""

import math

# The two systems' mathematical libraries differ in the last digit, and an optimiser magnifies that.
RELATIVE, ABSOLUTE = 1e-6, 1e-9
# Where clustering is weak, the search for the thesis's GARCH stops when the log-likelihood gains under 1e-9.
# That fixes the parameters only to about its square root, on any system.
WEAK_GARCH = 1e-4


def disagreements(windows, linux, place="", relative=RELATIVE):
    """Texts, types and shapes must be equal."""
    if isinstance(windows, list) and isinstance(linux, list) and len(windows) == len(linux):
        pairs = enumerate(zip(windows, linux, strict=True))
        return [each for at, pair in pairs for each in disagreements(*pair, f"{place}[{at}]", relative)]
    if isinstance(windows, float) and isinstance(linux, float):
        agree = math.isclose(windows, linux, rel_tol=relative, abs_tol=ABSOLUTE)
    else:
        agree = type(windows) is type(linux) and windows == linux
    return [] if agree else [f"{place}: {windows!r:.300} on Windows, {linux!r:.300} on Linux"]
