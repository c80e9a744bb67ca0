"""The verb ``export``, and what an exporter returns."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from contin._errors import InputError
from contin._galerkin import System
from contin._model import did_you_mean
from contin._results import Branch, Export, verb
from contin._simulation import Initial
from contin._storage import atomic_write
from contin._studies.ranges import Range
from contin._studies.simulate.beginning import Earlier, Source


class Bundle(NamedTuple):
    """The files' contents by name, the one to run first."""

    system: System
    files: Mapping[str, str | bytes]
    warnings: tuple[str, ...] = ()


# An exporter takes the source, and by keyword those options of `export` that it has a use for.
Exporter = Callable[..., Bundle]


@verb
def export(
    source: Source | Branch,
    to: str,
    out: str | os.PathLike[str],
    *,
    vary: Mapping[str, Range] | None = None,
    until: float | None = None,
    initial: Initial | Earlier | None = None,
) -> Export:
    """Write a truncated system into the folder ``out``, as files that need nothing from contin.

    ``to="ddebiftool"`` gives MATLAB or Octave files, with a driver that repeats an equilibrium, a
    special point or a branch; ``vary={"tau": (0, 20)}`` asks for a branch, by default that of the
    model's first branch study. ``"jitcdde"`` and ``"pydelay"`` give a script that integrates, with
    ``until`` and ``initial`` as for ``simulate``.
    """
    exporter = _find(to)
    given: dict[str, Any] = {"vary": vary, "until": until, "initial": initial}
    options = {name: value for name, value in given.items() if value is not None}
    if unused := sorted(options.keys() - inspect.signature(exporter).parameters.keys()):
        raise InputError(f"an export to {to} has no use for {' or '.join(unused)}")
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {type(out).__name__}")
    bundle = exporter(source, **options)
    paths = [Path(out).expanduser() / name for name in bundle.files]
    for path, contents in zip(paths, bundle.files.values(), strict=True):
        with atomic_write(path) as file:
            file.write(contents.encode() if isinstance(contents, str) else contents)
    return Export(
        system=bundle.system, warnings=bundle.warnings, to=to, files=tuple(map(str, paths))
    )


def _find(name: str) -> Exporter:
    from importlib.metadata import entry_points

    registered = entry_points(group="contin.exporters")
    names = sorted(registered.names)
    if name not in names:
        hint = did_you_mean(str(name), names) or "."
        raise InputError(f"cannot export to {name!r:.60}{hint} The tools are {', '.join(names)}")
    exporter: Exporter = registered[name].load()
    return exporter
