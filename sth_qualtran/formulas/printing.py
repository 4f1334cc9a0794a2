"""An expression as text that the parser reads back."""

import math
from collections.abc import Sequence

from sth_qualtran.formulas.expressions import Expression

# How tightly each binds. A call and a name bind tightest.
_BINDING = {"<": 0, "<=": 0, "==": 0, "+": 1, "*": 2, "/": 2, "**": 4}
_NEGATION, _ATOM = 3, 5


def text_of(expression: Expression, names: Sequence[str]) -> str:
    """With these names for the variables. A Python function is given by its name alone."""
    return _printed(expression, names)[0]


def _printed(node: Expression, names: Sequence[str]) -> tuple[str, int]:
    def operand(inner: Expression, least: int) -> str:
        text, binding = _printed(inner, names)
        return text if binding >= least else f"({text})"

    if node.is_constant:
        return _constant(node.value)
    if node.operation == "variable":
        return names[node.value], _ATOM
    if (binding := _BINDING.get(node.operation)) is None:
        function = getattr(node.value, "function", None)
        name = getattr(function, "__qualname__", node.operation)
        return f"{name}({', '.join(operand(inner, 0) for inner in node.operands)})", _ATOM
    first, *rest = node.operands
    if node.operation == "*" and len(rest) == 1 and rest[0].is_constant and rest[0].value == -1:
        return "-" + operand(first, _NEGATION + 1), _NEGATION
    # Only sums, products and quotients are read from left to right.
    texts = [operand(first, binding + (binding not in (1, 2)))]
    texts += [operand(inner, binding + 1) for inner in rest]
    sign = node.operation if binding > 1 else f" {node.operation} "
    return sign.join(texts).replace(" + -", " - "), binding


def _constant(value: complex) -> tuple[str, int]:
    if value.imag:
        return f"({value.real!r}{value.imag:+}j)", _ATOM
    if 0 < (times := value.real / math.pi) <= 64 and round(times) * math.pi == value.real:
        return ("pi", _ATOM) if round(times) == 1 else (f"{round(times)}*pi", _BINDING["*"])
    return repr(value.real).removesuffix(".0"), _NEGATION if value.real < 0 else _ATOM
