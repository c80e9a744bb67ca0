"""Normal forms of equilibria: on the truncated system and, apart from it, by the PDE formulas."""

from contin._normal_forms.forms import normal_form, pde_point
from contin._normal_forms.meaning.symmetric import shares_of
from contin._normal_forms.meaning.unfolding import equilibria as amplitude_equilibria
from contin._normal_forms.truncated.centre import Critical
from contin._normal_forms.truncated.lyapunov import (
    first_lyapunov,
    first_lyapunovs,
    fold_coefficient,
)
from contin._normal_forms.truncated.predictors import (
    CurvePredictor,
    HopfPredictor,
    cycle_fold_predictor,
    hopf_predictor,
    torus_predictors,
)

__all__ = [
    "Critical",
    "CurvePredictor",
    "HopfPredictor",
    "amplitude_equilibria",
    "cycle_fold_predictor",
    "first_lyapunov",
    "first_lyapunovs",
    "fold_coefficient",
    "hopf_predictor",
    "normal_form",
    "pde_point",
    "shares_of",
    "torus_predictors",
]
