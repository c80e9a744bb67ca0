"""The shapes in which a steady state is left, or approached."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from contin._galerkin import Scales
from contin._model import latex_name, whole_number
from contin._plots.canvas import canvas_of
from contin._plots.frame import plots
from contin._plots.panels import Panel, draw_panels
from contin._plots.style import field_index
from contin._results import Equilibria, Equilibrium, NormalForm, Point, Result
from contin._studies.steady.eigenfunctions import Eigenfunction, leading_eigenfunctions
from contin._typing import Array

_NO_PART = 1e-9  # of an eigenfunction, each field in its natural size
_UNSEEN = 1e-3  # of the real part: an imaginary one that would look flat
_MOST = 6  # roots


def _has_roots(state: Equilibrium) -> bool:
    return state.system.spatial and len(state.spectrum.roots) > 0


def _has_critical(form: NormalForm | None) -> bool:
    return form is not None and form.system.spatial and form.eigenfunctions is not None


@plots(Equilibrium, "eigenfunctions", when=_has_roots)
def leading(state: Equilibrium, ax: Axes, *, field: str | None = None, count: int = 3) -> None:
    """One field's part in the eigenfunctions of the leading roots, each scaled to a peak of 1."""
    found = leading_eigenfunctions(state._exact, whole_number(count, "count", 1, _MOST))
    _draw(state._exact, ax, found, field)


@plots(Equilibria, "eigenfunctions", when=lambda s: len(s) > 0 and _has_roots(s[0]))
def first_leading(
    states: Equilibria, ax: Axes, *, field: str | None = None, count: int = 3
) -> None:
    """The leading eigenfunctions of the first state in one field, each scaled to a peak of 1."""
    leading(states[0], ax, field=field, count=count)


@plots(NormalForm, "eigenfunctions", when=_has_critical)
def critical(form: NormalForm, ax: Axes, *, field: str | None = None) -> None:
    """One field's part in the critical eigenfunctions, each scaled to a peak of 1."""
    form = form._exact
    assert form.eigenfunctions is not None
    roots = (1j * omega for omega in form.omega)
    found = list(map(Eigenfunction, roots, form.modes, form.eigenfunctions))
    _draw(form, ax, found, field)


@plots(Point, "eigenfunctions", when=lambda point: _has_critical(point.normal_form))
def point_critical(point: Point, ax: Axes, *, field: str | None = None) -> None:
    """One field's part in the critical eigenfunctions, each scaled to a peak of 1."""
    assert point.normal_form is not None
    critical(point.normal_form, ax, field=field)


def _draw(result: Result, ax: Axes, found: Sequence[Eigenfunction], field: str | None) -> None:
    """The imaginary parts, if any shows, stand below the real ones."""
    canvas, index = canvas_of(result.system), field_index(result, field)
    sizes, real, imaginary = Scales.of(result.system).fields, [], []
    for root, mode, state in found:
        shares = np.abs(state).max(axis=0) / sizes
        present = shares[index] > _NO_PART * shares.max()
        values = _upright(canvas.values(state[:, index] * present))
        real.append(Panel(f"mode {mode}\n$\\lambda = {_root_text(root)}$", values.real))
        imaginary.append(Panel("its imaginary part", values.imag))
    panels = real + imaginary * any(np.abs(part.values).max() > _UNSEEN for part in imaginary)
    label = rf"$\tilde{{{latex_name(result.system.fields[index])}}}$"
    draw_panels(ax, canvas, panels, max(len(found), 2), (Normalize(-1, 1), label), "RdBu_r")


def _upright(values: Array) -> Array:
    """With the phase that makes the real part largest, and a peak of 1."""
    turned = values * np.exp(-0.5j * np.angle((values**2).sum()))
    first = turned.real.flat[np.argmax(np.abs(turned.real) >= 0.99 * np.abs(turned.real).max())]
    scaled: Array = turned / (np.copysign(np.abs(turned).max(), first) or 1.0)
    return scaled


def _root_text(root: complex) -> str:
    def digits(value: float) -> str:
        number, _, power = f"{value:.3g}".partition("e")
        return rf"{number}\cdot 10^{{{int(power)}}}" if power else number

    if not root.imag:
        return digits(root.real + 0.0)
    return digits(root.real) * bool(root.real) + rf"\pm {digits(root.imag)}\,\mathrm{{i}}"
