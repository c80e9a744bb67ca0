"""Studies whose modes or fields are coupled, as multiples of one whose modes split.

    python benchmarks/coupled.py [--cases habitat width ...] [--repeats N]

The unit is the whole process of `contin branch cannibalism --vary tau=0:20`. Each case is a whole
process too, on an empty cache, and counts with its least wall-clock time. The exit status is 1 if a
result is wrong or has a warning. Missed targets of speed are marked in the table.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from compare import machine, table

import contin

MODELS = Path(__file__).resolve().parent / "models"
UNIT = "branch cannibalism --vary tau=0:20"
MEGABYTES = 400
WEIGHTS = np.random.default_rng(0).normal(size=(60, 60)).round(3) / 8


class Case(NamedTuple):
    """A command whose second word names a model, the units it may take, and a check of its JSON."""

    command: str
    units: float
    right: Callable[[dict], bool]
    notes: str = "a mass is conserved"  # a pattern for the warnings that it may have


def places(result, name):
    return sorted(point["parameters"][name] for point in result["points"])


def close(found, wanted, tolerance):
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, tolerance, 0)


def network_onset():
    """Each eigenvalue w of the weights gives the roots of z + 1 = g w exp(-z)."""
    from scipy.optimize import brentq

    def gain(weight):
        omega = brentq(lambda w: w + math.atan(w) - abs(np.angle(weight)), -1e-9, 4)
        return math.hypot(1, omega) / abs(weight)

    return min(map(gain, np.linalg.eigvals(WEIGHTS)))


def write_network(folder):
    rows = (" + ".join(f"({w})*tanh(u{j}(t-1))" for j, w in enumerate(row)) for row in WEIGHTS)
    lines = ["[equations]", *(f'u{i} = "-u{i} + g*({row})"' for i, row in enumerate(rows))]
    lines += ["[parameters]", "g = 0.5", "[guess]", *(f"u{i} = 0" for i in range(len(WEIGHTS)))]
    Path(folder, "network.toml").write_text("\n".join(lines), encoding="utf-8")


def at_one(result):
    return close(list(result["equilibria"][0]["mean"].values())[:1], [1], 1e-12)


# The values are from closed forms, or from collocation and Nystrom's method with extrapolation.
CASES = {
    "habitat": Case(
        "branch habitat --vary tau=0:4",
        3,
        lambda r: len(r["points"]) == 6 and close(places(r, "tau")[0], 0.8891095365951, 1e-9),
    ),
    "width": Case("branch width --vary w=0.5:2", 5, lambda r: len(r["points"]) > 0),
    "allen-cahn": Case(
        "simulate allen-cahn --until 1 --initial u=(x-1)^2*cos(pi*(x-1))",
        10,
        lambda r: close(r["profile"]["u"][0], -1, 1e-2),
    ),
    "fifty-fields": Case("equilibria fifty-fields", 10, at_one, "more than 40 constant states"),
    "keller-segel": Case(
        "branch keller-segel --vary chi=1:12 --switch 2",
        10,
        lambda r: close(places(r, "chi")[0], 2, 1e-8),
    ),
    "narrow-patch": Case(
        "branch narrow-patch --vary a=0:2.5", 10, lambda r: close(places(r, "a"), [1.403787], 1e-6)
    ),
    "nested-definitions": Case("equilibria nested-definitions", 10, at_one),
    "neural-field": Case(
        "branch neural-field --vary tau=0.5:4",
        10,
        lambda r: close(np.take(places(r, "tau"), [0, 1, 3]), [0.55275, 1.036113, 3.559122], 1e-6),
    ),
    "ninety-delays": Case(
        "simulate ninety-delays --until 20 " + " ".join(f"--initial p{k}=0" for k in range(10)),
        10,
        lambda r: r["time"] == 20,
    ),
    "top-hat": Case(
        "branch top-hat --vary d=0.003:0.02",
        10,
        lambda r: (
            len(r["points"]) == 8 and close(places(r, "d")[::7], [3.5553e-3, 0.0114965], 2e-5)
        ),
    ),
    "taxis": Case(
        "diagram taxis --vary chi=3:9.5 --vary tau=1:11 --cycles",
        100,
        lambda r: any("period" in curve and curve["type"] != "hopf" for curve in r["curves"]),
    ),
    "network": Case(
        "branch network --vary g=0:1.5",
        10,
        lambda r: close(places(r, "g")[0], network_onset(), 1e-8),
    ),
}


def measured(command, folder):
    """Wall-clock seconds, peak megabytes and the JSON of one process."""
    verb, name, *options = command.split()
    files = [path for top in (MODELS, Path(folder)) if (path := top / f"{name}.toml").exists()]
    words = [
        sys.executable,
        "-m",
        "contin",
        verb,
        str(*files or [name]),
        *options,
        "--json",
        "--quiet",
    ]
    # Python's own code is compiled once, as in an installed package.
    settings = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, env=settings | {"CONTIN_CACHE": cache})
        usage = os.wait4(process.pid, 0)[2]
        seconds, process.returncode = time.perf_counter() - started, 0
        output.seek(0)
        size = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return seconds, size, json.load(output)


def chain(fields):
    equations = {
        f"u{i}": f"laplace(u{i}) + u{i}*(1 - u{i}{'(t-tau)' * (i == 0)})"
        f" + {0.1 + 0.1 * i / fields:.4f}*(u{(i + 1) % fields} - u{i})"
        for i in range(fields)
    }
    return contin.Model(equations, {"tau": 1}, length="pi", guess=dict.fromkeys(equations, 1))


def growth():
    """In process, with the symbolic work of the first call included."""

    def seconds(source):
        started = time.perf_counter()
        contin.branch(source, tau=(0, 4))
        return time.perf_counter() - started

    habitat = contin.load_model(MODELS / "habitat.toml")
    seconds(chain(2)), seconds(habitat.truncate(12))  # loads the code
    pairs = {
        "`habitat`, from 24 to 240 cosines": (habitat.truncate(24), habitat.truncate(240), 100),
        "a chain, from 5 to 50 fields": (chain(5), chain(50), 30),
        "a chain, from 10 to 100 fields": (chain(10), chain(100), 30),
    }
    rows = []
    for name, (small, large, most) in pairs.items():
        few, many = seconds(small), seconds(large)
        rows.append([name, f"{few:.2f}", f"{many:.2f}", marked(many / few, most), most])
    return table(["A branch of", "Seconds", "With ten times as many", "Ratio", "Target"], rows)


def marked(value, most):
    return f"{value:.{int(value < 20)}f}" + " (missed)" * (value > most)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    names = [*CASES, "growth"]
    parser.add_argument("--cases", nargs="+", choices=names, default=names, help="default: all")
    parser.add_argument("--repeats", type=int, default=2, help="of each case that takes seconds")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", contin.ContinWarning)
    units, runs, faults = [], {}, []
    with tempfile.TemporaryDirectory() as folder:
        write_network(folder)
        measured(UNIT, folder)
        for name in filter(CASES.__contains__, arguments.cases):
            units.append(measured(UNIT, folder)[0])
            count = arguments.repeats if CASES[name].units <= 10 else 1
            runs[name] = min(
                (measured(CASES[name].command, folder) for _ in range(count)),
                key=lambda run: run[0],
            )
            result = runs[name][2]
            faults += [
                f"{name}: {text}"
                for text in result["warnings"]
                if not re.search(CASES[name].notes, text)
            ]
            faults += [f"{name}: wrong result"] * (
                "error" in result or not CASES[name].right(result)
            )
    if runs:
        unit = min(units)
        rows = [
            [
                f"`{name}`",
                marked(seconds / unit, CASES[name].units),
                CASES[name].units,
                marked(size, MEGABYTES),
            ]
            for name, (seconds, size, _) in runs.items()
        ]
        print(f"{machine(1)}. The unit is {unit:.2f} s.\n")
        print(table(["Case", "Units", "Target", "Peak MB"], rows))
    if "growth" in arguments.cases:
        print(growth())
    return "\n".join(faults) or 0


if __name__ == "__main__":
    sys.exit(main())
