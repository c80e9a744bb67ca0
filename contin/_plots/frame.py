"""Which function draws which result, and on what."""

import inspect
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakSet

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contin._errors import InputError
from contin._model import did_you_mean
from contin._plots.style import JOURNAL, SAVING, SIZE
from contin._results import Result
from contin._results.places import probe_text

_F = TypeVar("_F", bound=Callable[..., object])


@dataclass(frozen=True)
class _Plot:
    function: Callable[..., object]
    default: bool | Callable[[Any], bool]
    size: tuple[float, float]
    projection: str | None
    when: Callable[[Any], bool]


_REGISTRY: dict[type[Result], dict[str, _Plot]] = {}
_OURS: WeakSet[Axes] = WeakSet()  # what is added to axes made here keeps their style


def plots(
    result: type[Result],
    kind: str,
    *,
    default: bool | Callable[[Any], bool] = False,
    size: tuple[float, float] = SIZE,
    projection: str | None = None,
    when: Callable[[Any], bool] = lambda result: True,
) -> Callable[[_F], _F]:
    """Register ``function(result, ax, *, options)`` as one kind of plot.

    ``when`` says whether the kind suits a given result. ``size`` is that of a new figure.
    """

    def register(function: _F) -> _F:
        _REGISTRY.setdefault(result, {})[kind] = _Plot(function, default, size, projection, when)
        return function

    return register


def kinds(result: Result) -> tuple[str, ...]:
    """The kinds that suit this result, the default first."""
    suited = {kind: plot for kind, plot in _registered(result).items() if plot.when(result)}
    first = {k: p.default(result) if callable(p.default) else p.default for k, p in suited.items()}
    return tuple(sorted(suited, key=lambda kind: not first[kind]))


def caption(result: Result, kind: str) -> str:
    """What a plot shows: the first line of its function's docstring."""
    words = inspect.getdoc(_registered(result)[kind].function) or kind
    space, probe = result._space, probe_text(result.system, 3)
    place = f"(x, y) = ({probe})" if space.planar else f"x = {probe}"
    place = place if space.links is None else f"node {probe}"
    return words.splitlines()[0].replace("``", "").replace("x = 0", place)


def draw(result: Result, kind: str | None, ax: Axes | None, /, **options: Any) -> Axes:
    """Draw on the user's axes in the user's style, or on a new pyplot figure in ours."""
    plot = _chosen(result, kind, options)
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=plot.size, layout="constrained")
        try:
            return _fill(figure, plot, result, options)
        except BaseException:
            plt.close(figure)
            raise
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    if plot.projection not in (None, ax.name):
        raise InputError(f"this plot needs axes made with projection={plot.projection!r}")
    with mpl.rc_context(JOURNAL if ax in _OURS else None):
        plot.function(result, ax, **options)
    return ax


def new_figure(result: Result, kind: str | None = None, /, **options: Any) -> Figure:
    """The plot on a figure that pyplot knows nothing of, for writing to files."""
    plot = _chosen(result, kind, options)
    figure = Figure(figsize=plot.size, layout="constrained")
    _fill(figure, plot, result, options)
    return figure


@contextmanager
def blank_axes() -> Iterator[Axes]:
    """In our style, on such a figure."""
    with mpl.rc_context(JOURNAL):
        ax = Figure(figsize=SIZE, layout="constrained").add_subplot()
        _OURS.add(ax)
        yield ax


def fit(ax: Axes, size: tuple[float, float]) -> None:
    """Resize the figure, if it was made here for these axes alone."""
    if ax in _OURS and len(ax.figure.axes) == 1:
        ax.figure.figure.set_size_inches(size)
        # Round axes of a fixed shape, the layout underrates the room that labels need.
        ax.figure.figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)


def figure_bytes(figure: Figure, format: str, dpi: float = 200) -> bytes:
    """A PDF, SVG or PNG file. It holds no date, so equal figures give equal files."""
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    file = io.BytesIO()
    with mpl.rc_context(JOURNAL | SAVING):
        figure.savefig(file, format=format, dpi=dpi, metadata=metadata)
    return file.getvalue()


def _fill(figure: Figure, plot: _Plot, result: Result, options: dict[str, Any]) -> Axes:
    with mpl.rc_context(JOURNAL):
        ax: Axes = figure.add_subplot(projection=plot.projection)
        _OURS.add(ax)
        # Ticks made later copy the first ones, so make those while the style holds.
        ax.get_xticklabels(), ax.get_yticklabels()
        plot.function(result, ax, **options)
    return ax


def _registered(result: Result) -> dict[str, _Plot]:
    bases = reversed(type(result).__mro__)
    return {kind: plot for base in bases for kind, plot in _REGISTRY.get(base, {}).items()}


def _chosen(result: Result, kind: str | None, options: dict[str, Any]) -> _Plot:
    known, suited = _registered(result), kinds(result)
    what = f"this {type(result).__name__}"
    if not suited and kind not in known:
        raise InputError(f"{what} has no plot")
    kind = suited[0] if kind is None else kind
    if kind not in suited:
        advice = "." if kind in known else did_you_mean(str(kind), suited) or "."
        listing = ", ".join(suited) or "none"
        raise InputError(f"{what} has no plot of the kind {kind!r}{advice} Its kinds: {listing}")
    taken = list(inspect.signature(known[kind].function).parameters.values())[2:]
    names = [parameter.name for parameter in taken]
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in taken):
        for name in options.keys() - set(names):
            listing = ", ".join(names) or "none"
            raise InputError(f"the plot {kind!r} has no option {name!r}. Its options: {listing}")
    return known[kind]
