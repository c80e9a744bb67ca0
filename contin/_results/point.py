"""A located bifurcation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from contin._results.base import Result
from contin._results.normal_form import NormalForm
from contin._results.table import Table, format_value
from contin._space import Label
from contin._typing import Array

POINT_TYPES = (
    "fold",
    "branch_point",
    "hopf",
    "cusp",
    "bogdanov_takens",
    "bautin",
    "zero_hopf",
    "turing_hopf",
    "double_hopf",
    "double_turing",
    "cycle_fold",
    "cycle_branch_point",
    "period_doubling",
    "torus",
    "cycle_cusp",
    "generalised_doubling",
    "chenciner",
    "resonance",
    "homoclinic",
    "heteroclinic",
)
LOOPS = ("homoclinic", "heteroclinic")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Point(Result):
    """A special point. Any verb restarts from it.

    ``modes`` and ``omega`` list the critical roots in the same order: by mode, then by rising
    frequency. Beside a Hopf pair a zero root has omega 0; where every critical root is zero,
    ``omega`` is empty.
    """

    _kind = "point"

    type: str
    vary: tuple[str, ...]  # the parameters that were free
    state: Array  # [mode, field]: the equilibrium, a loop's saddle, or a cycle at time 0
    omega: tuple[float, ...] = ()
    modes: tuple[Label, ...] = ()
    period: float | None = None
    multiplier: complex | None = None  # the critical one, at a bifurcation of cycles
    normal_form: NormalForm | None = None
    orbit: Result | None = None  # at a bifurcation of cycles; for a loop, a very long cycle
    # At a branch point: the direction of the branch it was found on (state flattened, then vary).
    tangent: Array | None = None
    multiplicity: int = 1  # of the critical root or pair; a symmetry makes it more than 1
    order: int | None = None  # of a resonance: the multipliers are exp(±2πi/order)
    error: float | None = None  # of a loop: estimated, in the parameter that was free

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values of all parameters at the point."""
        return self.system.parameters

    @property
    def mean(self) -> dict[str, float]:
        """Each field's mean over the domain."""
        return self._by_field(self._space.mean(self.state))

    def to_json(self) -> dict[str, Any]:
        """The object that the command line prints with ``--json``, holding this one point."""
        whole = super().to_json()
        head = {key: whole[key] for key in ("format", "basis", "warnings")}
        del whole["format"], whole["basis"]
        return head | {"modes": self.system.modes, "points": [whole]}

    @property
    def _headline(self) -> str:
        if self.multiplicity > 1 and self.normal_form is None:
            return f"multiplicity {self.multiplicity}, not classified"
        if self.order is not None:
            return f"1:{self.order}"
        if self.error is not None and self.normal_form is not None:
            return f"{self.normal_form.headline}, error {self.error:.0e}"
        if self.normal_form is not None:
            return self.normal_form.headline
        return "" if self.multiplier is None else f"multiplier {format_value(self.multiplier)}"

    def _summary(self) -> dict[str, Any]:
        optional = {
            "omega": self.omega,
            "modes": self.modes,
            "period": self.period,
            "multiplier": self.multiplier,
            "order": self.order,
            "error": self.error,
            "normal_form": self.normal_form,
        }
        head = {key: getattr(self, key) for key in ("type", "parameters", "mean", "multiplicity")}
        return head | {key: value for key, value in optional.items() if value not in (None, ())}

    def _tables(self) -> list[Table]:
        form = [] if self.normal_form is None else self.normal_form._tables()
        return [points_table([self], self.vary), *form]


def points_table(points: Sequence[Point], vary: Sequence[str]) -> Table:
    """One row for each point."""
    rows = [
        [
            point.type,
            *(point.parameters[name] for name in vary),
            point.modes,
            point.omega,
            point.period,
            point._headline,
        ]
        for point in points
    ]
    return Table("Special points", ["type", *vary, "modes", "omega", "period", "normal form"], rows)
