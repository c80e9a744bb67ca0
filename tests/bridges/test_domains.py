"""The bridges on rings and networks, and their refusal of two dimensions."""

import runpy

import numpy as np
import pytest

import contin
from contin import InputError, Model
from contin.bridges import to_jitcdde

PATH = {"network": [[0, 1, 0], [1, 0, 1], [0, 1, 0]]}
RING = {"length": "2*pi", "periodic": True}


def test_the_engine_carries_a_wave_round_a_ring():
    system = Model({"u": "laplace(u)/4 - dx(u)"}, domain=RING).truncate(3)
    run = contin.simulate(system, 1, initial={"u": "sin(2*x)"}, engine="jitcdde", lyapunov=0)
    assert run.profile["u"] == pytest.approx(np.sin(2 * (run.x - 1)) / np.e, abs=1e-6)


def test_a_script_holds_the_eigenvectors_of_a_network(tmp_path):
    model = Model({"u": "laplace(u)"}, domain=PATH)
    (file,) = contin.export(model, "jitcdde", tmp_path, until=1, initial={"u": [3, 1, 2]}).files
    script = runpy.run_path(file)
    assert script["basis"] @ script["history"][-1, 1:4] == pytest.approx([3, 1, 2])
    state = to_jitcdde(model, initial={"u": [1, 0, -1]}).integrate(1)
    assert script["basis"] @ state == pytest.approx(np.array([1, 0, -1]) / np.e, abs=1e-6)


def test_ddebiftool_is_not_trusted_with_double_roots(tmp_path):
    model = Model({"u": "laplace(u)/9 + u*(1 - u(t-tau))"}, {"tau": 1}, domain=RING, guess={"u": 1})
    found = contin.export(model.truncate(4), "ddebiftool", tmp_path, vary={"tau": (1, 1.8)})
    assert any("assumes simple" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("domain", "name"), [({"rectangle": [1, 2]}, "rectangle"), ({"radius": 1}, "disk")]
)
def test_two_dimensions_are_refused_by_name(domain, name, tmp_path):
    system = Model({"u": "laplace(u) - u(t-1)"}, domain=domain, guess={"u": 0}).truncate(3)
    for tool in ("jitcdde", "pydelay", "ddebiftool"):
        with pytest.raises(InputError, match=f"{tool} cannot take a model on a {name}"):
            contin.export(system, tool, tmp_path)
    for tool in ("jitcdde", "pydelay"):
        with pytest.raises(InputError, match=f"{tool} .*{name}"):
            contin.simulate(system, 1, engine=tool)
    with pytest.raises(InputError, match=name):
        to_jitcdde(system)
    assert not list(tmp_path.iterdir())
