"""Results as values on rings, rectangles, disks and networks, against closed forms."""

import json

import numpy as np
import pytest
import xarray
from scipy.special import j0, jn_zeros

import contin
from contin import InputError, Model
from contin._report.tables import csv_text
from contin._results import Table
from contin._results.places import probe_position

PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def steady(equations, modes=None, **tables):
    model = Model(equations, guess=dict.fromkeys(equations, 0), **tables)
    return contin.equilibria(model.truncate(modes))[0]


@pytest.fixture(scope="module")
def dome():
    """u = (R² - r²)/4 on a disk of a radius far from 1."""
    tables = {"domain": {"radius": 3e-4}, "boundary": {"u": "u = 0"}}
    return steady({"u": "laplace(u) + 1"}, 4, **tables)


@pytest.fixture(scope="module")
def heat():
    """u = exp(-2t) cos(πx/300) cos(πy/100)."""
    equations = {"u": "(300^2*dx(dx(u)) + 100^2*dy(dy(u)))/pi^2"}
    system = Model(equations, domain={"rectangle": [300, 100]}).truncate(4)
    initial = {"u": "cos(pi*x/300)*cos(pi*y/100)"}
    return contin.simulate(system, 1, initial=initial, samples=21, lyapunov=0, rtol=1e-9)


def test_a_disk_has_values_inside_and_none_outside(dome):
    x, y = dome.x[:, None], dome.y
    assert (x[0, 0], y[-1]) == pytest.approx((-3e-4, 3e-4), rel=1e-14)
    exact = (9e-8 - x**2 - y**2) / 4
    expected = np.where(exact > -1e-20, exact, np.nan)
    np.testing.assert_allclose(dome.profile["u"], expected, rtol=0, atol=1e-17)
    np.testing.assert_allclose(dome.values("u"), expected, rtol=0, atol=1e-17)
    assert dome.values("u", 1e-4, -2e-4) == pytest.approx(1e-8, rel=1e-9, abs=0)
    assert dome.values("u", y=0).shape == dome.x.shape


def test_columns_datasets_and_json_agree(dome):
    columns, table = dome.to_columns(), xarray.Dataset.from_dict(dome.to_dataset())
    exact = (9e-8 - columns["x"] ** 2 - columns["y"] ** 2) / 4
    np.testing.assert_allclose(columns["u"], exact, rtol=0, atol=1e-17)
    assert table["u"].dims == ("x", "y") and table["u"].count() == len(exact)
    keys = json.loads(json.dumps(dome.to_json(), allow_nan=False))
    assert keys["profile"]["u"][0][0] is None
    np.testing.assert_array_equal(np.array(keys["profile"]["u"], float), dome.profile["u"])


def test_json_is_thinned_on_a_fine_truncation():
    state = steady({"u": "laplace(u) + 2 - u"}, 40, domain={"rectangle": [2, 1]})
    keys = state.to_json()
    assert state.profile["u"].shape == (129, 129) and np.shape(keys["profile"]["u"]) == (65, 65)
    assert (keys["x"][-1], keys["y"][-1]) == (2, 1)


def test_a_run_on_a_rectangle(heat):
    t, x, y = np.ix_(heat.t, heat.x, heat.y)
    exact = np.exp(-2 * t) * np.cos(np.pi * x / 300) * np.cos(np.pi * y / 100)
    np.testing.assert_allclose(heat.values("u"), exact, atol=1e-7)
    np.testing.assert_allclose(heat.profile["u"], exact[-1], atol=1e-7)
    assert heat.values("u", [0, 100], [0, 25, 50]).shape == (21, 2, 3)
    assert heat.to_columns()["u(0, 0)"] == pytest.approx(np.exp(-2 * heat.t), abs=1e-7)
    assert xarray.Dataset.from_dict(heat.to_dataset())["u"].dims == ("t", "x", "y")
    assert heat.to_json()["attractor"]["amplitude_at"] == [0, 0]


def test_a_run_on_a_disk_is_traced_inside_a_fixed_edge():
    k = jn_zeros(0, 1)[0]
    model = Model({"u": "laplace(u)"}, domain={"radius": 2}, boundary={"u": "u = 0"})
    initial = {"u": lambda x, y: j0(k * np.hypot(x, y) / 2)}
    run = contin.simulate(model.truncate(7), 1, initial=initial, samples=11, lyapunov=0, rtol=1e-9)
    assert probe_position(run.system) == pytest.approx((0.764, 0))
    exact = j0(0.382 * k) * np.exp(-(k**2) * run.t / 4)
    assert run.to_columns()["u(0.764, 0)"] == pytest.approx(exact, abs=1e-6)
    assert np.isnan(run.values("u")[:, 0, 0]).all()


def test_a_ring_is_closed():
    state = steady({"u": "laplace(u) + sin(x) - u"}, 4, domain={"length": "2*pi", "periodic": True})
    assert state.y is None and state.x[-1] == pytest.approx(2 * np.pi)
    assert state.profile["u"] == pytest.approx(np.sin(state.x) / 2, abs=1e-12)


def test_a_network_has_its_nodes_and_a_field_keeps_its_name():
    tables = {"domain": {"network": PATH}, "definitions": {"f": [8, 0, 0]}}
    state = steady({"x": "laplace(x) + f - x"}, **tables)
    columns = state.to_columns()
    assert columns["x_"].tolist() == state.to_json()["x"] == [0, 1, 2]
    assert columns["x"] == pytest.approx([5, 2, 1])
    assert state.values("x", 1) == pytest.approx(2)
    for node in (0.5, 3, -1):
        with pytest.raises(InputError, match="number of a node, from 0 to 2"):
            state.values("x", node)
    with pytest.raises(InputError, match="y is a coordinate only"):
        state.values("x", 1, 1)


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((0, 1), "y must lie in the domain, from -0.0003 to 0.0003"),
        ((3e-4, 3e-4), "beyond its edge"),
        ((np.nan, 0), "x must lie"),
        (("left", 0), "x must be a number"),
    ],
)
def test_a_place_off_the_domain_is_refused(dome, place, words):
    with pytest.raises(InputError, match=words):
        dome.values("u", *place)


def test_pairs_in_a_list_of_modes_stay_apart():
    table = Table("Points", ["modes"], [[((1, 0), (0, 1))], [(1, 2)]])
    assert table.cells() == [["(1, 0), (0, 1)"], ["1, 2"]]
    assert csv_text(table).splitlines()[1] == '"(1, 0); (0, 1)"'


@pytest.mark.parametrize(
    ("domain", "mean_square", "mean_fourth", "size"),
    [
        ({"rectangle": ["pi", 2]}, 1 / 2, 3 / 8, 2 * np.pi),
        ({"network": PATH}, 2 / 3, 2 / 3, 3),
    ],
)
def test_pitchforks_in_the_papers_scalings(domain, mean_square, mean_fourth, size):
    """For -u³ and a mode q of amplitude 1, c = -<q⁴>/<q²>."""
    model = Model({"u": "laplace(u) + a*u - u^3"}, {"a": 0.5}, domain=domain, guess={"u": 0})
    (point,) = contin.branch(model, a=(0.5, 1.2)).points()
    scaled = {b: point.normal_form.rescaled(time=None, basis=b)["c"] for b in ("cosine", "l2")}
    assert scaled["cosine"] == pytest.approx(-mean_fourth / mean_square)
    assert scaled["l2"] == pytest.approx(-mean_fourth / mean_square**2 / size)


def test_a_double_root_is_not_rescaled():
    ring = {"length": "2*pi", "periodic": True}
    model = Model({"u": "laplace(u) + a*u - u^3"}, {"a": 0.5}, domain=ring, guess={"u": 0})
    (point,) = contin.branch(model, a=(0.5, 1.2)).points()
    with pytest.raises(InputError, match="double by symmetry"):
        point.normal_form.rescaled()
