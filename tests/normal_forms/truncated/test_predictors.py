import numpy as np
from normal_forms.locating import locate
from normal_forms.oscillators import OSCILLATORS, oscillator
from pytest import approx

from contin._model import Model, load_model
from contin._normal_forms import cycle_fold_predictor, hopf_predictor, torus_predictors


def test_the_predicted_cycle_solves_the_equations_to_third_order():
    model = load_model("cannibalism").with_parameters(tau=10.6187)
    problem, z, (critical,) = locate(model, ["b"], [(1, 0.155)], modes=6)
    cycle = hopf_predictor(problem, z, critical)

    def defect(amplitude):
        change = -cycle.c1.real * amplitude**2 / cycle.dlambda.real
        omega = cycle.omega + (cycle.dlambda @ change + cycle.c1 * amplitude**2).imag
        dde = problem.dde.in_units(None).at(problem.parameters(z + np.append([0, 0], change)))
        times = np.linspace(0, 2 * np.pi / omega, 16, endpoint=False)
        w = amplitude * np.exp(1j * omega * (times[:, None] - dde.memory.lags))[..., None]
        q, h20 = cycle.q.ravel(), cycle.h20.ravel()
        mean = cycle.state + change[0] * cycle.dstate[0] + amplitude**2 * cycle.h11
        rates = (2j * omega * (w * q + w**2 * h20)).real[:, 0]
        return np.abs(dde.rhs(mean.ravel() + (2 * w * q + w**2 * h20).real) - rates).max()

    assert defect(0.02) / defect(0.01) == approx(8, rel=0.03)


def test_torus_curves():
    """On the first: m + n = r and n - 2m = 2r, where r = u² + v² = 2|z|²."""
    first, second = torus_predictors(*locate(OSCILLATORS, "mn", [(0, 1), (0, 1.6)]))
    assert first.dparameters == approx([-2 / 3, 8 / 3])
    assert (first.domega, first.dother, first.other.omega) == approx((2, -2 / 3 - 4, 1.6))
    assert second.dparameters == approx([2 / 3, 10 / 3])


def test_fold_of_cycles():
    """r' = r (m - n + 3n r² - r⁴) folds at 3n = 2r² = 4|z|²."""
    radius = "(u^2 + v^2)"
    equations = oscillator("u", "v", f"m - n + 3*n*{radius} - {radius}^2", f"2 + m + {radius}")
    problem, z, (critical,) = locate(Model(equations, {"m": 0, "n": 0}), "mn", [(0, 2)])
    fold = cycle_fold_predictor(problem, z, critical)
    assert fold.dparameters == approx([4 / 3, 4 / 3], rel=1e-7)
    assert fold.domega == approx(4 / 3 + 2, rel=1e-7)
