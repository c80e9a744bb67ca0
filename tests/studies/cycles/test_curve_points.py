"""Points of codimension two on the curves of cycles, and what those curves carry."""

from functools import cache

import numpy as np
import pytest
from orbits.cycle_models import DUFFING, LORENZ_84, rotor, two_rotors

import contin
from contin import Model


def place(point):
    return tuple(point.parameters[name] for name in point.vary)


def curve_through(model, type, line, box):
    return contin.diagram(contin.orbits(model, line, depth=0).points(type)[0], box)


@cache
def of_two_rotors(unit=1, time=1):
    box = {"m": (0.9, 2), "g": (0, 0.9)}
    return curve_through(two_rotors(unit, time), "torus", {"m": (-0.1, 1.3)}, box)


@pytest.mark.parametrize("units", [(), (1e-9, 1e6)])
def test_a_torus_curve_has_its_closed_form(units):
    diagram, (unit, time) = of_two_rotors(*units), units or (1, 1)
    points = sorted(diagram.points(), key=place)
    expected = [("resonance", 4), ("resonance", 3), ("chenciner", None)]
    assert [(point.type, point.order) for point in points] == expected
    for point, g in zip(points, (1 / 6, 4 / 9, 0.7), strict=True):
        assert place(point) == pytest.approx((1 + g**2, g), abs=1e-7)
    (curve,) = diagram.curves()
    g, known = curve.parameters["g"], np.isfinite(curve.c)
    assert curve.rotation == pytest.approx(0.2 + 0.3 * g, abs=1e-7)
    assert curve.c[known] * time * unit**2 == pytest.approx(2 * (g[known] - 0.7), abs=1e-5)
    assert np.count_nonzero(~known) == 3 and not diagram.warnings
    words = np.where(known, np.where(g < 0.7, "supercritical", "subcritical"), None)
    assert diagram.to_json()["curves"][0]["criticality"] == words.tolist()


def test_a_stored_curve_and_its_points_come_back_and_restart(tmp_path):
    diagram = of_two_rotors()
    loaded = contin.load(diagram.save(tmp_path / "tori.contin"))
    assert loaded.to_json() == diagram.to_json()
    assert {point["order"] for point in loaded.to_json()["points"] if "order" in point} == {3, 4}
    again = contin.diagram(loaded.points("chenciner")[0], m=(1.3, 1.6), g=(0.6, 0.75))
    assert [curve.type for curve in again.curves()] == ["torus"]


def test_a_doubling_changes_its_criticality_where_the_closed_form_does():
    """With a + ib = w exp(it/2), w' = (r - 1 - g² + g w²) w, and the radius r² = m - 1.25 w²."""
    own = "(g*(a^2 + b^2) - 1 - g^2)"
    more = {"a": f"({own} + p)*a + (q - 0.5)*b", "b": f"({own} - p)*b + (q + 0.5)*a"}
    model = rotor("m - s - 1.25*(a^2 + b^2)", parameters={"m": -0.1, "g": 0.2}, more=more)
    box = {"m": (1, 2.5), "g": (0.1, 0.7)}
    diagram = curve_through(model, "period_doubling", {"m": (-0.1, 1.3)}, box)
    (point,) = diagram.points()
    assert point.type == "generalised_doubling"
    assert place(point) == pytest.approx((1.25**2, 0.5), abs=1e-7)


def test_a_symmetric_cycles_torus_curve_goes_on_through_a_resonance():
    """Half a period later the cycle is its own mirror image, so its pair does not stop at -1."""
    model = contin.load_model("cannibalism").with_parameters(d2=0.93)
    (hopf,) = (p for p in contin.branch(model, tau=(10, 12)).points("hopf") if p.modes == (1,))
    diagram = curve_through(hopf, "torus", {"tau": (10, 12)}, {"tau": (9, 14), "d2": (0.85, 1)})
    (point,), (curve,) = diagram.points(), diagram.curves()
    assert point.order == 2 and point.multiplier == pytest.approx(-1, abs=1e-6)
    assert [end.reason for end in curve.stops] == ["boundary"] * 2


def test_the_resonances_of_lorenz_84():
    box = {"F": (3, 8), "G": (0.7, 1.8)}
    tori = curve_through(LORENZ_84, "torus", {"F": (1, 4.5)}, box)
    by_order = {point.order: (*place(point), point.period) for point in tori.points()}
    assert by_order.keys() == {2, 3, 4} and not tori.warnings
    assert by_order[3] == pytest.approx((4.62786737, 1.62369927, 1.38845612), abs=1e-8)
    assert by_order[4] == pytest.approx((3.4761446, 1.6471387, 1.38839665), abs=5e-8)
    assert by_order[2][:2] == pytest.approx((6.10559, 1.59313), abs=5e-6)
    # There the doubling's coefficient changes sign through a pole, which is no degenerate point.
    line = LORENZ_84.with_parameters(G=0.8), "period_doubling", {"F": (1, 6.6)}
    (point,) = curve_through(*line, box).points()
    assert point.order == 2 and place(point) == pytest.approx(by_order[2][:2], abs=1e-8)


def test_duffings_folds_meet_in_a_cusp():
    box = {"e": (0.2, 0.5), "w": (1.2, 1.42)}
    (point,) = curve_through(DUFFING, "cycle_fold", {"e": (0.1, 0.7)}, box).points()
    assert point.type == "cycle_cusp"
    assert place(point) == pytest.approx((0.28757937, 1.25000436), abs=1e-8)


def test_a_forced_rotor_has_the_points_of_its_turning_frame():
    """There z' = (1 + id - |z|²)z + e has a double zero root, and a cusp, in closed form."""
    model = Model(
        {"p": "g*p - (3 + d)*q + e*cos(3*t)", "q": "g*q + (3 + d)*p + e*sin(3*t)"},
        {"e": 0.7, "d": 0.55},
        definitions={"g": "1 - p^2 - q^2"},
        forcing={"period": "2*pi/3"},
        guess={"p": 0, "q": 0},
    )
    found, box = contin.orbits(model, e=(0.45, 0.7)), {"e": (0.47, 0.58), "d": (0.46, 0.6)}
    folds, tori = (contin.diagram(found.points(type)[0], box) for type in ("cycle_fold", "torus"))
    (cusp,) = folds.points("cycle_cusp")
    assert place(cusp) == pytest.approx((np.sqrt(8 / 27), np.sqrt(1 / 3)), abs=1e-7)
    for diagram in (folds, tori):
        (point,) = diagram.points("resonance")
        assert point.order == 1 and place(point) == pytest.approx((0.5, 0.5), abs=1e-7)
