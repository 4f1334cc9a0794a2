"""Validated, hashable containers for sizes and weights."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import (
    Callable,
    Container,
    Hashable,
    ItemsView,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
    ValuesView,
)
from functools import wraps
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from sth_qualtran.errors import InputError, brief, finite, integer, listed, positive, real

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

MAX_QUBITS = 2**14
# Two weights this close, relatively, differ by double-precision rounding alone.
ROUNDOFF = 1e-15
# Norms stay between these, which leaves room in a double for alpha and its reciprocal.
LEAST_NORM, MOST_NORM = 1e-300, 1e300


class AllZero(InputError):
    """The weights are all zero, or cancel. A sum goes on without such a summand."""


def is_close(a: complex, b: complex) -> bool:
    """Whether two numbers differ by no more than their own rounding."""
    return a == b or abs(a - b) <= ROUNDOFF * max(abs(a), abs(b))


def exact_sum(values: Iterable[complex]) -> complex:
    """The sum, rounded once: in any order it is the same, and what cancels leaves no trace."""
    given = list(values)
    return complex(math.fsum(v.real for v in given), math.fsum(v.imag for v in given))


class Weights(Mapping[Key, complex]):
    """An immutable map to nonzero weights. Weights given under one key add up, exactly."""

    def __init__(self, pairs: Iterable[tuple[Key, complex]]) -> None:
        given = list(pairs)
        # Adding 0 clears the sign of a zero part, which would turn a phase of π into −π.
        self._weights = {key: 0 + weight for key, weight in given if weight}
        if len(self._weights) < len(given):
            groups = defaultdict(list)
            for key, weight in given:
                groups[key].append(weight)
            totals = ((key, sum(g) if len(g) < 3 else exact_sum(g)) for key, g in groups.items())
            self._weights = {key: total for key, total in totals if total}
        self._hash: int | None = None

    def __getitem__(self, key: Key) -> complex:
        return self._weights[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._weights)

    def __len__(self) -> int:
        return len(self._weights)

    def get(self, key: Key, default: Any = None) -> Any:
        return self._weights.get(key, default)

    def items(self) -> ItemsView[Key, complex]:
        return self._weights.items()

    def values(self) -> ValuesView[complex]:
        return self._weights.values()

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(sum(map(hash, self._weights.items())))
        return self._hash

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Weights):
            return self is other or self._weights == other._weights
        return self._weights == other

    def __reduce__(self) -> tuple[Any, ...]:
        # String hashes differ between processes, so the cached one must not travel.
        return Weights, (list(self.items()),)

    def __repr__(self) -> str:
        if len(self) > 16:
            return f"<{len(self)} weights>"
        return repr({key: w if w.imag else w.real for key, w in self.items()})

    @property
    def one_norm(self) -> float:
        """Σ |weight|."""
        return math.fsum(map(abs, self.values()))

    def times(self, factor: complex) -> Weights[Key]:
        return Weights((key, factor * weight) for key, weight in self.items())

    def plus(self, other: Weights[Key]) -> Weights[Key]:
        return Weights([*self.items(), *other.items()])

    def without(self, keys: Container[Key]) -> Weights[Key]:
        return Weights(item for item in self.items() if item[0] not in keys)

    def conjugate(self) -> Weights[Key]:
        return self.mirrored(lambda key: key)

    def split_real(self, key: Key) -> tuple[float, Weights[Key]]:
        """The weight of `key` and the other weights; 0 and all of them unless it is real."""
        if self.get(key, 1j).imag:
            return 0.0, self
        return self[key].real, self.without({key})

    def mirrored(self, mirror: Callable[[Key], Key]) -> Weights[Key]:
        """The conjugate weights, each under its mirrored key."""
        return Weights((mirror(key), weight.conjugate()) for key, weight in self.items())

    def distance(self, other: Weights[Key]) -> float:
        """The one-norm of the difference."""
        ours, theirs = self._weights, other._weights
        return math.fsum(abs(ours.get(key, 0) - theirs.get(key, 0)) for key in ours | theirs)

    def matches(self, other: Weights[Key]) -> bool:
        """Whether each weight equals the other's up to its own rounding."""
        return len(self) == len(other) and all(
            is_close(weight, other.get(key, 0)) for key, weight in self.items()
        )

    def is_self_adjoint(self, mirror: Callable[[Key], Key]) -> bool:
        """Whether each weight is the conjugate of its mirror image's, up to its own rounding."""
        get = self._weights.get
        return all(is_close(w, get(mirror(key), 0j).conjugate()) for key, w in self.items())


def checked_weights(given: Any, what: str, checked_key: Callable[[Any], Key]) -> Weights[Key]:
    """A user's mapping as `Weights`, with every key passed through `checked_key`."""
    if not isinstance(given, Mapping):
        raise InputError(f"Give a mapping from each {what} to its weight, got {brief(given)}.")

    def pairs() -> Iterator[tuple[Key, complex]]:
        for key, weight in given.items():
            plain = type(weight) in (float, complex) and magnitude(weight) < MOST_NORM
            value = (
                complex(weight) if plain else finite(weight, f"The weight of {what} {brief(key)}")
            )
            yield checked_key(key), value

    return summed_weights(pairs(), what)


def summed_weights(pairs: Iterable[tuple[Key, complex]], what: str) -> Weights[Key]:
    """Finite weights as those of a matrix, which can be neither all zero nor too large."""
    given = list(pairs)
    check_total(map(itemgetter(1), given))
    if not (weights := Weights(given)):
        raise AllZero(f"The matrix is all zero; give at least one {what} a nonzero weight.")
    return weights


def magnitude(number: complex) -> float:
    """|number|, which is infinite where `abs` would raise."""
    return math.hypot(number.real, number.imag)


def check_total(weights: Iterable[complex]) -> None:
    """Refuses weights whose magnitudes add up to nearly the largest double."""
    try:
        total = sum(map(abs, weights))
    except OverflowError:
        total = math.inf
    if not total <= MOST_NORM:
        raise InputError("The weights add up to more than 1e300; rescale the matrix.")


def check_norm(norm: float, subject: str) -> None:
    """Refuses a result whose norm, or a bound on it, is near either end of the doubles."""
    if not LEAST_NORM <= norm <= MOST_NORM:
        side = "below 1e-300" if norm < LEAST_NORM else "above 1e300"
        raise InputError(f"{subject} has a norm {side}, near the end of the doubles; rescale it.")


def checked_vector(given: Any, name: str) -> tuple[complex, ...]:
    """A user's sequence as a tuple of finite complex numbers."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError, OverflowError, MemoryError):
        array = np.empty(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "biufcO":
        raise InputError(f"{name} must be a non-empty list of numbers, got {brief(given)}.")
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; give them values with filled(0).")
    with np.errstate(over="ignore"):
        if array.dtype.kind != "O" and np.isfinite(doubles := array.astype(complex)).all():
            return tuple(doubles.tolist())
    return tuple(finite(value, f"{name}[{i}]") for i, value in enumerate(array))


def checked_dropped(given: Any) -> float:
    """A bound on the norm of what was rounded away."""
    if (dropped := non_negative(given, "dropped")) > MOST_NORM:
        raise InputError(f"dropped is {brief(given)}; rescale the matrix to keep it below 1e300.")
    return dropped


def non_negative(value: Any, name: str) -> float:
    """`value` as a finite float that is 0 or more."""
    if (number := real(value, name)) < 0:
        raise InputError(f"{name} must be 0 or more, got {brief(value)}.")
    return number


def is_symbolic(value: Any) -> bool:
    """Whether `value` is a SymPy expression with a free symbol."""
    return hasattr(type(value), "as_base_exp") and bool(value.free_symbols)


def checked_size(size: Any) -> Any:
    """A positive integer, or `2**M` for a SymPy symbol `M`."""
    if is_symbolic(size):
        base, exponent = size.as_base_exp()
        if base != 2 or not exponent.is_Symbol:
            raise InputError(f"A symbolic size must be 2**M for a SymPy symbol M, got {size}.")
        return size
    size = integer(size, "size", least=1)
    if index_bits(size) > MAX_QUBITS:
        raise InputError(f"size is {brief(size)}; the limit is 2^{MAX_QUBITS}.")
    return size


def checked_shape(shape: Any) -> tuple[Any, ...]:
    """The length of each axis, from a sequence or from one length."""
    lengths = listed(shape, "shape", "lengths", most=MAX_QUBITS) if is_sequence(shape) else [shape]
    if not lengths:
        raise InputError("shape is empty; give the length of at least one axis.")
    checked = tuple(map(checked_size, lengths))
    if sum(index_bits(n) for n in checked if not is_symbolic(n)) > 2 * MAX_QUBITS:
        raise InputError(f"shape is {brief(shape)}; the limit on size is 2^{MAX_QUBITS}.")
    if not any(map(is_symbolic, checked)):
        checked_size(math.prod(checked))
    return checked


def per_axis(given: Any, name: str, shape: tuple[Any, ...]) -> list[Any]:
    """One value for each axis, from one for all or a sequence."""
    if not is_sequence(given):
        return [given] * len(shape)
    if len(given) != len(shape):
        raise InputError(
            f"{name} is {brief(given)}; give one value, or {len(shape)}, one per axis."
        )
    return list(given)


def checked_spacing(spacing: Any, shape: tuple[Any, ...]) -> tuple[float, ...]:
    spacings = tuple(positive(h, "spacing") for h in per_axis(spacing, "spacing", shape))
    if not all(1e-140 < h < 1e140 for h in spacings):
        raise InputError(f"spacing is {brief(spacing)}; keep it between 1e-140 and 1e140.")
    return spacings


def is_sequence(value: Any) -> bool:
    """Whether `value` lists values, as a tuple or an array does and text does not."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def is_pair(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2


def remembered(method: Callable[[Any], Result]) -> Callable[[Any], Result]:
    """A method of no arguments, on an immutable object, that is worked out once."""
    name = f"_remembered_{method.__name__}"

    @wraps(method)
    def once(self: Any) -> Result:
        stored: dict[str, Result] = vars(self)
        if name not in stored:
            stored[name] = method(self)
        return stored[name]

    return once


def index_bits(size: int) -> int:
    """The qubits that index `size` rows; a register has at least one."""
    return max(1, (size - 1).bit_length())


def is_full(size: int) -> bool:
    """Whether `size` rows fill their register, leaving no padding."""
    return size == 1 << index_bits(size)


def point_of(index: int, shape: Sequence[int]) -> list[int]:
    """The position on each axis of a grid's point, the last axis running fastest."""
    point = []
    for length in reversed(shape):
        index, position = divmod(index, length)
        point.append(position)
    return point[::-1]
