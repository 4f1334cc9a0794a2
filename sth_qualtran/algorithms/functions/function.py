"""The circuit of a function of a matrix, which is a block encoding and a task's circuit at once."""

import attrs

from sth_qualtran.algorithms.spectral_choice import described
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.encoding import RecordedEncoding
from sth_qualtran.formulas.expressions import Expression
from sth_qualtran.matrices.symbols import symbol_of
from sth_qualtran.recording import Circuit, Wires
from sth_qualtran.recording.cost_model import CostModel

_DOUBLE_NOISE = 1e-15


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class FunctionOfMatrix(TaskCircuit, RecordedEncoding):
    """A Qualtran `BlockEncoding` of f(`matrix`), with zeros on the padding.

    Attributes:
        expression: f.
        block: The circuit, which charges for all but `fit_error`.
        fit_error: Relative to alpha, what the block's polynomials miss of f on the spectrum.
        lipschitz: How much faster the block moves than that of `encoding`, or the eigenvalues.
        moved: What the matrix's own rounding may move the block by.

    Registers:
        system: The matrix's index.
        ancilla: The flags.
    """

    expression: Expression = attrs.field(repr=False)
    block: Block = attrs.field(repr=False)
    route: str
    queries: int = 0
    fit_error: float = 0.0
    lipschitz: float = 0.0
    moved: float = 0.0
    caveats: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)

    caption = "f(A)[{method}]"
    # It depends on the state that the block is applied to.
    success_probability = None
    holds_matrix = False

    @property
    def method(self) -> str:  # type: ignore[override]
        return self.route

    @property
    def alpha(self) -> float:
        return self.block.alpha

    @property
    def variant(self) -> str:
        if self.encoding is None:
            return described(symbol_of(self.matrix.without_deviation()))
        return f"{self.queries:,} queries, {self.encoding.method}"

    @property
    def epsilon(self) -> float:
        """The absolute error bound reached, as for any block encoding."""
        return self.alpha * self.error_reached

    @property
    def error_split(self) -> dict[str, float]:
        rest = self.error_reached - self.algorithm_error
        return {"algorithm": self.algorithm_error, "synthesis": rest}

    @property
    def widths(self) -> dict[str, int]:
        return self.block.widths

    @property
    def error_budget(self) -> float:
        return self.error

    def price(self, cost_model: CostModel) -> float:
        return float(cost_model.score(self.alpha, super().price(cost_model), self.ancilla_bitsize))

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.charge(self.fit_error + self.moved)
        self.block.inline(c, system + ancilla)

    @property
    def noise(self) -> float:
        return _DOUBLE_NOISE * self.lipschitz

    @property
    def notes(self) -> tuple[str, ...]:
        return super().notes + self.caveats
