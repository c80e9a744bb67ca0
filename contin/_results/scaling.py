"""Normal-form coefficients in the scalings that papers use."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._galerkin import Scales, System, Truncation
from contin._model import Model, known_name, length_value, parameter_symbol, symbolic
from contin._typing import Array

SCALINGS = {"papers": "l2", "papers_cosine": "cosine"}  # the basis of each, by its name

_Root = tuple[int, float, Array]  # mode, frequency, eigenfunction [mode, field]
_NO_PART = 1e-12  # of an eigenvector's largest entry, each in its field's natural size
_PLACES, _PLANAR_PLACES = 5041, 180**2  # among them the peaks of the first sines
_PAPER_NAMES = {"g11": "E2100", "g12": "E1011", "g21": "E1110", "g22": "E0021"}


def rescale(
    keys: Mapping[str, Any], roots: Sequence[_Root], system: System, time: str | None, basis: str
) -> dict[str, Any]:
    """See ``NormalForm.rescaled``."""
    model = system.model
    if "selected" in keys:
        raise InputError(
            "its root is double by symmetry, and papers share no scaling of such forms. Its "
            "coefficients are for eigenfunctions of mean square 1"
        )
    if not is_rescalable(keys):
        raise InputError("only Hopf, pitchfork, double-Hopf and Turing-Hopf forms can be rescaled")
    if time == "tau":  # the default, which stands for the delay
        time = delay_name(model, keys.get("dlambda") or ())
    time = None if time is None else known_name(time, model.parameters, "parameter")
    unit = 1.0 if time is None else model.parameters[time]
    if unit <= 0:
        raise InputError(f"time cannot be measured in units of {time}, which is {unit:g}")
    squares = [_squared_factor(root, system, basis) for root in roots]
    slopes = dict(sorted((keys.get("dlambda") or {}).items(), key=lambda item: item[0] != time))
    linear = {
        name: [
            unit * slope + (1j * omega if name == time else 0)
            for slope, (_, omega, _) in zip(_each(values), roots, strict=True)
        ]
        for name, values in slopes.items()
    }
    if "g11" in keys:
        return _two_roots(keys, [unit * square for square in squares], linear)
    result: dict[str, Any] = {"linear": {name: values[0] for name, values in linear.items()}}
    cubic = unit * squares[0] * keys["c1" if "c1" in keys else "c"]
    result |= {"c1": cubic, "c1_papers": cubic} if "c1" in keys else {"c": cubic}
    result |= {"K2": cubic.real, "beta2": 2 * cubic.real}
    if "c2" in keys:
        result["c2"] = unit * squares[0] ** 2 * keys["c2"]
    if slopes:
        growth = next(iter(slopes.values())).real
        result |= {"K1": unit * growth, "mu2": -cubic.real / growth if growth else None}
    return result


def is_rescalable(keys: Mapping[str, Any]) -> bool:
    """Whether papers have a scaling for a form with these coefficients."""
    if "g11" in keys:
        return all(keys.get(name) is not None for name in _PAPER_NAMES)
    return keys.get("c1") is not None or keys.get("kind") == "pitchfork"


def delay_name(model: Model, varied: Iterable[str] = ()) -> str | None:
    """tau; or else the one delay, or the one that is varied. None if nothing is delayed."""
    if "tau" in model.parameters:
        return "tau"
    own = symbolic(model)
    times = [*own.delays[1:], *(kernel.numbers[0] for kernel in own.kernels)]
    names = [name for k, name in enumerate(own.parameters) if parameter_symbol(k) in times]
    chosen = names if len(names) == 1 else [name for name in names if name in varied]
    if len(chosen) == 1 or not times:
        return chosen[0] if chosen else None
    why = f"the delays are {', '.join(names)}" if names else "no delay is a parameter by itself"
    raise InputError(
        f"the unit of time is not clear: {why}. Name it, as in rescaled(time=NAME), or leave "
        "time alone with time=None"
    )


def _each(values: Any) -> Sequence[complex]:
    return values if isinstance(values, Sequence) else [values]


def _squared_factor(root: _Root, system: System, basis: str) -> float:
    """The mean square of the eigenfunction in the new scaling."""
    mode, _, eigenfunction = root
    model, dde = system.model, Truncation.of(system)
    eigenfunction, waves = dde.by_mode(eigenfunction), _squared_amplitude(dde, mode)
    means = {"l2": 1 / (length_value(model) or 1.0), "mean": 1.0, "cosine": 1 / waves}
    if basis not in means:
        raise InputError(f"basis must be one of {', '.join(means)}, not {basis!r}")
    first = float(abs(eigenfunction[mode, 0]))
    shares = np.abs(eigenfunction[mode]) / Scales.of(system).fields
    if shares[0] < _NO_PART * shares.max():
        raise InputError(f"the eigenvector has no part in {model.fields[0]} that could be set to 1")
    return means[basis] / first**2


def _squared_amplitude(dde: Truncation, mode: int) -> float:
    """Of the first field's mode, which has mean square 1."""
    space, own = dde.space, (np.arange(dde.modes) == mode).astype(float)
    if dde.eigenbasis is None and space.wave_unit is not None:
        return float(len(space.wavenumbers(mode)))
    own = own if dde.eigenbasis is None else dde.eigenbasis[0, :, mode]
    points = space.samples(_PLANAR_PLACES if space.planar else _PLACES)
    return float(np.abs(space.profiles(own[:, None], points)).max()) ** 2


def _two_roots(
    keys: Mapping[str, Any], factors: Sequence[float], linear: Mapping[str, Sequence[complex]]
) -> dict[str, Any]:
    result: dict[str, Any] = {name: keys[name] * factors[int(name[2]) - 1] for name in _PAPER_NAMES}
    result |= {alias: result[name] for name, alias in _PAPER_NAMES.items()}
    for place, (first, second) in enumerate(linear.values(), 1):
        result |= {f"E{place}1": first, f"E{place}3": second}
    result["linear"] = {name: tuple(values) for name, values in linear.items()}
    result |= {name: keys[name] for name in ("theta", "delta", "unfolding")}
    if keys["theta"] is not None and keys["delta"] is not None:
        sign = math.copysign(1, keys["g11"].real * keys["g22"].real)
        result |= {"b0": sign * keys["theta"], "c0": keys["delta"], "d0": sign}
    return result
