"""Roots and cubic coefficients measured in simulations, with no eigenvalue problem or normal form.

Small oscillations of the first field about a constant state are written as z cos(n pi x / length)
plus the conjugate, and the rate of log z is fitted.
"""

import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

import contin

_MODES = 8
_SAMPLES_PER_CYCLE = 12
_WINDOWS = 9
_PLATEAU = 1e-2


def measured_root(model: contin.Model, mode: int, until: float) -> complex:
    """The growth rate and frequency of a tiny oscillation in this mode, late in a run."""
    run = _perturbed(model, {mode: 1e-5}, until, round(4 * until))
    signal = _coefficient(run, mode)[len(run.t) // 2 :]
    # Two terms of a linear recurrence hold one complex pair (Prony's method).
    past = np.column_stack([signal[1:-1], signal[:-2], np.ones(len(signal) - 2)])
    first, second, _ = np.linalg.lstsq(past, signal[2:])[0]
    root = np.log(complex(np.roots([1, -first, -second])[0])) / run.t[1]
    return complex(root.real, abs(root.imag))


def measured_slope(model: contin.Model, mode: int, name: str, step: float, until: float) -> complex:
    """The root's derivative by a parameter, as a central difference."""
    low, high = (
        measured_root(model.with_parameters({name: model.parameters[name] + change}), mode, until)
        for change in (-step, step)
    )
    return (high - low) / (2 * step)


def measured_multiplier(orbit: contin.Orbit, mode: int, periods: int) -> float:
    """The factor by which a tiny disturbance of a homogeneous cycle grows in a period, at last."""
    wave = mode * np.pi / orbit.x[-1]

    def history(x: NDArray[np.float64], t: float) -> list[NDArray[np.float64]]:
        return [level * (1 + 1e-6 * np.cos(wave * x)) for level in orbit.at(t)[0]]

    system = orbit.system.model.truncate(_MODES)
    run = contin.simulate(
        system,
        periods * orbit.period,
        initial=history,
        engine="exponential",
        rtol=1e-10,
        samples=3,
        lyapunov=0,
    )
    _, middle, end = _coefficient(run, mode)
    return float(abs(end / middle) ** (2 / periods))


def measured_cubic(point: contin.Point, size: float, until: float) -> NDArray[np.complex128]:
    """g[k, j] in (log z_k)' = i omega_k + sum of g[k, j] |z_j|², at a Hopf or double-Hopf point.

    The critical modes must differ. Large oscillations feel the quintic terms, and the drift of
    small ones is lost in the integrator's error, so two sizes of push must give the same answer.
    """
    found, check = (_fitted_cubic(point, each, until) for each in (size, size / 2))
    if np.any(abs(check / found - 1) > _PLATEAU):
        raise contin.ComputationError("the measured cubic coefficients depend on the push's size")
    return found


def _fitted_cubic(point: contin.Point, size: float, until: float) -> NDArray[np.complex128]:
    starts = [
        {mode: size * (1.0 if mode == favoured else 0.4) for mode in mode_numbers(point)}
        for favoured in (*mode_numbers(point), None)
    ]
    samples = round(_SAMPLES_PER_CYCLE * until * max(point.omega) / (2 * np.pi))
    rates, squares = [], []
    for sizes in starts:
        run = _perturbed(point.system.model, sizes, until, samples)
        pairs = zip(mode_numbers(point), point.omega, strict=True)
        z = np.column_stack([_amplitudes(run, mode, omega) for mode, omega in pairs])
        rates.append(np.log(z[1:] / z[:-1]) / (until / (_WINDOWS + 3)))
        squares.append(np.abs(z[1:] * z[:-1]))
    # A constant term takes up the integrator's own slight damping.
    powers = np.vstack(squares)
    terms = np.column_stack([powers, np.full(len(powers), powers.mean())])
    fitted: NDArray[np.complex128] = np.linalg.lstsq(terms, np.vstack(rates))[0]
    return fitted[:-1].T


def mode_numbers(point: contin.Point) -> list[int]:
    """The critical modes. On an interval each label is one number."""
    return [mode for mode in point.modes if isinstance(mode, int)]


def steady_means(model: contin.Model) -> dict[str, float]:
    """The constant equilibrium, which is the same at every delay."""
    return contin.equilibria(model.with_parameters(tau=0))[0].mean


def disturbed(model: contin.Model, term: str) -> dict[str, str]:
    """A history: the equilibrium, with an expression added to its first field."""
    history = {field: repr(level) for field, level in steady_means(model).items()}
    history[model.fields[0]] += f" + ({term})"
    return history


def _perturbed(
    model: contin.Model, sizes: Mapping[int, float], until: float, samples: int
) -> contin.Simulation:
    waves = (f"{size!r}*cos({mode}*pi*x/({model.length}))" for mode, size in sizes.items())
    history = disturbed(model, " + ".join(waves))
    homogeneous = not any(sizes)
    with warnings.catch_warnings():
        if homogeneous:  # the other modes are left out on purpose, since they might grow
            warnings.filterwarnings("ignore", "too few modes", contin.ContinWarning)
        return contin.simulate(
            model.truncate(1 if homogeneous else _MODES),
            until,
            initial=history,
            engine="exponential",
            rtol=1e-12,
            samples=samples,
            lyapunov=0,
        )


def _coefficient(run: contin.Simulation, mode: int) -> NDArray[np.float64]:
    """Of the cosine in the first field. The midpoint rule is exact for the modes kept."""
    places = (np.arange(_MODES) + 0.5) / _MODES
    weights = np.cos(mode * np.pi * places) * (2 if mode else 1) / _MODES
    signal: NDArray[np.float64] = run.values(run.system.fields[0], places * run.x[-1]) @ weights
    return signal


def _amplitudes(run: contin.Simulation, mode: int, omega: float) -> NDArray[np.complex128]:
    """z exp(-i omega t) in overlapping windows, after the transient."""
    signal = _coefficient(run, mode)
    turned = (signal - signal.mean()) * np.exp(-1j * omega * run.t)
    offsets = run.t / run.t[-1] * (_WINDOWS + 3) - np.arange(3, _WINDOWS + 3)[:, None]
    windows = np.cos(np.pi / 2 * np.clip(offsets, -1, 1)) ** 6
    amplitudes: NDArray[np.complex128] = windows @ turned / windows.sum(axis=1)
    return amplitudes
