"""The exponential engine's C code for one model: generated, compiled and loaded.

Parameters, delays and the number of modes are given at run time, so one library serves them all.
"""

import ctypes
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import symengine as se
from numpy.polynomial import legendre, polynomial

from contin._galerkin import PENALTIES, XI, Image, Program
from contin._simulation.compiler import load_c
from contin._simulation.printing import Statements
from contin._simulation.splitting import split
from contin._space import Derivative
from contin._typing import Array, Expr

_LEVELS, _DENSE_LEVELS = 4, 2  # step sizes for each factor of two
RADAU = np.append((np.sort(legendre.legroots([0, 0, 0, -1, 1]))[:-1] + 1) / 2, 1.0)
_FOLDER = Path(__file__).with_name("c")
_FLAGS = ("-O2", "-ftree-vectorize", "-fopenmp-simd", "-ffp-contract=fast", "-w")
_Members = dict[tuple[str, Any], str]
_INT, _ARRAY = ("Int", ctypes.c_int64), ("double *", ctypes.c_void_p)
_AXIS: _Members = {_INT: "modes nodes rows", _ARRAY: "bases projection roots numbers"}
_RUN: _Members = {
    _INT: "modes nodes inner copies fixed fresh count steps sweeps",
    ("double", ctypes.c_double): "stop rtol step first",
    _ARRAY: (
        "times states floors units parameters delays firsts lags shares integrated sums "
        "diagonal laplace xi weights edges kernels bases parts places"
    ),
}


def _fields(members: _Members) -> list[tuple[str, Any]]:
    return [(name, kind) for (_, kind), names in members.items() for name in names.split()]


def _declared(members: _Members) -> str:
    return " ".join(f"{c} {name};" for (c, _), names in members.items() for name in names.split())


class Axis(ctypes.Structure):
    """The transforms along one coordinate, as the space gives them."""

    _fields_ = _fields(_AXIS)


class Run(ctypes.Structure):
    """What Python and C share. ``Stepper`` says what the members hold."""

    _fields_ = (*_fields(_RUN), ("axes", Axis * 2))


def derivatives(program: Program) -> list[Derivative]:
    """Those in space that need a transform, the value first."""
    at_ends = [(term.order, term.across) for term in program.boundary]
    return sorted({(0, 0), *(image.by for image in split(program)[1].images), *at_ends})


@lru_cache(maxsize=64)
def load(program: Program) -> ctypes.CDLL:
    """The compiled stepper."""
    library = load_c("exponential", _FOLDER / "stepper.c", {"model.h": _header(program)}, _FLAGS)
    library.lay_out.argtypes = (ctypes.POINTER(Run), ctypes.c_void_p)
    library.lay_out.restype = ctypes.c_int64
    library.advance.argtypes = (*library.lay_out.argtypes, ctypes.c_double, ctypes.c_int64)
    return library


def _header(whole: Program) -> str:
    diagonal, program = split(whole)
    cubics = np.linalg.inv(polynomial.polyvander(RADAU, len(RADAU) - 1)).T
    constants = {
        "FIELDS": len(program.rhs),
        "DELAYS": len(program.delays),
        "EVENS": whole.terms,
        "PLANAR": int(whole.planar),
        "SIDES": _sides(program),
        "IMAGES": len(program.images),
        "INTEGRALS": len(program.integrals),
        "SLOTS": len(program.slots),
        "DIAGONALS": len(diagonal),
        "ENDS": len(program.boundary),
        "LEVELS": _DENSE_LEVELS if program.boundary else _LEVELS,
        "RADAU": _lanes(RADAU),
        **_collocation(cubics),
    }
    kernels = [
        -1 if i.kernel is None else program.kernels.index(i.kernel) for i in program.integrals
    ]
    tangents = [se.Symbol(f"v{place}") for place in range(len(program.slots))]
    values = _parts(program)
    variations = [
        {place: _variation(e, program.slots, tangents) for place, e in part.items()}
        for part in values
    ]
    inside = set().union(*(output.free_symbols for output in program.outputs))
    inside_too = [int(image.symbol in inside) for image in program.images]
    place = derivatives(whole).index
    ends = [_braces([t.field, t.side, place((t.order, t.across))]) for t in program.boundary]
    images = _images(whole, ((image, place(image.by), 0) for image in program.images))
    diagonals = _images(whole, ((term.image, 0, term.row) for term in diagonal))
    orders = (order for order, _ in whole.even_derivatives)
    lines = [
        *(f"#define {name} {value}" for name, value in constants.items()),
        f"typedef struct {{ {_declared(_AXIS)} }} Axis;",
        f"typedef struct {{ {_declared(_RUN)} Axis axes[2]; }} Run;",
        "typedef struct { int field, delay, order, term, by, row; } Image;",
        f"static const Image images[] = {images};",
        f"static const Image diagonals[] = {diagonals};",
        f"static const int term_orders[] = {_braces(orders)};",
        f"static const struct {{ int field, side, by; }} ends[] = {_braces([*ends, '{0}'])};",
        f"static const int inside_too[] = {_braces([*inside_too, 0])};",
        f"static const int kernel_of[] = {_braces([*kernels, 0])};",
        f"static const double CUBICS[4][4] = {_braces(map(_braces, cubics.tolist()))};",
        *_function("values", program, tangents, values),
        *_function("variations", program, tangents, variations),
    ]
    return "\n".join(lines) + "\n"


def _collocation(cubics: Array) -> dict[str, str]:
    """Radau's matrix, its eigenvalues above the axis, and maps to and from their vectors."""
    powers = np.arange(1, len(RADAU) + 1)
    matrix = RADAU[:, None] ** powers / powers @ cubics.T
    values, vectors = np.linalg.eig(matrix)
    upper = values.imag > 0
    joining = np.ascontiguousarray(vectors[:, upper].conj()).view(float)
    maps = {"INTEGRATING": matrix, "JOINING": joining, "PARTING": np.linalg.inv(joining)}
    columns = {name: f"((lanes[]){_braces(map(_lanes, m.T))})" for name, m in maps.items()}
    return columns | {"EIGENVALUES": _lanes(values[upper].view(float))}


def _parts(program: Program) -> list[dict[int, Expr]]:
    """Of the pointwise function, as c/rhs.h numbers them: expressions by their place as outputs."""
    terms = list(enumerate(program.boundary, len(program.rhs)))
    return [
        *({0: integral.integrand} for integral in program.integrals),
        dict(enumerate(program.rhs)),
        *({k: t.expression for k, t in terms if t.side == side} for side in range(_sides(program))),
    ]


def _sides(program: Program) -> int:
    return len(program.sides) if program.boundary else 0


def _variation(expression: Expr, slots: Sequence[Expr], tangents: Sequence[Expr]) -> Expr:
    return se.Add(*(expression.diff(s) * v for s, v in zip(slots, tangents, strict=True)))


def _function(
    name: str, program: Program, tangents: Sequence[Expr], parts: Sequence[dict[int, Expr]]
) -> list[str]:
    """Loops over all nodes and stages at once, which the compiler vectorises."""
    constants = [*program.parameters, *(PENALTIES if program.boundary else ())]
    symbols = {XI: "xi[i]"} | {p: f"p{k}" for k, p in enumerate(constants)}
    if program.ordinate is not None:
        symbols[program.ordinate] = "xi[count + i]"
    if program.time is not None:
        symbols[program.time] = f"({symbols[program.time]} + time[i % {len(RADAU)}])"
    for place, (slot, tangent) in enumerate(zip(program.slots, tangents, strict=True)):
        symbols |= {slot: f"u[{place} * count + i]", tangent: f"v[{place} * count + i]"}
    lines = [
        f"static void {name}(int part, Int from, Int to, Int count, const double *p,",
        "    const double *xi, const double *time, const double *u, const double *v,",
        "    double *restrict out) {",
        *(f"const double p{k} = p[{k}];" for k in range(len(constants))),
    ]
    for number, part in enumerate(parts):
        body = Statements(symbols)
        results = [f"out[{k} * count + i] = {body.value(e)};" for k, e in part.items()]
        lines += [f"if (part == {number}) {{", "#pragma omp simd"]
        lines += ["for (Int i = from; i < to; i++) {", *body.lines, *results, "}}"]
    return [*lines, "}"]


def _images(program: Program, entries: Iterable[tuple[Image, int, int]]) -> str:
    """Each with its place in a symbol (-1 if it is odd), among the derivatives, and its row."""
    rows = [
        _braces([i.field, i.delay, i.order, program.term(i.by) if i.even else -1, by, row])
        for i, by, row in entries
    ]
    return _braces([*rows, "{0}"])  # C has no empty arrays


def _lanes(values: Array) -> str:
    return f"((lanes){_braces(values.tolist())})"


def _braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"
