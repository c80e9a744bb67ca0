"""contin beside AUTO-07p on branches of periodic orbits with multipliers, as a Markdown table.

    python benchmarks/auto.py [--cases brusselator12 ...] [--tune]

AUTO is looked for in AUTO_DIR, or where Debian's auto-07p puts it, and needs gfortran. Both tools
start at a Hopf point that they have already found, use one thread, and look for bifurcations. AUTO
has compiled equations with exact Jacobians, and is timed without compiling and starting. contin is
timed in process. Each gets its cheapest setting that reaches one accuracy; the last column has
contin at its default tolerance instead. The exit status is 1 if either tool misses the accuracy, or
if contin computes fewer orbits.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from compare import machine, table

import contin

EQUATIONS = Path(__file__).resolve().parent / "auto_equations"
AUTO = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"))
REPEATS, SECONDS = 40, 6
# Of the last orbit's period and largest multiplier, relative to contin's at a tolerance of 1e-11.
ACCURACY = (1e-8, 1e-6)

BRUSSELATOR = contin.Model(
    {
        "u": "0.008*laplace(u) + 2 - (b + 1)*u + u^2*v",
        "v": "0.004*laplace(v) + b*u - u^2*v",
    },
    {"b": 5.3},
    length=0.5,
    guess={"u": 2, "v": "b/2"},
)
LORENZ = contin.Model(
    {"a": "10*(b - a)", "b": "(r - c)*a - b", "c": "a*b - 8/3*c"},
    {"r": 22},
    guess={"a": 7.5, "b": 7.5, "c": 21},
)


@dataclass(frozen=True)
class Case:
    """The orbits from the one Hopf point in a range of the model's parameter, to its end."""

    title: str
    source: str
    model: contin.Model
    modes: int
    ends: tuple[float, float]
    # AUTO's longest step, which gives it no more orbits than contin computes
    step: float
    # and its quickest intervals and degree that reach the accuracy, as --tune finds them.
    mesh: tuple[int, int]
    tolerance: float  # contin's loosest power of ten that reaches the accuracy


CASES = {
    f"brusselator{n}": Case(
        "Brusselator", "brusselator", BRUSSELATOR, n, (5.3, 6.3), 0.1, (22, 4), 1e-5
    )
    for n in (12, 32)
} | {"lorenz": Case("Lorenz", "lorenz", LORENZ, 1, (14, 26), 1.5, (25, 5), 1e-7)}


def processor_time():
    """Of this process and its children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least(run):
    """The result of a call, and the least of its times in some repeats."""
    times = []
    while len(times) < REPEATS and sum(times) < SECONDS:
        started = processor_time()
        result = run()
        times.append(processor_time() - started)
    return result, min(times)


def ours(case, **options):
    """A function that gives the number of orbits, and the last one's values."""
    vary = dict.fromkeys(case.model.parameters, case.ends)
    (hopf,) = contin.branch(case.model.truncate(case.modes), vary).points("hopf")

    def run():
        (branch,) = contin.orbits(hopf, vary, depth=0, **options).branches
        last = branch.orbits[-1]
        return len(branch.orbits), last.period, abs(last.multipliers[0])

    return run


class Auto:
    """A case's executable, in a folder that holds its Hopf point."""

    def __init__(self, case, folder):
        self.case, self.folder = case, Path(folder)
        sources = [EQUATIONS / f"{name}.f90" for name in (case.source, "common")]
        flags = ["-O3", "-march=native", "-fopenmp", "-cpp", f"-DMODES={case.modes}"]
        command = ["gfortran", *flags, *sources, *AUTO.glob("lib/*.o"), "-o", "auto"]
        subprocess.run(command, cwd=folder, check=True)
        self._run(IPS=1, IRS=0, ICP=[1], DS=0.05, DSMAX=0.1, STOP=["HB1"])
        self.hopf = int(self._rows()[-1][3])
        (self.folder / "fort.8").rename(self.folder / "fort.3")

    def orbits(self, case):
        """The number of orbits and the last one's values, and the seconds."""
        intervals, degree = case.mesh
        constants = {"IPS": 2, "IRS": self.hopf, "ICP": [1, 11, 2], "NTST": intervals}
        constants |= {"NCOL": degree, "DS": case.step / 2, "DSMAX": case.step}
        idle = least(lambda: self._run(IPS=1, IRS=0, ICP=[1], NMX=1))[1]
        seconds = least(lambda: self._run(**constants))[1]
        rows = self._rows()
        return (len(rows), *map(float, rows[-1][-2:])), seconds - idle

    def _run(self, **more):
        constants = {"NDIM": self.case.modes * len(self.case.model.fields), "JAC": 1, "IID": 0}
        constants |= {"ISP": 2, "ILP": 1, "NMX": 500, "NPR": 500, "MXBF": 0, "IAD": 3}
        constants |= {"EPSL": 1e-5, "EPSU": 1e-5, "EPSS": 1e-9, "DSMIN": 1e-6}
        constants |= {"UZSTOP": {1: list(self.case.ends)}, "THL": {11: 0.0}} | more
        text = "".join(f"{name} = {value}\n" for name, value in constants.items())
        (self.folder / "fort.2").write_text(text)
        subprocess.run(
            [self.folder / "auto"],
            cwd=self.folder,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            check=True,
        )

    def _rows(self):
        rows = map(str.split, (self.folder / "fort.7").read_text().splitlines())
        return [row for row in rows if row and row[0] != "0"]


def errors(values, exact):
    return [abs(a / b - 1) for a, b in zip(values[1:], exact[1:], strict=True)]


def accurate(values, exact):
    return all(error <= most for error, most in zip(errors(values, exact), ACCURACY, strict=True))


def tuned(case, auto, exact):
    """With AUTO's quickest mesh: of each degree, the fewest intervals that reach the accuracy."""
    found = []
    for degree in (7, 6, 5, 4):
        for intervals in (3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 30, 40, 50, 70):
            values, seconds = auto.orbits(replace(case, mesh=(intervals, degree)))
            print(intervals, degree, values[0], errors(values, exact), seconds, file=sys.stderr)
            if accurate(values, exact):
                found.append((seconds, (intervals, degree)))
            if found and seconds >= min(found)[0]:
                break
    return replace(case, mesh=min(found)[1]) if found else case


def compared(case, tune):
    """A row of the table, and whether the comparison is fair."""
    exact = ours(case, tolerance=1e-11)()
    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(case, folder)
        case = tuned(case, auto, exact) if tune else case
        theirs, their_time = auto.orbits(case)
    mine, my_time = least(ours(case, tolerance=case.tolerance))
    by_default = least(ours(case))[1]
    pairs = zip(errors(mine, exact), errors(theirs, exact), strict=True)
    row = [
        case.title,
        case.modes,
        "{} × {}".format(*case.mesh),
        f"{mine[0]} / {theirs[0]}",
        *(f"{a:.0e} / {b:.0e}" for a, b in pairs),
        f"{my_time:.3g} / {their_time:.3g}",
        f"**{their_time / my_time:.3g}×**",
        f"{their_time / by_default:.3g}×",
    ]
    return row, accurate(mine, exact) and accurate(theirs, exact) and mine[0] >= theirs[0]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--cases", nargs="+", choices=CASES, default=list(CASES), help="default: all"
    )
    parser.add_argument("--tune", action="store_true", help="search for AUTO's quickest mesh")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", contin.ContinWarning)  # of equilibria that are not followed
    if not (AUTO / "lib" / "main.o").exists() or not shutil.which("gfortran"):
        print("AUTO is skipped: it needs gfortran, and auto-07p or AUTO_DIR", file=sys.stderr)
        return 0
    results = {name: compared(CASES[name], arguments.tune) for name in arguments.cases}
    header = ["Branch", "Modes", "AUTO's mesh", "Orbits", "Error of the period"]
    header += ["Of the multiplier", "CPU seconds", "AUTO's over contin's", "By default"]
    print(f"{machine(1)}\n\ncontin / AUTO:\n\n{table(header, [r for r, _ in results.values()])}")
    unfair = [name for name, (_, fair) in results.items() if not fair]
    return f"accuracy or orbits fall short in {', '.join(unfair)}" if unfair else 0


if __name__ == "__main__":
    sys.exit(main())
