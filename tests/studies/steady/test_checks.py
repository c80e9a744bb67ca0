"""Branches over many decades, equilibria that were not followed, and the last check."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from scipy.optimize import brentq
from zoo import values

import contin
from contin._continuation import corrector

_ISOLA = "(3 - u)*((u - 1)^2 + (a - 1)^2 - 0.09*b)"


@pytest.mark.parametrize(
    ("equations", "start", "ends", "exact"),
    [
        ({"u": "exp(-a) - u^2"}, 0, (0, 100), lambda a: np.exp(-a / 2)),
        ({"u": "exp(a) - u^2"}, 0, (0, 60), lambda a: np.exp(a / 2)),
        ({"u": "1 - a*u"}, 1, (1e-12, 2), lambda a: 1 / a),
        ({"u": "a^3 - u^3 + a - u"}, 1, (-1, 1), lambda a: pytest.approx(a, abs=1e-12)),
        *(
            (
                {"u": "1e-14 + u*(a - u)"},
                start,
                (-1, 1),
                lambda a: np.where(a > 0, 1, 0) * a + 2e-14 / (np.hypot(a, 2e-7) + np.abs(a)),
            )
            for start in (-0.5, 0.5)
        ),
    ],
)
def test_fields_over_many_decades_and_through_zero(equations, start, ends, exact):
    branch = contin.branch(contin.Model(equations, {"a": start}), a=ends)
    assert branch.values[[0, -1]] == pytest.approx(ends, rel=1e-9, abs=1e-15)
    expected = exact(branch.values)
    if isinstance(expected, np.ndarray):
        expected = pytest.approx(expected, rel=1e-8, abs=0)
    assert branch.states[:, 0, 0] == expected
    assert not (branch.warnings or branch.points())


def test_folds_eight_decades_below_the_start():
    model = contin.Model({"u": "exp(-a) - u*(1 + 30/(1 + (1e8*u)^2))"}, {"a": 0})
    folds = [
        brentq(lambda w: (1 + w**2) ** 2 + 30 * (1 - w**2), *ends) for ends in [(1, 2), (2, 9)]
    ]
    expected = [-np.log(1e-8 * w * (1 + 30 / (1 + w**2))) for w in folds]
    assert sorted(values(contin.branch(model, a=(0, 30)).points("fold"), "a")) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("size", "unit", "time"), [(1e9, 1e-12, 1e-9), (1e-12, 1e9, 1e12)])
def test_switching_at_zero_in_any_units(size, unit, time):
    equations = {
        "S": f"{time}*(1 - S - (1 + a/{unit})*S*I/{size})",
        "I": f"{time}*((1 + a/{unit})*S - 1)*I",
    }
    model = contin.Model(equations, {"a": -0.3 * unit})
    (point,) = contin.branch(model, a=(-0.5 * unit, unit)).points()
    endemic = contin.branch(point, a=(-0.5 * unit, unit))
    assert endemic.states[:, 0, 1] / size == pytest.approx(1 - 1 / (1 + endemic.values / unit))
    assert not endemic.warnings


@pytest.mark.parametrize(
    ("equations", "options", "ends", "fold"),
    [
        ({"u": _ISOLA}, {}, (0, 1.2), 0.7),
        ({"u": f"laplace(u) + (2 + cos(x))*{_ISOLA}"}, {"length": "pi"}, (0, 1.2), 0.7),
        ({"u": "0.1 + a*u - u^3"}, {}, (-1, 2), 3 * 0.05 ** (2 / 3)),
        ({"u": "a - u^3/3 + u - w", "w": "u - 2*w - 2"}, {}, (-1.6, -1), -1 - 0.5**1.5 * 2 / 3),
    ],
)
def test_a_piece_that_was_not_followed_is_named(equations, options, ends, fold):
    model = contin.Model(equations, {"a": ends[0], "b": 1}, **options)
    (warning,) = (text for text in contin.branch(model, a=ends).warnings if "not followed" in text)
    assert float(warning.split("fold at a = ")[1].split(". ")[0]) == pytest.approx(fold, rel=1e-6)


def test_a_diagram_names_another_sheet():
    model = contin.Model({"u": _ISOLA}, {"a": 0, "b": 1})
    (warning,) = contin.diagram(model, a=(0, 2), b=(0.5, 2)).warnings
    assert "not followed; they have a fold" in warning


def test_a_diagram_of_too_many_sheets_says_so(monkeypatch):
    for name in ("contin._continuation.lines", "contin._studies.diagram"):
        monkeypatch.setattr(import_module(name), "MAX_LINES", 12)
    model = contin.Model({"u": "a + b*u - u^3"}, {"a": 1, "b": 1})
    diagram = contin.diagram(model, a=(-1, 1), b=(1.5, 2), step=0.2)
    assert any("cut short" in text for text in diagram.warnings)


@pytest.mark.parametrize(
    "equations",
    [
        {"u": "(a - 1)*u - u^3"},
        {"u": "u*(1 - u/a) - u*v/(1 + u)", "v": "v*(u/(1 + u) - 0.5)"},
        {"u": "3*a*u(t-1)/(1 + u(t-1)^10) - u"},
        {"u": "a/(1 + u(t-1)) - u"},
        {"u": "0.1 + u*(a - u)"},
    ],
)
def test_trivial_negative_and_bifurcating_states_are_not_named(equations):
    assert not contin.branch(contin.Model(equations, {"a": 0.6}), a=(0.5, 2)).warnings


def test_the_last_check_catches_a_careless_corrector(monkeypatch):
    monkeypatch.setattr(corrector, "_TOLERANCE", 0.1)
    model = contin.Model({"u": "a + b*u - u^3"}, {"a": 1, "b": 1})
    branch = contin.branch(model, a=(0.5, 9), step=0.2)
    diagram = contin.diagram(model, a=(-1, 1), b=(0.5, 2), step=0.2)
    for result in (branch, diagram):
        assert any("fails the last check: the equation for u" in text for text in result.warnings)


def test_the_last_check_catches_a_state_that_is_not_steady():
    state = contin.equilibria(contin.Model({"u": "1 - u", "v": "1e-20*u - v"}))[0]
    assert not contin.equilibria(state).warnings
    wrong = replace(state, state=state.state * [1, 1.001])
    assert "the equation for v is off" in contin.equilibria(wrong).warnings[0]
