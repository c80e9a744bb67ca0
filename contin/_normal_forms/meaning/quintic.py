"""The Hopf bifurcation of the mixed solution in cases VIa and VIIa, from the fifth-order terms.

With x_j = r_j², the amplitudes obey (log x_j)'/2 = μ_j + Σ_k G_jk x_k + Q_j(x), with Q quadratic.
Multiplied by x1^a x2^b, where Gᵀ(a, b) = -(G11, G22), this field has the divergence
x1^a x2^b (constant + R(x)), with R = a Q1 + b Q2 + x1 ∂1 Q1 + x2 ∂2 Q2. Without Q the orbits round
the mixed solution are closed. The one that survives attracts if the mean of R inside them falls as
they grow. Inside each, x has its mean at the mixed solution and G·covariance has a zero diagonal,
so the mean of R is a constant plus a multiple of the variance of x1.
"""

import numpy as np

from contin._normal_forms.amplitudes import QUINTIC
from contin._normal_forms.meaning.single import Keys
from contin._normal_forms.reduction import Reduction, Setting
from contin._typing import Array

_CANCELLED = 1e-7  # of the terms that make up the coefficient
_ROUNDING = 1e-11  # of what the cubic terms' squares would contribute to it


def mixed_hopf(cubic: Array, reduction: Reduction, setting: Setting) -> Keys:
    """The quintic coefficients, and the criticality that they imply or why they do not."""
    keys: Keys = dict.fromkeys((*QUINTIC, "mixed_lyapunov", "mixed_criticality"))
    fifth = reduction.quintic
    if setting.unstable:
        return keys | {"mixed_note": "other roots are unstable, and so is every solution nearby"}
    if isinstance(fifth, str):
        return keys | {"mixed_note": fifth}
    values = np.array([fifth.values[name].real for name in QUINTIC])
    if not np.isfinite(values).all():
        return keys | {"mixed_note": "the equations have no fifth derivatives at the equilibrium"}
    weights = _weights(cubic)
    coefficient = float(weights @ values)
    keys |= dict(zip(QUINTIC, values.tolist(), strict=True)) | {"mixed_lyapunov": coefficient}
    terms = np.abs(weights) @ [fifth.sizes[name] for name in QUINTIC]
    doubts = list(fifth.doubts)
    if strays := fifth.strays((4, 5)):
        doubts.append(f"a resonance in space adds the terms {', '.join(strays)}")
    if abs(coefficient) <= _CANCELLED * terms + _ROUNDING / fifth.rate:
        doubts.append("the fifth-order terms cancel")
    elif abs(coefficient) <= fifth.tail * terms:
        doubts.append("too few modes to resolve the fifth-order terms")
    if doubts:
        return keys | {"mixed_note": "; ".join(doubts)}
    criticality = "supercritical" if coefficient < 0 else "subcritical"
    return keys | {"mixed_criticality": criticality, "mixed_note": None}


def _weights(cubic: Array) -> Array:
    """Of each quintic coefficient in that multiple, with G11 x1 in place of x1."""
    (g11, g12), (g21, g22) = cubic
    a, b = np.linalg.solve(cubic.T, -np.diag(cubic))
    moments = np.array([1, -g11 / g12, g11 * g21 / (g12 * g22)]) / g11**2
    return np.concatenate([(a + np.array([2, 1, 0])) * moments, (b + np.arange(3)) * moments])
