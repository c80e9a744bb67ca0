"""The script for pydelay and the engine. Tests that take python2 need the real pydelay."""

import ast
import ctypes
import shutil
import subprocess
import sys

import numpy as np
import pytest

import contin
from contin._galerkin import Truncation
from contin.bridges import from_pydelay
from contin.bridges._parameters import Parameters


def run(python2, folder):
    subprocess.run([python2, "run_pydelay.py"], cwd=folder, check=True, capture_output=True)
    return folder / "pydelay_trajectory.csv"


@pytest.mark.parametrize(
    ("name", "tau", "initial"),
    [
        ("cannibalism", 12, {"u": "6.5 + 0.5*cos(x/l)", "v": "5.5 + 0.5*cos(x/l)"}),
        ("memory", 8, {"u": "1.4142 - 0.1*cos(x/l)", "v": "1.4142 + 0.1*cos(x/l)"}),
    ],
)
def test_it_repeats_our_trajectory(python2, difference, tmp_path, name, tau, initial):
    system = contin.load_model(name).with_parameters(tau=tau).truncate(8)
    contin.export(system, "pydelay", tmp_path, until=500, initial=initial)
    assert difference(run(python2, tmp_path), system, 500, initial) < 1e-4


def test_it_integrates_any_model(python2, difference, tmp_path, system, moving_history):
    contin.export(system, "pydelay", tmp_path, until=5, initial=moving_history)
    assert difference(run(python2, tmp_path), system, 5, moving_history) < 1e-6


def test_the_engine_finds_the_period(python2):
    system = contin.load_model("memory").with_parameters(tau=8).truncate(8)
    initial = {"u": "1.4142 - 0.1*cos(x/l)", "v": "1.4142 + 0.1*cos(x/l)"}
    attractor = contin.simulate(system, 3000, initial=initial, engine="pydelay").attractor
    assert attractor.period == pytest.approx(18.78028672, rel=1e-4)  # converged time integration


@pytest.mark.parametrize(("equation", "reason"), [("u^2", "blow_up"), ("-1", "domain")])
def test_the_engine_keeps_a_run_that_breaks_down(python2, equation, reason):
    model = contin.Model({"u": equation, "v": "sqrt(u) - v(t-1)"})
    result = contin.simulate(model, 3, initial={"u": 1, "v": 1}, engine="pydelay")
    assert result.stop.reason == reason
    assert result.t[-1] == pytest.approx(1, abs=1e-2)


def test_a_model_read_from_pydelay_has_its_trajectory(python2, tmp_path):
    eqns = {"E:c": "0.5*(1.0 + ii*a)*E*n + K*E(t-tau)", "n": "(p - n - (1 + n)*pow(abs(E), 2))/T"}
    params = {"a": 2.0, "p": 1.0, "T": 5.0, "K": 0.1 + 0.2j, "tau": 3.0}
    code = f"""from pydelay import dde23
dde = dde23({eqns}, {params})
dde.set_sim_params(tfinal=21, RelTol=1e-9, AbsTol=1e-11)
dde.hist_from_funcs({{'E': lambda t: 1 + 0.5j, 'n': lambda t: 0.1}})
dde.run()
end = dde.sol_spl(20.0)
print [float(end['E'].real), float(end['E'].imag), float(end['n'])]"""
    done = subprocess.run([python2, "-c", code], cwd=tmp_path, capture_output=True, check=True)
    initial = {"E_re": 1, "E_im": 0.5, "n": 0.1}
    ours = contin.simulate(from_pydelay(eqns, params), 20, initial=initial, rtol=1e-10)
    theirs = ast.literal_eval(done.stdout.decode().splitlines()[-1])
    assert ours.states[-1, 0] == pytest.approx(theirs, abs=1e-6)


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_the_support_code_is_our_right_hand_side(tmp_path, system, moving_history):
    (script,) = contin.export(system, "pydelay", tmp_path, initial=moving_history).files
    with open(script) as file:
        assignments = [s for s in ast.parse(file.read()).body if isinstance(s, ast.Assign)]
    code = next(s.value.value for s in assignments if s.targets[0].id == "supportcode")
    dde = Truncation.of(system)
    history = np.random.default_rng(0).uniform(-0.1, 0.1, (len(dde.memory.lags), dde.size))
    history[:, : dde.fields] += 1
    given = [*Parameters.of(system).free.values(), *history.ravel().tolist()]
    call = f"evaluate({len(given)}, {', '.join(map(repr, given))})"
    (tmp_path / "rates.cpp").write_text(
        f"#include <cmath>\nstatic double pt_c0_ar[1]; static int SIM_n;\n{code}\n"
        f'extern "C" double found(int place) {{ {call}; return rate(place); }}\n'
    )
    subprocess.run(
        ["c++", "-shared", "-fPIC", "rates.cpp", "-o", "rates.so"], cwd=tmp_path, check=True
    )
    found = ctypes.CDLL(str(tmp_path / "rates.so")).found
    found.restype = ctypes.c_double
    assert [found(k) for k in range(dde.size)] == pytest.approx(dde.rhs(history), abs=1e-12)


@pytest.mark.parametrize(
    ("interpreter", "error", "words"),
    [
        ("", contin.InputError, "set the environment variable CONTIN_PYDELAY_PYTHON"),
        ("no/such/python", contin.InputError, "cannot run CONTIN_PYDELAY_PYTHON"),
        (sys.executable, contin.ComputationError, "No module named 'pydelay'.*Python 2.7"),
    ],
)
def test_the_engine_names_a_missing_or_wrong_interpreter(monkeypatch, interpreter, error, words):
    monkeypatch.setenv("CONTIN_PYDELAY_PYTHON", interpreter)
    with pytest.raises(error, match=words):
        contin.simulate(contin.Model({"u": "-u(t-1)"}), 1, initial={"u": 1}, engine="pydelay")
