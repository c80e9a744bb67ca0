"""The seam for drawing a field over its domain: as a curve, in colour, or on a network's nodes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from contin._galerkin import System, Truncation
from contin._plots.graph import spread
from contin._plots.style import COLOURS
from contin._results.places import positions, sampled
from contin._typing import Array

Redraw = Callable[[Array], object]  # shows other values in the same drawing

_ACROSS = 65, 257  # the fewest and the most points of a picture in the plane
_FLATTEST, _TALLEST = 0.2, 2.0  # beyond these a rectangle is not drawn to scale
_NUMBERED = 24  # nodes, up to which they show their numbers and the links their directions


class Canvas(ABC):
    """A domain to draw on. Its values are those at ``points`` of the unit domain."""

    coloured = True  # whether values show as colours, and not as heights
    aspect: float  # height over width
    points: Array

    def __init__(self, system: System) -> None:
        self.space = system._space

    def values(self, states: Array) -> Array:
        """One field's coefficients [..., mode] as what ``draw`` takes."""
        return sampled(self.space, states[..., None], self.points)[..., 0]

    @abstractmethod
    def draw(self, ax: Axes, values: Array, scale: Normalize, colours: str) -> Redraw:
        """Fill the axes."""


def canvas_of(system: System) -> Canvas:
    """The one for a system's domain."""
    space = system._space
    return (_Sheet if space.planar else _Curve if space.links is None else _Graph)(system)


def is_coloured(system: System) -> bool:
    """The same as its canvas's ``coloured``, without laying that out."""
    return system._space.planar or system._space.links is not None


class _Curve(Canvas):
    coloured, aspect = False, 0.7

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._x = positions(system)
        self.points = self.space.mesh(len(self._x))

    def draw(self, ax: Axes, values: Array, scale: Normalize, colours: str) -> Redraw:
        (line,) = ax.plot(self._x, values, color=COLOURS[0])
        ax.set(xlabel="$x$", xlim=self._x[[0, -1]], ylim=scale.inverse(np.array([-0.06, 1.06])))
        return line.set_ydata


class _Sheet(Canvas):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.points = self.space.mesh(int(np.clip(4 * system.modes + 1, *_ACROSS)))
        self._places = Truncation.of(system).positions(self.points)
        ratio = np.ptp(self._places.imag) / np.ptp(self._places.real)
        self.aspect = float(np.clip(ratio, _FLATTEST, _TALLEST))

    def draw(self, ax: Axes, values: Array, scale: Normalize, colours: str) -> Redraw:
        x, y = self._places.real, self._places.imag
        style: dict[str, Any] = {"norm": scale, "cmap": colours, "rasterized": True}
        mesh = ax.pcolormesh(x, y, values, shading="gouraud", **style)
        ax.plot(x[:, -1], y[:, -1], color="black", linewidth=0.7)  # the edge of a round domain
        ax.set(xlabel="$x$", ylabel="$y$", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        ax.set_box_aspect(self.aspect)
        ax.locator_params(axis="x", nbins=4)
        ax.locator_params(axis="y", nbins=4 if self.aspect > 0.4 else 2)
        ax.tick_params(direction="out", top=False, right=False, length=2.5)
        return mesh.set_array


class _Graph(Canvas):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        assert self.space.links is not None
        self._links, self.points = self.space.links, self.space.mesh(0)
        self._places = spread(self._links)
        self._half = np.abs(self._places).max(axis=0) + (
            0.3 if len(self.points) <= _NUMBERED else 0.08
        )
        self._half[1] = max(self._half[1], 0.45 * self._half[0])
        gaps = np.linalg.norm(self._places[:, None] - self._places, axis=2)
        self._gap = np.median(np.sort(gaps, axis=1)[:, 1])  # from a node to its nearest
        self.aspect = float(self._half[1] / self._half[0])

    def draw(self, ax: Axes, values: Array, scale: Normalize, colours: str) -> Redraw:
        count, (right, top) = len(values), self._half
        unit = 36 * ax.bbox.width / ax.figure.dpi / right  # in points, as is a node's width
        width = float(np.clip(0.7 * self._gap * unit, 4, 15))
        self._draw_links(ax, width)
        style: dict[str, Any] = {
            "edgecolors": "black",
            "linewidths": (width - 4) / 20 + 0.1,
            "zorder": 3,
        }
        x, y = self._places.T
        nodes = ax.scatter(x, y, s=width**2, c=values, norm=scale, cmap=colours, **style)
        for node, place in enumerate(self._places if count <= _NUMBERED else ()):
            offset = tuple((0.5 * width + 6) * self._free_side(node))
            text: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8}
            ax.annotate(str(node), place, offset, textcoords="offset points", **text)
        ax.set(xlim=(-right, right), ylim=(-top, top), xticks=[], yticks=[])
        ax.set_box_aspect(self.aspect)
        ax.spines[:].set_visible(False)
        return nodes.set_array

    def _free_side(self, node: int) -> Array:
        """The direction from a node that is furthest from its links; upwards if that will do."""
        angles = np.pi / 2 + np.pi / 6 * np.arange(12)
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        ways = self._places[self._links[node] | self._links[:, node]] - self._places[node]
        crowding = sides @ (ways / np.linalg.norm(ways, axis=1, keepdims=True)).T
        side: Array = sides[crowding.max(axis=1, initial=0.01).argmin()]
        return side

    def _draw_links(self, ax: Axes, width: float) -> None:
        """An arrow points from a node to one that it acts on, unless they act on each other."""
        arrows = self._links & ~self._links.T & (len(self._links) <= _NUMBERED)
        plain = np.triu((self._links | self._links.T) & ~(arrows | arrows.T))
        segments = list(self._places[np.argwhere(plain)])
        ax.add_collection(LineCollection(segments, colors="0.55", linewidths=0.7))
        look = {"arrowstyle": "-|>", "color": "0.55", "lw": 0.7, "shrinkB": width / 2 + 1}
        for target, source in self._places[np.argwhere(arrows)]:
            ax.annotate("", target, source, arrowprops=look, zorder=2)
