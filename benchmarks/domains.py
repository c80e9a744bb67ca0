"""Steady studies in two dimensions and on a network, as multiples of one on an interval.

    python benchmarks/domains.py [--cases disk network ...] [--repeats N]

The unit is the whole process of `contin branch cannibalism --vary tau=0:20`. Each case is a whole
process too, on an empty cache, and counts with its least processor time. The exit status is 1 if a
result is wrong or has a warning. Missed targets of speed are marked in the table.
"""

import argparse
import json
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from compare import machine, table
from coupled import UNIT, Case, close, marked, measured, places

NODES = 200
_random = np.random.default_rng(0)
_links = np.triu(_random.random((NODES, NODES)) < 0.02, 1) + np.eye(NODES, k=1)
WEIGHTS, CAPACITIES = _links + _links.T, _random.uniform(1, 1.3, NODES).round(3)
BRATU = {
    "equations": {"u": "laplace(u) + lam*exp(u)"},
    "boundary": {"u": "u = 0"},
    "guess": {"u": 0},
}
MODELS = {
    "rectangle": {
        "domain": {"rectangle": ["2*pi", "1.6*pi"]},
        "equations": {
            "u": "0.6*laplace(u) + u*(1 - u) - 0.3*u*v/(1 + u)",
            "v": "0.8*laplace(v) - chi*div(v*grad(u(t-tau))) - 0.1*v + 0.3*u*v/(1 + u)",
        },
        "parameters": {"chi": 3.7, "tau": 4},
        "guess": {"u": 0.5, "v": 2.5},
    },
    "disk": {
        "domain": {"radius": 4},
        "equations": {
            "u": "0.3*laplace(u) + u*(1 - 0.5*mean(u)) - u*v/(1 + u)",
            "v": "d2*laplace(v) + 0.5*v*(1 - v(t-tau)/u(t-tau))",
        },
        "parameters": {"d2": 0.2, "tau": 1},
        "guess": {"u": 1, "v": 1},
    },
    "hutchinson": {
        "domain": {"rectangle": ["pi", "pi/2"]},
        "equations": {"u": "laplace(u) + 7*u*(1 - u(t-tau))"},
        "boundary": {"u": "u = 0"},
        "parameters": {"tau": 1},
        "guess": {"u": "0.6*sin(x)*sin(2*y)"},
    },
    "network": {
        "domain": {"network": WEIGHTS.tolist()},
        "equations": {"u": "0.5*laplace(u) + u*(K - u(t-tau))"},
        "definitions": {"K": CAPACITIES.tolist()},
        "parameters": {"tau": 1},
        "guess": {"u": 1},
    },
    "bratu-disk": {"domain": {"radius": 1}, "parameters": {"lam": 1.2}, **BRATU},
    "bratu-square": {"domain": {"rectangle": [1, 1]}, "parameters": {"lam": 4}, **BRATU},
}


def is_network_onset(result):
    """Whether the characteristic matrix, written out node by node, is singular there."""
    point = min(result["points"], key=lambda point: point["parameters"]["tau"])
    moves, state = 0.5 * (WEIGHTS - np.diag(WEIGHTS.sum(axis=1))), CAPACITIES
    for _ in range(8):
        slopes = moves + np.diag(CAPACITIES - 2 * state)
        state = state - np.linalg.solve(slopes, moves @ state + state * (CAPACITIES - state))
    root = 1j * np.ravel(point["omega"])[0]
    own = root - CAPACITIES + state * (1 + np.exp(-root * point["parameters"]["tau"]))
    return np.linalg.svd(np.diag(own) - moves, compute_uv=False)[-1] < 1e-8


def crosses(result, d2, tau):
    """Whether a curve passes through a point, as nearly as its chords show."""
    curves = (np.array([c["parameters"]["d2"], c["parameters"]["tau"]]) for c in result["curves"])
    return any(abs(np.interp(d2, *c[:, c[0].argsort()]) - tau) < 1e-3 for c in curves)


# The values are those of tests/domains/cases.json.
CASES = {
    "rectangle": Case(
        "diagram rectangle --vary chi=3.4:4.2 --vary tau=3:5",
        10,
        lambda r: any(close(chi, 3.74847132266, 1e-8) for chi in places(r, "chi")),
    ),
    "disk": Case(
        "diagram disk --vary d2=0.1:0.4 --vary tau=1:2",
        10,
        lambda r: crosses(r, 0.2, 1.46215479513),
        "double_hopf .* multiplicity 2",
    ),
    "hutchinson": Case(
        "branch hutchinson --vary tau=0:2",
        20,
        lambda r: close(places(r, "tau"), [0.798883182165], 1e-8),
    ),
    "network": Case("branch network --vary tau=0:2", 20, is_network_onset),
    "bratu-disk": Case(
        "branch bratu-disk --vary lam=0.5:3", np.inf, lambda r: close(places(r, "lam"), [2], 1e-8)
    ),
    "bratu-square": Case(
        "branch bratu-square --vary lam=1:8",
        np.inf,
        lambda r: close(places(r, "lam"), [6.80812442258], 1e-8),
    ),
}


def write_models(folder):
    for name, tables in MODELS.items():
        lines = []
        for title, entries in tables.items():
            lines += [f"[{title}]", *(f"{key} = {json.dumps(v)}" for key, v in entries.items())]
        Path(folder, f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")


def spent(command, folder):
    """Processor seconds, peak megabytes and the JSON of one process."""
    before = os.times()
    _, size, result = measured(command, folder)
    return sum(os.times()[2:4]) - sum(before[2:4]), size, result


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, help="default: all")
    parser.add_argument("--repeats", type=int, default=2, help="of each case with a target")
    arguments = parser.parse_args()
    units, runs, faults = [], {}, []
    with tempfile.TemporaryDirectory() as folder:
        write_models(folder)
        spent(UNIT, folder)
        for name in arguments.cases:
            case = CASES[name]
            units.append(spent(UNIT, folder)[0])
            count = arguments.repeats if case.units < np.inf else 1
            tries = (spent(case.command, folder) for _ in range(count))
            *runs[name], result = min(tries, key=lambda run: run[0])
            notes = result.get("warnings", ())
            faults += [f"{name}: {text}" for text in notes if not re.search(case.notes, text)]
            faults += [f"{name}: wrong result"] * ("error" in result or not case.right(result))
    rows = []
    for name, (seconds, size) in runs.items():
        most = CASES[name].units
        target = most if most < np.inf else "none"
        rows.append([f"`{name}`", marked(seconds / min(units), most), target, f"{size:.0f}"])
    print(f"{machine(1)}. The unit is {min(units):.2f} s.\n")
    print(table(["Case", "Units", "Target", "Peak MB"], rows))
    return "\n".join(faults) or 0


if __name__ == "__main__":
    sys.exit(main())
