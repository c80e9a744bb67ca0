"""Round a double-Hopf point: the slopes of its lines, and a simulation in each region."""

from collections.abc import Mapping, Sequence
from typing import Any

import contin

from .chapter import Chapter
from .evidence import nearest, normal_form
from .measure import disturbed
from .panels import Runs, outcome

_LINES = "lines of the unfolding"


def judge_lines(
    chapter: Chapter,
    point: contin.Point,
    printed: Mapping[str, tuple[str, str]],
    offset: float,
    tolerance: float = 0.0,
) -> None:
    """``printed`` gives, for each of the paper's lines, contin's name for it and its slope.

    The slopes are those of the delay against the other parameter. They are checked on the true
    curves, ``offset`` away in that parameter.
    """
    chapter.announce(f"{chapter.name}: {_LINES}")
    form = normal_form(point)
    (other,) = set(point.vary) - {"tau"}
    own, exact = (
        {line["name"]: line for line in keys["lines"]}
        for keys in (form.coefficients, form.pde or {})
    )
    rows = []
    for label, (name, text) in printed.items():
        slope, pde = (_slope(lines[name], other) for lines in (own, exact))
        chapter.number(_LINES, f"slope of {label}", text, slope, pde, tolerance)
        if own[name]["type"] in ("hopf", "torus"):
            chord = _chord(point, own[name], other, offset)
            rows.append([label, name, own[name]["type"], text, slope, chord])
    chapter.show(
        "the lines against the true curves",
        "Hopf points of the equilibrium, and torus points from the cycles' Floquet multipliers, "
        f"are located with {other} moved by {offset:g}. The chords to them from the double-Hopf "
        f"point tend to the slopes of tau against {other} as that distance shrinks.",
        ["Line", "In our figure", "Type", "Printed", "Normal form", "Chord"],
        rows,
        about=[_LINES],
    )


def simulate_regions(
    chapter: Chapter,
    point: contin.Point,
    histories: Sequence[str],
    *,
    rate: float,
    until: float,
    modes: int,
) -> Runs:
    """Run in each region, where the larger critical growth or decay has this ``rate``.

    ``histories`` are terms that are added to the equilibrium's first field. Of the runs in
    one region, those with different outcomes are returned.
    """
    form, rows = normal_form(point), []
    runs: dict[str, contin.Simulation] = {}
    for region in form["regions"]:
        chapter.announce(f"{chapter.name}: region {region['name']}")
        place = _inside(point, region["direction"], rate)
        model = point.system.model.with_parameters(place)
        field = model.fields[0]
        found: dict[str, contin.Simulation] = {}
        for term in histories:
            initial = disturbed(model, term)
            run = contin.simulate(
                model.truncate(modes),
                until,
                initial=initial,
                engine="exponential",
                samples=round(until / 2),
            )
            found.setdefault(outcome(run), run)
        runs |= {region["name"] + "′" * count: run for count, run in enumerate(found.values())}
        stable = [
            text[len("stable ") :] for text in region["solutions"] if text.startswith("stable")
        ]
        ends = [f"{words} ({run.attractor.amplitude[field]:.2g})" for words, run in found.items()]
        rows.append([region["name"], *place.values(), "; ".join(stable) or "none", "; ".join(ends)])
    starts = " and ".join(f"`{term}`" for term in histories)
    chapter.show(
        "a simulation in each region of the unfolding",
        f"Runs to t = {until:g} on {modes} modes, from the equilibrium with {starts} added to the "
        "prey. In brackets is half the prey's final range at x = 0. The regions are numbered as in "
        "our figure. Where the normal form has nothing stable, it does not say where a run goes.",
        ["Region", *point.vary, "Stable in the normal form", "Simulated"],
        rows,
    )
    return runs


def _slope(line: Mapping[str, Any], other: str) -> float:
    return float(line["direction"]["tau"] / line["direction"][other])


def _chord(point: contin.Point, line: Mapping[str, Any], other: str, offset: float) -> float:
    shift = offset if line["direction"][other] > 0 else -offset
    model = point.system.model.with_parameters({other: point.parameters[other] + shift})
    tau = point.parameters["tau"]
    reach = 2 * offset * max(abs(_slope(each, other)) for each in _slanted(point, other))
    found = contin.orbits(model, tau=(tau - reach, tau + reach), depth=0).points(line["type"])
    crossing = nearest(found, "tau", tau + _slope(line, other) * shift)
    return (crossing.parameters["tau"] - tau) / shift


def _slanted(point: contin.Point, other: str) -> list[Mapping[str, Any]]:
    return [line for line in normal_form(point)["lines"] if abs(line["direction"][other]) > 1e-9]


def _inside(point: contin.Point, direction: Mapping[str, float], rate: float) -> dict[str, float]:
    slopes = normal_form(point)["dlambda"]
    growth = [sum(slopes[name][k].real * direction[name] for name in point.vary) for k in (0, 1)]
    distance = rate / max(map(abs, growth))
    return {name: point.parameters[name] + distance * direction[name] for name in point.vary}
