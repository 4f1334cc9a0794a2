"""How a simulation reports that a circuit is wrong."""


class CircuitFault(Exception):
    """A circuit is wrong: its block, its work qubits or its counts."""


class DirtyQubit(CircuitFault):
    """A work qubit is not 0 when it is freed.

    Attributes:
        position: The step of the flat circuit that frees it.
        ones: The system's qubits that are 1 in an input that shows it, if one is known.
    """

    def __init__(self, position: int, amplitude: float, ones: set[int] | None = None) -> None:
        super().__init__(
            f"a work qubit is dirty when gate {position:,} frees it (amplitude {amplitude:.3g})"
        )
        self.position, self.ones = position, ones
