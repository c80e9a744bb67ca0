"""The normal form at a special point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from contin._errors import InputError
from contin._results.base import Result
from contin._results.scaling import rescale
from contin._results.table import Table, format_value
from contin._space import Label
from contin._typing import Array

_NUMBERS = {
    "fold": ("b",),
    "branch_point": ("b", "c"),
    "hopf": ("l1",),
    "cusp": ("c",),
    "bogdanov_takens": ("a2", "b2"),
    "bautin": ("l2",),
    "cycle_fold": ("b",),
    "period_doubling": ("c",),
    "torus": ("c", "rotation"),
    "homoclinic": ("saddle_quantity",),
    "heteroclinic": ("saddle_index",),
}
_KINDS = ("branch_point", "cycle_branch_point", "homoclinic")  # whose kind is in the headline
_LISTS = ("lines", "regions")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NormalForm(Result):
    """The truncated system's coefficients by name, as in the JSON: ``normal_form["l1"]``.

    ``pde`` has the same keys from the PDE formulas, or is None with the reason in ``pde_note``.
    ``second_route`` names what the coefficients were checked against, if anything.
    At a degenerate point ``warnings`` says why, and the keys that would classify it are None.
    """

    _kind = "normal_form"

    type: str
    coefficients: Mapping[str, Any]
    pde: Mapping[str, Any] | None = None
    pde_note: str | None = None
    second_route: str | None = None  # "PDE formulas", or the other truncation: "32 polynomials"
    vary: tuple[str, ...] = ()
    omega: tuple[float, ...] = ()  # of each critical root, 0 for a zero root
    modes: tuple[Label, ...] = ()
    eigenfunctions: Array | None = None  # [critical, mode, field]
    unstable: int = 0  # the other roots or multipliers that are unstable

    @property
    def headline(self) -> str:
        """What matters most, in a few words."""
        keys = self.coefficients
        names = _NUMBERS.get(self.type, ("theta", "delta") if "delta" in keys else ("s", "theta"))
        if keys.get("kind") in ("pitchfork", "transcritical"):
            names = ("c",) if keys["kind"] == "pitchfork" else ("b",)
        if "selected" in keys:  # a double root of a symmetry
            names = ("g11", "g12", "h")
        numbers = format_value({name: keys[name] for name in names if keys.get(name) is not None})
        words = [keys.get("criticality"), keys.get("kind") if self.type in _KINDS else None]
        if self.type == "double_turing" and not keys.get("unfolding"):
            words.append(keys.get("kind"))
        words.append(keys.get("unfolding") and f"unfolding {keys['unfolding']}")
        if "selected" in keys:
            words = [f"selects {keys['selected']}" if keys["selected"] else "no stable pattern"]
        verdict = "not classified" if self.warnings else " ".join(filter(None, words))
        return ", ".join(filter(None, [verdict, numbers]))

    def rescaled(
        self, *, time: str | None = "tau", basis: str = "l2", pde: bool = False
    ) -> dict[str, Any]:
        """The coefficients in the scaling of most papers, under their names (K1, mu2, E2100, …).

        Time is measured in units of the parameter ``time`` (None leaves it alone). In a model
        with no tau, the default is its one delay, or the one that was varied. Each
        eigenvector's first component is 1. It multiplies a cosine whose square has integral 1
        (``basis="l2"``), mean 1 (``"mean"``), or which has amplitude 1 (``"cosine"``). With
        ``pde=True`` the values are those of the PDE formulas.
        """
        keys = self.pde if pde else self.coefficients
        if not keys or self.eigenfunctions is None:
            raise InputError(f"there is nothing to rescale: {self.pde_note}")
        roots = list(
            zip(map(self._space.index, self.modes), self.omega, self.eigenfunctions, strict=True)
        )
        return rescale(keys, roots, self.system, time, basis)

    def __getitem__(self, name: str) -> Any:
        if name not in self.coefficients:
            raise KeyError(f"{name}; this normal form has {', '.join(self.coefficients)}")
        return self.coefficients[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.coefficients)

    def to_json(self) -> dict[str, Any]:
        """The coefficients, with ``format``, ``modes`` and ``warnings``."""
        return super().to_json() | {"type": self.type}

    def _summary(self) -> dict[str, Any]:
        routes: dict[str, Any] = {"pde": self.pde, "pde_note": self.pde_note}
        routes |= {"second_route": self.second_route, "warnings": self.warnings}
        return dict(self.coefficients) | routes

    def _tables(self) -> list[Table]:
        own = _flatten(self.coefficients)
        title = f"Normal form ({self.type})"
        if self.pde is None:
            note = f"; {self.pde_note}" if self.pde_note and own else ""
            main = Table(title + note, ["name", "truncated"], list(own.items()))
        else:
            other = _flatten(self.pde)
            rows = [[name, own.get(name), other.get(name)] for name in own | other]
            main = Table(title, ["name", "truncated", "PDE formulas"], rows)
        return [main, *self._unfolding_tables()]

    def _unfolding_tables(self) -> list[Table]:
        if not self.coefficients.get("lines"):
            return []
        first, second = self.vary
        lines = [
            [line["name"], line["type"], line["of"], line["slope"], *line["direction"].values()]
            for line in self["lines"]
        ]
        regions = [
            [region["name"], _extent(*region["between"]), "; ".join(region["solutions"])]
            for region in self["regions"]
        ]
        header = ["line", "type", "of", f"d{second}/d{first}", f"Δ{first}", f"Δ{second}"]
        return [
            Table("Half-lines from the point", header, lines),
            Table("Regions", ["region", "where", "solutions near the equilibrium"], regions),
        ]


def _extent(start: str, end: str) -> str:
    return f"thin, along {start}" if start == end else f"{start} to {end}"


def _flatten(keys: Mapping[str, Any]) -> dict[str, Any]:
    """One entry for each number or word that there is."""
    rows: dict[str, Any] = {}
    for name, value in keys.items():
        for part, item in value.items() if isinstance(value, Mapping) else [("", value)]:
            label = f"{name}[{part}]" if part else name
            if name == "dlambda" and isinstance(item, tuple):
                rows |= {f"{name}{j}[{part}]": entry for j, entry in enumerate(item, 1)}
            elif item is not None and name not in _LISTS:
                rows[label] = item
    return rows
