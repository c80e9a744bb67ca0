"""The files written for another tool."""

from dataclasses import dataclass
from typing import Any

from contin._results.base import Result
from contin._results.table import Table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Export(Result):
    """A truncated system as files for the tool ``to``. The one to run is the first."""

    _kind = "export"

    to: str
    files: tuple[str, ...]

    def _summary(self) -> dict[str, Any]:
        return {"to": self.to, "files": self.files}

    def _tables(self) -> list[Table]:
        return [Table(f"Written for {self.to}; run the first", ["file"], [[f] for f in self.files])]
