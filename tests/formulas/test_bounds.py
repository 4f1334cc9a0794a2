"""What is claimed of a formula without listing it holds at every point."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.formulas import fit, forms, partitions
from sth_qualtran.formulas.expressions import FUNCTIONS
from sth_qualtran.formulas.profile import Axis, Profile, chebyshev_points
from sth_qualtran.formulas.sources import expression_of


def texts(*names):
    def grown(inner):
        arities = [(name, function.__code__.co_argcount) for name, function in FUNCTIONS.items()]
        calls = (
            st.tuples(*[inner] * n).map(lambda a, name=name: f"{name}({', '.join(a)})")
            for name, n in arities
        )
        signs = st.sampled_from(["+", "-", "*", "*", "/", "**", "<", "=="])
        operations = st.tuples(inner, signs, inner).map(lambda parts: f"({' '.join(parts)})")
        return operations | st.one_of(*calls).flatmap(st.just)

    leaves = st.sampled_from([*names * 4, "2", "3", "0.3", "(-1)", "1.5j", "0"])
    return st.recursive(leaves, grown, max_leaves=6)


def parsed(text, *names):
    try:
        return expression_of(text, [[name] for name in names], has_length=False)
    except sq.InputError:
        assume(False)


def assert_within_bounds(profile, pieces):
    values, covered = profile.values(), np.zeros(profile.shape, int)
    for piece in pieces:
        sides = list(zip(piece.corner, piece.free_bits, profile.shape))
        indices = np.ix_(*(np.arange(a, min(a + 2**m, n)) for a, m, n in sides))
        vs = [1 - 2 * (i - a) / 2**m for i, (a, m, _) in zip(indices, sides)]
        found = sum(
            w * np.prod(np.broadcast_arrays(*map(np.power, vs, p)), 0) for p, w in piece.terms
        )
        noise = 1e-14 * np.abs(values[indices]).max()
        assert np.abs(found - values[indices]).max() <= piece.error + noise
        covered[indices] += 1
    assert (covered == 1).all()


@settings(max_examples=300)
@given(texts("x"), st.sampled_from([-3.0, -0.5, 0.0, 0.2, 4.0]), st.sampled_from([1e-3, 0.02, 1.0]))
def test_an_enclosure_holds_every_value(text, start, spacing):
    expression, axis = parsed(text, "x"), Axis("x", 40, start, spacing)
    bounds = Profile(expression, (axis,)).enclosed([(0,)], [40])
    ends = np.array([end[0, 0] for part in bounds for end in part])
    assume(np.isfinite(ends).all())
    values = expression.evaluated([axis.at(np.arange(40))])
    assume(np.isfinite(values).all())
    slack = 1e-9 * (1 + np.abs(ends).max())
    for part, (low, high) in zip((np.real, np.imag), ends.reshape(2, 2)):
        assert low - slack <= np.min(part(values)) and np.max(part(values)) <= high + slack


@pytest.mark.parametrize(
    "name", ["exp", "log", "sqrt", "sin", "cos", "sinh", "tanh", "asin", "atan", "erf", "erfc"]
)
@pytest.mark.parametrize("start", [0.4, -0.1])
def test_an_enclosure_holds_the_continuation_unless_it_meets_a_singularity(name, start):
    expression, rho = parsed(f"{name}(x) / (x + 2)**2", "x"), np.array([2.0, 4, 30])
    bounds = Profile(expression, (Axis("x", 3, start, 0.1),)).enclosed([(0,)], [3], rho)
    circles = rho[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    values = expression.evaluated([start + 0.1 + 0.05 * (circles + 1 / circles)])
    for part, (low, high) in zip((values.real, values.imag), bounds):
        assert not (part < low[1:] - 1e-12).any() and not (part > high[1:] + 1e-12).any()
    is_bounded = np.isfinite(bounds.radius()[1:, 0])
    assert is_bounded[0] == (start > 0 or name not in ("log", "sqrt"))
    assert not is_bounded[2] or name not in ("log", "sqrt", "asin")


@pytest.mark.parametrize(
    "text",
    [
        "1 + exp(-1e9*(x - 0.3217)**2)",
        "sin(3*x) + 1e-7*(abs(x - 0.7123) < 2e-5)",
        "sin(3*x) + 1e-6*sin(2*pi*4096*x)*(x > 0.99)",
        "abs(x - 0.3)**1.5 + floor(3*x)",
        "1/sqrt(x + 1e-7) + 1j*log(1.0001 - x)",
        "1e200*tanh(300*(x - 0.5))",
        "1e-200*abs(x - 0.5 + 0.01j)",
    ],
)
@pytest.mark.parametrize("tolerance", [1e-3, 1e-11])
def test_a_fit_holds_at_every_point(text, tolerance):
    profile = Profile(parsed(text, "x"), (Axis("x", 100_000, 0.0, 1e-5),))
    peak = np.abs(profile.values()).max()
    assert peak / 1.01 <= profile.peak[0] <= peak <= profile.peak[1] <= 1.01 * peak
    pieces = fit.Fit(profile).pieces(partitions.within_peak(peak, tolerance, 7))
    assert max(piece.error for piece in pieces) <= 1.01 * tolerance * peak
    assert_within_bounds(profile, pieces)


@pytest.mark.parametrize("text", ["1/(1 + x**2 + y**2)", "x*y + exp(-3e4*((x - .3)**2 + y**2))"])
def test_a_fit_on_two_axes_holds_at_every_point(text):
    profile = Profile(
        parsed(text, "x", "y"), (Axis("x", 500, 0.0, 0.002), Axis("y", 256, -1.0, 0.01))
    )
    assert_within_bounds(profile, fit.Fit(profile).pieces(partitions.within_peak(1, 1e-8, 6)))


@pytest.mark.parametrize("count", [7, 16, 32])
def test_the_lebesgue_constant_holds(count):
    for extent in (1, count, count + 1, 40, 512, *range(513, 700), 4097, 2**16):
        nodes = chebyshev_points(extent, count).astype(int)
        basis = fit._vandermonde(np.arange(extent), extent, len(nodes))
        found = np.abs(basis @ np.linalg.inv(basis[nodes])).sum(1).max()
        assert found <= fit.lebesgue(extent, count) * (1 + 1e-6)


@settings(max_examples=400)
@given(texts("k"))
def test_a_mirror_symmetry_is_never_claimed_falsely(text):
    expression, k = parsed(text, "k"), np.arange(6.0)
    if sign := forms.mirror_sign(expression):
        forward, backward = (expression.evaluated([s * k]) + 0 * k for s in (1, -1))
        known = np.isfinite(forward) & np.isfinite(backward)
        assert np.allclose(backward[known], sign * np.conj(forward[known]))


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("x**2 + 3*y - 1 + sin(x)", 3),
        ("exp(-(x**2 + y**2)/2 + 1)", 1),
        ("sin(x - 2*y)/(2 + x)", 2),
        ("cos(x + y + 1)*y", 2),
        ("(x - y)**2", 4),
        ("1/(x + y + 9)", 0),
        ("sin(x*y)", 0),
    ],
)
def test_separated_terms_add_up(text, terms):
    expression, points = parsed(text, "x", "y"), np.ix_(np.linspace(-1, 1, 5), np.linspace(0, 2, 4))
    found = forms.separated(expression) or []
    assert len(found) == terms
    if found:
        total = sum(term.expression.evaluated(points) for term in found)
        assert np.allclose(total, expression.evaluated(points))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("1 + sin(2*(x - 1)/3)/2", 3),
        ("cos(x)**2*exp(2 - 3j*x)", 3),
        ("(-1)**x", 2),
        ("exp(-x)", 0),
        ("sin(x*x)", 0),
        ("sin(1/x)", 0),
        ("x*sin(x)", 0),
    ],
)
def test_waves_add_up(text, count):
    expression, x = parsed(text, "x"), np.arange(1.0, 9)
    found = forms.waves(expression) or {}
    assert len(found) == count
    if found:
        total = sum(weight * np.exp(1j * frequency * x) for frequency, weight in found.items())
        assert np.allclose(total, expression.evaluated([x]))


@pytest.mark.parametrize("text", ["1/(1 + k)", "exp(-k/1e5)*cos(k/3e4)", "where(k < 777, 1, 1j/k)"])
def test_sums_over_an_axis_are_within_their_error(text):
    profile, size = Profile(parsed(text, "k"), (Axis("k", 10**6),)), 10**6

    def share(k):
        return 1 - np.abs(k - size / 3) / size

    total, error, mass, most = partitions.sums(profile, share)
    values = profile.values()
    assert abs(total - values @ share(np.arange(size))) <= error <= 0.02 * mass
    assert pytest.approx(mass, rel=0.01) == np.abs(values).sum() <= most <= 2 * mass
