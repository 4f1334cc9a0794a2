"""The proof of a claim: every entry compared at once, as decision diagrams."""

from contextlib import suppress

from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.diagrams.norms import norm_bounds
from sth_qualtran.verification.claim import Claim, Evidence

# The effort that a proof may take, in steps of a few microseconds.
STEPS, STEPS_PER_GATE = 2_000_000, 12
_METHOD = "by decision diagrams"


def effort(claim: Claim) -> int:
    return STEPS + STEPS_PER_GATE * len(claim.flat.steps)


def proof(claim: Claim) -> list[Evidence]:
    """As much as can be proved within the effort. Raises `CircuitFault` if it is refuted."""
    found: list[Evidence] = []
    with suppress(TooLarge), claim.simulator.axes(effort(claim)) as axes:
        # The matrix goes first, since one with no small diagram shows that at once.
        wanted = claim.pieces(axes)
        pieces, leaks = claim.simulator.block(axes, any_flags=True)
        if not leaks:
            found = [Evidence("work qubits", "work qubits come back clean, for every input", True)]
        # The circuit's own terms go first, to be the basis: its error was charged term by term.
        difference = pieces + [piece.times(-1) for piece in wanted]
        lower, upper, place = norm_bounds(difference, axes, claim.allowed)
        if lower > claim.allowed:
            raise claim.refuted(lower, place, axes.entry(difference, place), _METHOD)
        if upper <= claim.allowed:
            found.insert(0, Evidence("block", f"{claim.whole_block}, {_METHOD}", True, upper))
    return found
