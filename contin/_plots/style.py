"""The look that all figures share."""

import re
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

from contin._model import known_name, latex_name
from contin._results import Result

SIZE = (4.8, 3.5)  # inches; the type stays legible when shrunk to one column

# Okabe and Ito's colours, then Tol's: all stay distinct for colour-blind readers.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#332288", "#882255", "#999933", "#777777"),
)
STABLE_SHADE = "#E3EFE6"

JOURNAL: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "font.size": 10,
    "axes.labelsize": 11,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}
# Journals refuse Type 3 fonts.
SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "contin"}

# For each type of point: its marker, its short label and its name in words.
POINTS = {
    "fold": ("s", "F", "fold"),
    "branch_point": ("D", "BP", "branch point"),
    "hopf": ("o", "H", "Hopf"),
    "cusp": ("^", "CP", "cusp"),
    "bogdanov_takens": ("s", "BT", "Bogdanov-Takens"),
    "bautin": ("v", "GH", "Bautin"),
    "zero_hopf": ("p", "ZH", "zero-Hopf"),
    "turing_hopf": ("D", "TH", "Turing-Hopf"),
    "double_hopf": ("o", "HH", "double Hopf"),
    "double_turing": ("h", "TT", "double Turing"),
    "cycle_fold": ("<", "LPC", "fold of cycles"),
    "cycle_branch_point": (">", "BPC", "branch point of cycles"),
    "period_doubling": ("P", "PD", "period doubling"),
    "torus": ("X", "T", "torus"),
    "cycle_cusp": ("^", "CPC", "cusp of cycles"),
    "generalised_doubling": ("d", "GPD", "generalised doubling"),
    "chenciner": ("h", "CH", "Chenciner"),
    "resonance": ("H", "R", "strong resonance"),
    "homoclinic": ("*", "Hom", "homoclinic"),
    "heteroclinic": ("*", "Het", "heteroclinic"),
}


def mode_colour(mode: int) -> str:
    """The colour of everything that belongs to this mode."""
    return COLOURS[mode % len(COLOURS)]


def symbol(name: str) -> str:
    """A parameter's or a field's name as a typeset label."""
    return f"${latex_name(name)}$"


def plain(text: str) -> str:
    """Any text as a label that is not read as mathematics."""
    return text.replace("$", r"\$")


def field_index(result: Result, field: str | None) -> int:
    """The place of the field that the option ``field`` names; by default the first."""
    fields = result.system.fields
    return 0 if field is None else fields.index(known_name(field, fields, "field"))


def legend(ax: Axes) -> None:
    """A legend above the axes, where it hides nothing. Each label appears once."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        widths = sorted(
            (len(re.sub(r"\\[a-z]+|[${}_]", "", label)) + 9 for label in entries), reverse=True
        )
        room = 21 * ax.bbox.width / ax.figure.dpi  # in letters
        columns = max(1, sum(total <= room for total in accumulate(widths)))
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            frameon=False,
            columnspacing=1.2,
            handletextpad=0.5,
            borderaxespad=1.3 if _has_power_of_ten(ax) else 0.2,
        )


def _has_power_of_ten(ax: Axes) -> bool:
    """Whether the vertical axis writes a common factor above itself, where the legend goes."""
    formatter = ax.yaxis.get_major_formatter()
    formatter.format_ticks(ax.get_yticks().tolist())
    return bool(formatter.get_offset())
