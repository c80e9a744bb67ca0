"""jitcdde's integrator for a truncation, compiled once and kept on disk."""

import hashlib
import sys
import sysconfig
import warnings
from pathlib import Path
from typing import Any

import jitcdde
import jitcxde_common
import numpy as np
import symengine as se

from contin._errors import InputError
from contin._galerkin import Truncation
from contin._simulation import cached_library, compile_c, transform_terms
from contin._simulation.compiler import BuildError, unloadable
from contin._typing import Array, Expr

from . import equations as symbolic

_FLAGS = ("-O2", "-funsafe-math-optimizations", "-DNDEBUG", "-w")
_MOST_TERMS = 500_000  # beyond this, compiling takes many minutes and gigabytes
_HUGE = 1e100
_SUFFIX = ".pyd" if sys.platform == "win32" else ".so"  # of a module, also on macOS


def integrator(dde: Truncation) -> Any:
    """A jitcdde object with no past yet. ``controls`` gives its parameters."""
    library = cached_library("jitcdde", _key(dde), lambda path: _build(dde, path), _SUFFIX)
    try:
        return jitcdde.jitcdde(n=dde.size, module_location=str(library), delays=[0], verbose=False)
    except ImportError as error:
        raise unloadable(library, error) from None


def controls(dde: Truncation, span: float, units: Array) -> tuple[list[float], float]:
    """The values of the control parameters, and the longest step that they allow.

    jitcdde iterates on a delay of zero. So the weight of such a lag goes to the present state
    instead, and the unused look-up goes ``span`` back. It has one absolute tolerance, so its state
    holds each field in the given units.
    """
    delays = dde.memory.lags[1:]
    values = [
        *dde.parameters,
        *np.where(delays > 0, delays, span),
        *(delays > 0) * dde.memory.weights[1:],
        *np.bincount(dde.memory.owners, (dde.memory.lags <= 0) * dde.memory.weights)[1:],
        *units,
        *1 / units,
    ]
    return [float(value) for value in values], np.inf if delays.all() else span


def _key(dde: Truncation) -> str:
    program, grid = dde.program, dde.grid
    tables = (grid.nodes, grid.basis(), grid.penalties, *grid.kernels)
    arrays = hashlib.sha256(b"".join(table.tobytes() for table in tables))
    sources = [Path(file).read_bytes() for file in (__file__, symbolic.__file__)]
    versions = [getattr(module, "__version__", "") for module in (jitcdde, jitcxde_common, np, se)]
    python = sysconfig.get_config_var("SOABI")
    return repr(
        (
            program,
            dde.memory.owners.tolist(),
            dde.modes,
            arrays.hexdigest(),
            sources,
            versions,
            python,
        )
    )


def _build(dde: Truncation, library: Path) -> None:
    if transform_terms(dde) > _MOST_TERMS:
        raise InputError(
            f"{dde.modes} modes are too many for jitcdde, which compiles every term of the "
            "transforms. Use the engine exponential, or fewer modes"
        )
    headers, links = _python_files()
    f, helpers, parameters = _switched_equations(dde)
    solver = jitcdde.jitcdde(f, control_pars=parameters, delays=[0], verbose=False)
    solver.helpers = helpers  # they are in order, and jitcdde's recursive sorting has a limit
    # jitcdde's own build runs setuptools, which reads the working directory's pyproject.toml.
    flags = [*_FLAGS, f"-I{headers}", f"-I{np.get_include()}"]
    solver._compile_and_load = lambda *_: compile_c(Path(solver.sourcefile), library, flags, links)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Differential equation does not include a delay")
        solver.compile_C(simplify=False, do_cse=False, modulename=library.stem)


def _python_files() -> tuple[Path, list[str]]:
    """The folder of Python's headers, and what a module must be linked with."""
    headers = Path(sysconfig.get_paths()["include"])
    if not (headers / "Python.h").exists():
        raise BuildError(
            "the engine jitcdde needs Python's C headers, which are not installed (Debian and "
            "Ubuntu: apt install python3-dev). The engine exponential works without them"
        )
    name = f"python{sysconfig.get_config_var('py_version_nodot')}.lib"
    return headers, [str(Path(sys.base_prefix, "libs", name))] if sys.platform == "win32" else []


def _switched_equations(dde: Truncation) -> tuple[list[Expr], list[tuple[Expr, Expr]], list[Expr]]:
    owners = dde.memory.owners.tolist()
    numbers, off = range(1, len(owners)), {k: se.Symbol(f"off{k}") for k in sorted(set(owners))[1:]}
    delay, on, near = ({k: se.Symbol(f"{s}{k}") for k in numbers} for s in ("delay", "on", "near"))
    unit, per = ([se.Symbol(f"{s}{k}") for k in range(dde.fields)] for s in ("unit", "per"))
    present = {se.Symbol(f"now{k}"): unit[k % dde.fields] * jitcdde.y(k) for k in range(dde.size)}

    def past(place: int, term: int) -> Expr:
        own = (k for k in numbers if owners[k] == term)
        value = se.Add(*(on[k] * jitcdde.past_y(jitcdde.t - delay[k], place, near[k]) for k in own))
        return unit[place % dde.fields] * (value + off[term] * jitcdde.y(place))

    equations = symbolic.equations(dde, past, list(present).__getitem__)
    helpers = [(near[k], jitcdde.anchors(jitcdde.t - delay[k])) for k in numbers]
    helpers += [*present.items(), *equations.helpers]
    # jitcdde accepts NaN as a good step, but rejects a huge number. Any NaN reaches the means.
    f = [per[place % dde.fields] * rate for place, rate in enumerate(equations.f)]
    for field in range(dde.fields):
        rate = se.Symbol(f"rate{field}")
        helpers.append((rate, f[field]))
        f[field] = se.Piecewise((rate, se.Lt(se.Abs(rate), _HUGE)), (_HUGE, True))
    lags = [*delay.values(), *on.values(), *off.values()]
    return f, helpers, [*equations.parameters, *lags, *unit, *per]
