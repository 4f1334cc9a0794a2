"""Runs a decomposition gate by gate on a list of amplitudes: for long circuits on few flags."""

import numpy as np

from sth_qualtran.recording.flatten import flatten
from sth_qualtran.simulators.amplitudes import run


def block_of(bloq):
    """The block on `system`, with every other register entering and leaving at 0."""
    size = 1 << bloq.widths["system"]
    return run(flatten(bloq), np.eye(size)).unflagged(size)


def odds_of_first_register(bloq, vectors):
    """The probability of each of its values, for each column of `vectors` in the system."""
    first = bloq.signature[0]
    return run(flatten(bloq), vectors).odds(first.name, 1 << first.total_bits())


def state_of(bloq):
    """What `system` holds, from all zeros, where every other register ends at 0."""
    return run(flatten(bloq), np.ones((1, 1))).unflagged(1 << bloq.widths["system"])[:, 0]
