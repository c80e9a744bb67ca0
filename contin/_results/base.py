"""What every result can do."""

import functools
import html
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, ParamSpec, Self, TypeVar

import numpy as np

from contin._errors import ContinWarning
from contin._galerkin import System
from contin._results.table import Table, column_array
from contin._space import Space
from contin._threads import calculating
from contin._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Something computed. It prints as tables, plots, saves, and converts to JSON and arrays.

    A result is plain data: its fields are what ``save`` stores.
    """

    _kind: ClassVar[str]  # its name in stored files

    system: System
    warnings: tuple[str, ...] = ()
    # The same result in the basis that it was computed in, if that is not the one that it shows.
    _computed: Any = None

    def to_json(self) -> dict[str, Any]:
        """The object that the command line prints with ``--json``."""
        truncation = {"modes": self.system.modes, "basis": self.system.basis}
        head = {"format": JSON_FORMAT, **truncation, "warnings": self.warnings}
        return dict(jsonable(head | self._summary()))

    def to_columns(self) -> dict[str, Array]:
        """Arrays of one length, by name: ``pandas.DataFrame(result.to_columns())``."""
        table = self._tables()[0]
        return {
            name: column_array([row[place] for row in table.rows])
            for place, name in enumerate(table.header)
        }

    def to_dataset(self) -> dict[str, Any]:
        """Labelled arrays: ``xarray.Dataset.from_dict(result.to_dataset())``."""
        columns = self.to_columns().items()
        variables = {name: {"dims": ("row",), "data": data} for name, data in columns}
        return {"coords": {}, "data_vars": variables}

    def plot(self, kind: str | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw on ``ax``, or on a new figure, and return the axes."""
        from contin._plots import draw

        return draw(self, kind, ax, **options)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the result, with its model, to a file that ``contin.load`` reads."""
        from contin._storage import save

        return save(self, path)

    @property
    def _exact(self) -> Self:
        """It as it was computed; studies restart from that."""
        return self if self._computed is None else self._computed

    @property
    def _space(self) -> Space:
        return self.system._space

    def _by_field(self, values: Array) -> dict[str, Any]:
        """Values [..., field] under the fields' names."""
        columns = values.tolist() if values.ndim == 1 else np.moveaxis(values, -1, 0)
        return dict(zip(self.system.fields, columns, strict=True))

    def _summary(self) -> dict[str, Any]:
        """This result's own JSON keys."""
        raise NotImplementedError

    def _tables(self) -> list[Table]:
        """What is printed, the main table first."""
        raise NotImplementedError

    def __repr__(self) -> str:
        notes = [f"warning: {text}" for text in self.warnings]
        return "\n\n".join([*(table.text() for table in self._tables()), *notes])

    def _repr_html_(self) -> str:
        notes = [f"<p><b>warning:</b> {html.escape(text)}</p>" for text in self.warnings]
        return "".join([*(table.html() for table in self._tables()), *notes])


def jsonable(value: Any) -> Any:
    """Strict JSON data: a complex number is [re, im], and what is not finite is null."""
    if isinstance(value, Result):
        return jsonable(value._summary())
    if isinstance(value, np.ndarray | np.generic):
        plain = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if plain else jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, complex):
        return [jsonable(value.real), jsonable(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


_inside_verb: ContextVar[bool] = ContextVar("inside_verb", default=False)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Result)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather the warnings of the verbs that a user's function calls, in this thread alone."""
    texts: list[str] = []
    sink, depth = _collected.set(texts), _inside_verb.set(False)
    try:
        yield texts
    finally:
        _collected.reset(sink)
        _inside_verb.reset(depth)


def verb(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Mark a public verb, whose result's warnings also reach the user's script as warnings."""

    @functools.wraps(function)
    def wrapper(*arguments: _P.args, **options: _P.kwargs) -> _R:
        outermost = not _inside_verb.get()
        token = _inside_verb.set(True)
        try:
            with calculating():
                result = function(*arguments, **options)
        finally:
            _inside_verb.reset(token)
        for text in result.warnings if outermost else ():
            if (sink := _collected.get()) is not None:
                sink.append(text)
            else:
                warnings.warn(text, ContinWarning, stacklevel=2)
        return result

    return wrapper
