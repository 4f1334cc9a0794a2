"""Formulas as text, SymPy and functions: their values, and their refusals."""

import builtins
import math

import numpy as np
import pytest
import scipy.special
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq

X = 0.1 + 0.05 * np.arange(12)
x, y = sympy.symbols("x y")


def values(formula):
    return sq.Diagonal.from_formula(formula, 12, spacing=0.05, start=0.1).to_array().diagonal()


TEXTS = {
    "-x**2 + 2^-x^2": -(X**2) + 2 ** -(X**2),
    "1 - x - 2/x/4*3 - -x": 1 - 2 / X / 4 * 3,
    "2·π − 1.5e-1×x + .5": 2 * np.pi - 0.15 * X + 0.5,
    "exp(2i*x) + I*e + 3j": np.exp(2j * X) + 1j * np.e + 3j,
    "tan(x) + cosh(x) + sech(x) + sinh(x)": np.tan(X) + np.cosh(X) + 1 / np.cosh(X) + np.sinh(X),
    "acos(x)*arcsin(x)*atan(x)*tanh(x)": np.arccos(X) * np.arcsin(X) * np.arctan(X) * np.tanh(X),
    "ln(x) + log2(x) + log10(x) + sqrt(x)": np.log(X) + np.log2(X) + np.log10(X) + np.sqrt(X),
    "erf(x) - 2*erfc(x)": scipy.special.erf(X) - 2 * scipy.special.erfc(X),
    "Abs(x - .33) + abs(x + 1j)": abs(X - 0.33) + abs(X + 1j),
    "real(exp(1j*x)) + 2*imag(exp(1j*x)) + conj(1j*x)": np.cos(X) + 2 * np.sin(X) - 1j * X,
    "floor(7*x) + 10*ceil(7*x) + (7*x) % 2": np.floor(7 * X) + 10 * np.ceil(7 * X) + 7 * X % 2,
    "sign(x - .33) + 4*heaviside(x - .1)": np.sign(X - 0.33) + 4 * np.heaviside(X - 0.1, 0.5),
    "min(x, .3) + 2*max(x, .4)": np.minimum(X, 0.3) + 2 * np.maximum(X, 0.4),
    "(.22 < x <= .42) + 2*(x >= .52) + 4*(x != .1)": 1.0 * ((X > 0.22) & (X <= 0.42))
    + 2 * (X >= 0.52)
    + 4 * (X != 0.1),
    "where(x == .1, 7, 1/(x - .1))": np.array([7, *(1 / (X[1:] - 0.1))]),
    "x/N + x1": X / 12 + X,
}


@pytest.mark.parametrize("text", TEXTS)
def test_text_has_numpys_values(text):
    assert np.allclose(values(text), TEXTS[text], rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize(
    "formula",
    [
        sympy.exp(-(x**2) / 3) * sympy.sqrt(x) + sympy.pi * sympy.I * sympy.sinc(x),
        sympy.Piecewise((x, (x < 0.22) | (x > 0.52)), (2, ~(x > 0.33) & (x > 0)), (-x, True)),
        sympy.Max(x, 0.3, x**2 + 0.1) + sympy.Heaviside(x - 0.33) + abs(x - 0.4) + sympy.E,
        sympy.Integer(3),
    ],
    ids=str,
)
def test_sympy_has_its_own_values(formula):
    assert np.allclose(values(formula), [complex(formula.subs(x, point)) for point in X])


@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        math.sin,
        lambda x: x if x < 0.3 else 1j,
        lambda x: np.max([x, 0.3 + 0 * x]),
        lambda x: 2,
        lambda x: x / np.max(x) + x,
    ],
)
def test_a_function_is_taken_point_by_point(function):
    assert np.allclose(values(function), [function(point) for point in X.tolist()])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 + foo", "character 5: the name 'foo' is unknown; use x"),
        ("y", "character 1: the name 'y' is unknown"),
        ("exp(i*x)", "character 5.*1j"),
        ("2*gamma(x)", "character 3: the function 'gamma' is unknown; choose from abs"),
        ("sin", "put its argument in brackets"),
        ("1 + max(x)", "character 5: max takes 2 arguments"),
        ("2x", "character 2: expected an operator"),
        ("(x", "its end: expected '\\)'"),
        ("", "its end: expected a number"),
        ("x + 1e999", "character 5.*beyond a double"),
        ("x + 1/0", "character 6: this constant is not finite"),
        ("9**9**9**9", "character 5: the exponent is beyond"),
        ("x**100000", "character 2: the exponent is beyond"),
        ("1j*x < 1", "character 6: only real numbers"),
        ("(" * 500 + "x" + ")" * 500, "character 64: it nests over 64 deep"),
        ("-" * 1500 + "x", "nests over 64 deep"),
        ("x" + "/x" * 500, "nests over 64 deep"),
        ("max(" * 20 + "x" + ",1)" * 20, "over 4,000 operations"),
        ("x+" * 10**6 + "x", "2,000,001 characters and the limit is 2,000"),
        ("1/(x - 0.1)", "inf at x = 0.1"),
        ("sqrt(0.52 - x)", "nan at x = 0.55"),
        ("0*x", "all zero"),
        ("1e-305*x", "below 1e-300"),
        (x + y, "the symbol 'y' is unknown"),
        (sympy.gamma(x), "'gamma' is unknown"),
        (sympy.Piecewise((x, x < 1)), "end it with"),
        (x + sympy.oo, "give a finite number"),
        (lambda x, y: x, "no number at \\(0.1\\).*take 1 float"),
        (lambda x: math.log(0.1 - x), "no number at \\(0.1\\)"),
        (lambda x: "1", "no number"),
        ([1, 2], "must be text"),
    ],
    ids=lambda value: str(value)[:20] if not callable(value) else "function",
)
def test_a_bad_formula_is_refused_with_its_place(formula, message):
    with pytest.raises(sq.InputError, match=message):
        values(formula)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1/(x - 123456789012)", "inf at x = 123456789012"),
        ("log(abs(x - 987654321))", "-inf at x = 987654321"),
        ("sqrt(abs(x - 5e11) - 0.5)", "nan at x = 500000000000"),
        ("tan(x)", "cannot be shown to be finite"),
    ],
)
def test_one_bad_point_among_a_trillion_is_found(formula, message):
    with pytest.raises(sq.InputError, match=message):
        sq.Diagonal.from_formula(formula, 2**40)


def test_text_is_never_run(monkeypatch, tmp_path):
    def refuse(*args, **options):
        raise AssertionError("evaluated")

    with monkeypatch.context() as patch:
        for name in ("eval", "exec", "compile"):
            patch.setattr(builtins, name, refuse)
        patch.setattr(sympy, "sympify", refuse)
        found = values("1 + x")
    assert np.allclose(found, 1 + X)
    for text in (f"open({str(tmp_path / 'made')!r}, 'w')", "x.__class__", "__import__('os')"):
        with pytest.raises(sq.InputError, match="character"):
            values(text)
    assert not list(tmp_path.iterdir())


@settings(max_examples=400)
@given(
    st.sampled_from(list(TEXTS)),
    st.lists(
        st.tuples(
            st.integers(0, 60),
            st.integers(0, 4),
            st.text(max_size=3) | st.sampled_from([*"()*/^-,.<e0N", "1e308", "**", "\x1b[2J"]),
        ),
        max_size=4,
    ),
)
def test_damaged_text_gives_finite_values_or_our_own_short_error(text, edits):
    for start, length, inserted in edits:
        text = text[:start] + inserted + text[start + length :]
    try:
        assert np.isfinite(values(text)).all()
    except sq.InputError as error:
        assert len(str(error)) < 500 and str(error).isprintable()


def test_a_bound_from_samples_is_reported_through_the_algebra_and_the_tasks():
    def notes(matrix, **task):
        return " ".join(sq.estimate(matrix, error=1e-3, **task).notes)

    size = 2**20
    sampled = sq.Diagonal.from_formula(lambda x: 1 + x / size, size)
    assert "samples" in notes(2 * sampled + sq.Laplacian(size))
    assert "samples" in notes(sampled, task=sq.Evolution(1))
    assert "samples" in str(sq.compare(sq.Diffusion(lambda x: 1 + x / size, size), 1e-3))
    assert "samples" not in notes(sq.Diagonal.from_formula("1 + x/N", size))
    assert "samples" not in notes(sq.Diagonal.from_formula(lambda x: 1 + x, 64))
