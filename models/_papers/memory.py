"""The figures of Lv's paper on memory-based diffusion and predator-taxis."""

from .chapter import Chapter
from .evidence import compare_engines
from .panels import both_fields, outcome, side_by_side, size, space_time


def reproduce(chapter: Chapter) -> None:
    chapter.source = "Lv"
    chapter.assumptions += [
        "The histories are the paper's. The lengths of the runs are ours.",
        "The cycle at l = 2, tau = 8 is taken to be claimed inhomogeneous, as in the captions and "
        "the conclusion; one sentence of the text calls it homogeneous.",
    ]
    report = chapter.run(chapter.model)
    for l, first in ((2, 1), (3, 4)):
        rest, cycle = report[f"rest-{l}"], report[f"cycle-{l}"]
        titles = [rf"$l = {l}$, $\tau = {run.system.parameters['tau']:g}$" for run in (rest, cycle)]
        caption = f"l = {l}, below the Hopf point."
        both_fields(chapter, f"rest-{l}", f"Figure {first}", caption, {titles[0]: rest})
        caption = (
            f"l = {l}, beyond the Hopf point: the transient, the end, and the end as a surface."
        )
        counterpart = f"Figures {first + 1} and {first + 2}"
        with chapter.figure(f"cycle-{l}", counterpart, caption, size(2, 3)) as figure:
            figure.suptitle(f"{titles[1]}: {outcome(cycle)}")
            for row, field in enumerate(cycle.system.fields):
                space_time(cycle, figure.add_subplot(2, 3, 3 * row + 1), field, early=True)
                space_time(cycle, figure.add_subplot(2, 3, 3 * row + 2), field)
                ax = figure.add_subplot(2, 3, 3 * row + 3, projection="3d")
                end = cycle.t[-1]
                cycle.plot("surface", ax=ax, field=field, t=(end - 50, end))
    caption = "Which mode loses stability first, against the length of the domain."
    side_by_side(chapter, "length", "", caption, [report["length"]])
    compare_engines(chapter, report, "cycle-2")
