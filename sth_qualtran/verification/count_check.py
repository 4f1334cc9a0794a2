"""The check of the costs that an encoding reports."""

from collections.abc import Iterator

from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.tally import gate_tally
from sth_qualtran.simulators.product_states import CircuitFault
from sth_qualtran.verification.check import Check, Evidence, Subject


class GateCounts(Check):
    """The reported counts are those of the listed gates, and synthesis fits in the error bound.

    It must follow the checks of the block, whose error it adds to that of the rotations.
    """

    def applies(self, subject: Subject) -> bool:
        return isinstance(subject.encoding, Gadget)

    def run(self, subject: Subject) -> Iterator[Evidence]:
        gates = subject.gates.copy()
        for part in subject.modelled_parts:
            gates.update([gate for gate, _ in flatten(part).steps] * gates.pop(part))
        listed, claimed = gate_tally(gates), subject.encoding.tally
        if (listed.gate_counts, listed.precisions) != (claimed.gate_counts, claimed.precisions):
            raise CircuitFault(f"the gates are {listed.gate_counts}, not {claimed.gate_counts}")
        total = sum(eps * count for eps, count in listed.precisions.items())
        if total + subject.largest_error > subject.tolerance:
            raise CircuitFault(f"the rotations' eps add up to {total:.3g}, over the error bound")
        description = "the gate counts and the rotations' eps are those of the listed gates"
        yield Evidence("counts", description, exhaustive=True)
