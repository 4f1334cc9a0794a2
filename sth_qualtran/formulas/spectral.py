"""A formula in one variable on intervals, cut into pieces on which samples tell all."""

from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.errors import InputError
from sth_qualtran.formulas.enclosures import Interval, Rectangle, enclosure
from sth_qualtran.formulas.expressions import Expression

_MAX_PIECES, _HALVINGS = 2**16, 48
# Around a smooth piece the formula is analytic, and at most this many times its peak.
_SMOOTH = 1e3
# A peak is a pole's if it is this much above the values a relative step away on both sides.
_POLE, _STEP = 1.1, 1e-12
SAMPLED = (
    "The fit of the formula rests on samples, so a narrow feature may be missed. For a bound on "
    "every point, give it as text or in SymPy, in a form whose terms do not cancel."
)


@attrs.frozen(slots=False, cache_hash=True)
class OnSpectrum:
    """An expression, and the rising `intervals` that hold every eigenvalue of a matrix.

    Raises:
        InputError: If the expression is unbounded or all zero there.
    """

    expression: Expression
    intervals: tuple[tuple[float, float], ...] = attrs.field(repr=False)

    # So many points of a smooth piece fix its values to double precision.
    SAMPLES = 16

    def __attrs_post_init__(self) -> None:
        step, points = self._step, self.spread(*(ends[self.is_narrow] for ends in self.pieces))
        sizes = np.abs(self.at(points))
        beside = np.fmax(*(np.abs(self.anywhere(points + side)) for side in (step, -step)))
        if (is_pole := (sizes > _POLE * beside) & (2 * sizes > self.peak)).any():
            raise self._unbounded(points[is_pole.argmax()])
        if self.peak < 1e-300:
            raise InputError(
                f"The formula is 0, or below a double, on {self._where}; rescale or shift it."
            )

    def at(self, points: np.ndarray) -> np.ndarray:
        """Some values may not be finite."""
        values = self.expression.evaluated([points]) if points.size else 0.0
        return np.array(np.broadcast_to(values, points.shape))

    def anywhere(self, points: np.ndarray) -> np.ndarray:
        """Off the spectrum a user's function may raise, which gives NaN."""
        try:
            return self.at(points)
        except InputError:
            return (
                np.concatenate([*map(self.anywhere, points[:, None])])
                if points[1:].size
                else points * np.nan
            )

    def _unbounded(self, point: float) -> InputError:
        return InputError(
            f"The formula is unbounded or undefined near x = {point:.6g}, on {self._where}; shift "
            "the matrix, or bound the formula there with where(condition, value, formula)."
        )

    def spread(self, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        return np.linspace(lows, highs, self.SAMPLES + 1).ravel()

    @property
    def peak(self) -> float:
        """The largest magnitude seen."""
        return self._halved[2]

    @property
    def pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of rising pieces that cover the intervals. They close in on every kink."""
        return self._halved[:2]

    @property
    def _step(self) -> float:
        return _STEP * max(abs(self.intervals[0][0]), abs(self.intervals[-1][1]))

    @property
    def is_narrow(self) -> np.ndarray:
        """Which pieces are one point, but for rounding."""
        return self.pieces[1] - self.pieces[0] < self._step / 8

    @property
    def caveats(self) -> tuple[str, ...]:
        return (SAMPLED,) * (not self._halved[3])

    @property
    def _where(self) -> str:
        return (
            f"the spectrum, which lies in [{self.intervals[0][0]:.6g}, {self.intervals[-1][1]:.6g}]"
        )

    @cached_property
    def _halved(self) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """The pieces' ends, the peak, and whether bounds rule out anything between samples."""
        (lows, highs), peak = np.array(self.intervals).T, 0.0
        done: list[tuple[np.ndarray, np.ndarray]] = []
        while 0 < len(lows) <= _MAX_PIECES and len(done) < _HALVINGS:
            points = self.spread(lows, highs)
            sizes = np.nan_to_num(np.abs(self.at(points)), nan=np.inf, posinf=np.inf)
            if (peak := max(peak, float(sizes.max()))) > 1e300:
                raise self._unbounded(points[sizes.argmax()])
            is_done = self._is_smooth(lows, highs, peak)
            done.append((lows[is_done], highs[is_done]))
            lows, highs = lows[~is_done], highs[~is_done]
            middles = (lows + highs) / 2
            lows, highs = np.concatenate([lows, middles]), np.concatenate([middles, highs])
        is_bounded = len(lows) <= _MAX_PIECES and not self.expression.functions
        lows, highs = (np.sort(np.concatenate(ends)) for ends in zip(*done, (lows, highs)))
        return lows, highs, peak, is_bounded

    def _is_smooth(self, lows: np.ndarray, highs: np.ndarray, peak: float) -> np.ndarray:
        is_point = np.nextafter(lows, np.inf) >= highs
        if self.expression.functions:
            span = self.intervals[-1][1] - self.intervals[0][0]
            return is_point | (highs - lows <= span / 2**8)
        room = np.array([[0.0], [1.0]]) * (highs - lows)
        around = Rectangle(Interval(lows - room, highs + room), Interval(-room, room))
        with np.errstate(all="ignore"):
            bounds = enclosure(self.expression, [around]).magnitudes().high[1]
        return is_point | (bounds <= _SMOOTH * peak)
