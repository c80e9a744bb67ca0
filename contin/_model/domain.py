"""The [domain] table: one shape with its sizes, as written."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from contin._errors import InputError
from contin._model import limits
from contin._model.ends.table import refuse_ends
from contin._model.names import did_you_mean, shorten
from contin._model.numbers import expression_text, parse_number
from contin._model.symbolic import Shape

_SIZES = ("length", "rectangle", "radius", "network")
_EXAMPLES = 'length = "pi", rectangle = [2, 1], radius = 1 or network = [[0, 1], [1, 0]]'
_MEANT = {
    **dict.fromkeys(("width", "height", "lengths", "lx", "ly", "square", "torus"), "rectangle"),
    **dict.fromkeys(("disk", "disc", "circle"), "radius"),
    **dict.fromkeys(("graph", "patches", "weights", "adjacency"), "network"),
    "ring": "periodic",
}


@dataclass(frozen=True)
class Domain:
    """A length, two sides or a radius; or a network's weights that are not zero."""

    shape: Shape
    sizes: tuple[str, ...] = ()
    nodes: int = 0
    weights: tuple[tuple[int, int, float | str], ...] = ()  # row, column and value

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.shape, self.sizes, self.nodes, self.weights))

    @property
    def size_names(self) -> tuple[str, ...]:
        """What messages call the sizes."""
        names = ("width", "height") if self.sizes[1:] else ("radius",)
        return (names if self.shape.planar else ("length",))[: len(self.sizes)]

    def table(self) -> dict[str, Any]:
        """The inverse of ``read_domain``."""
        if self.shape is Shape.NETWORK:
            rows: list[list[float | str]] = [[0] * self.nodes for _ in range(self.nodes)]
            for row, column, weight in self.weights:
                rows[row][column] = weight
            return {"network": rows}
        key = "rectangle" if self.sizes[1:] else self.size_names[0]
        size = list(self.sizes) if self.sizes[1:] else self.sizes[0]
        return {key: size, **({"periodic": True} if self.shape.periodic else {})}

    def __str__(self) -> str:
        if self.shape is Shape.NETWORK:
            return f"a network of {self.nodes} nodes"
        if self.shape is Shape.DISK:
            return f"the disk of radius {self.sizes[0]}"
        if self.shape is Shape.RING:
            return f"the ring of length {self.sizes[0]}"
        box = " x ".join(f"(0, {size})" for size in self.sizes)
        return f"{box}, periodic" if self.shape.periodic else box


def read_domain(table: object, length: object = None) -> Domain | None:
    """From the table, or from the bare length of an interval. None for a plain DDE."""
    if table is not None and length is not None:
        raise InputError("give either length or domain, which may hold the length")
    if table is None and length is None:
        return None
    given = _entries({"length": length} if table is None else table)
    periodic = given.pop("periodic", False)
    if not isinstance(periodic, bool):
        raise InputError(f"periodic under [domain] is true or false, not {shorten(periodic)}")
    if len(given) != 1:
        found = f"it has {' and '.join(given)}" if given else "leave the table out for a plain DDE"
        raise InputError(f"[domain] needs one of {_EXAMPLES}; {found}")
    ((key, value),) = given.items()
    if periodic and key in ("radius", "network"):
        raise InputError(f"periodic goes with a length or a rectangle, not with a {key}")
    if key == "network":
        return _network(value)
    if key == "rectangle":
        return Domain(Shape.TORUS if periodic else Shape.RECTANGLE, _sides(value))
    if isinstance(value, list | tuple):
        raise InputError(f"{key} under [domain] is one size; for two, write rectangle = [2, 1]")
    shape = Shape.DISK if key == "radius" else Shape.RING if periodic else Shape.INTERVAL
    return Domain(shape, (expression_text(value, f"the domain's {key}"),))


def _entries(table: object) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"[domain] must be a table that holds one of {_EXAMPLES}")
    given = {}
    for key, value in table.items():
        if key in (*_SIZES, "periodic"):
            given[key] = value.tolist() if hasattr(value, "tolist") else value
        elif not refuse_ends(str(key), value):
            meant = did_you_mean(_MEANT.get(str(key).lower(), str(key)), (*_SIZES, "periodic"))
            advice = meant or f", which holds one of {_EXAMPLES}"
            raise InputError(f"unknown key {shorten(key)} under [domain]{advice}")
    return given


def _sides(value: object) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(
            f'rectangle = {shorten(value)} under [domain]: give two sides, as in ["2*pi", "b"]'
        )
    pairs = zip(value, ("width", "height"), strict=True)
    return tuple(expression_text(size, f"the domain's {name}") for size, name in pairs)


def _network(value: Any) -> Domain:
    rows = list(value) if isinstance(value, list | tuple) else []
    if not 2 <= len(rows) <= limits.NODES:
        raise InputError(
            f"network under [domain] is a list of 2 to {limits.NODES} rows of weights, as in "
            f"[[0, 1], [1, 0]], not {shorten(value)}"
        )
    weights = []
    for node, row in enumerate(rows):
        row = row.tolist() if hasattr(row, "tolist") else row
        if not isinstance(row, list | tuple) or len(row) != len(rows):
            raise InputError(
                f"row {node} of the network is {shorten(row)}; each of its {len(rows)} rows needs "
                f"{len(rows)} weights"
            )
        for other, weight in enumerate(row):
            if not isinstance(weight, str) and (type(weight) is not int or weight):
                weight = parse_number(weight, weight_name(node, other))
            weights += [(node, other, weight)] if weight != 0 else []
    return Domain(Shape.NETWORK, nodes=len(rows), weights=tuple(weights))


def weight_name(row: int, column: int) -> str:
    """For messages."""
    return f"the network's weight [{row}][{column}]"
