"""The two engines at equal achieved error, as Markdown tables.

    OPENBLAS_NUM_THREADS=1 python benchmarks/engines.py

The run is cannibalism at tau = 12 to t = 2000. Times are CPU seconds, the least of a few repeats.
jitcdde is also timed bare, in its own loop with nothing recorded, and ratios use that time.
The exit status is 1 if a target is missed.
"""

import os
import platform
import sys
import tempfile
import time

import numpy as np

import contin
from contin._simulation import Problem, default_atol, find_engine, make_history
from contin.bridges._jitcdde.engine import started

MODEL = contin.load_model("cannibalism").with_parameters(tau=12)
INITIAL = {"u": "6.5 + 0.01*cos(x)", "v": "5.5 + 0.01*cos(x)"}
UNTIL = 2000.0
TIMES = np.linspace(0, UNTIL, 201)[1:]
JITCDDE_RTOL, JITCDDE_ATOL = 1e-6, 1e-10  # the latter is jitcdde's default
LADDER = 10.0 ** -np.arange(4, 12.1, 0.25)


def cpu():
    """The compiler's time included."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def timed(function, *arguments):
    seconds = []
    while len(seconds) < 7 and sum(seconds) < 3:
        start = cpu()
        result = function(*arguments)
        seconds.append(cpu() - start)
    return min(seconds), result


def problem_at(modes, rtol, atol=None, until=UNTIL):
    system = MODEL.truncate(modes)
    history = make_history(system, INITIAL, None)
    return Problem(system, history, until, rtol, atol or default_atol(history.states, rtol))


def integrate(engine, problem):
    parts = find_engine(engine)(problem)
    return np.concatenate([p(TIMES[(p.start < TIMES) & (p.end >= TIMES)]) for p in parts])


def bare_jitcdde(problem):
    solver = started(problem)
    return np.array([solver.integrate(t) for t in TIMES]).reshape(len(TIMES), -1, 2)


def whole(engine, modes, rtol):
    return contin.simulate(MODEL.truncate(modes), UNTIL, initial=INITIAL, engine=engine, rtol=rtol)


def compile_time(engine, modes):
    start = cpu()
    list(find_engine(engine)(problem_at(modes, 1e-6, until=1e-3)))
    return cpu() - start


def compare(modes):
    """Print the rows; return the ratio of the times, and the exponential engine's tolerance."""
    reference = integrate("exponential", problem_at(modes, 1e-13))

    def error(states):
        return np.abs(states - reference).max() / np.abs(reference).max()

    def row(name, rtol, seconds, states, engine=None):
        verb = f"{timed(whole, engine, modes, rtol)[0]:.3f}" if engine else ""
        print(f"| {modes} | {name} | {rtol:.1e} | {error(states):.1e} | {seconds:.4f} | {verb} |")
        return seconds, error(states)

    problem = problem_at(modes, JITCDDE_RTOL, JITCDDE_ATOL)
    slow, target = row("jitcdde, bare", JITCDDE_RTOL, *timed(bare_jitcdde, problem))
    problem = problem_at(modes, JITCDDE_RTOL)
    row("jitcdde", JITCDDE_RTOL, *timed(integrate, "jitcdde", problem), "jitcdde")
    rtol = next(
        r for r in LADDER if error(integrate("exponential", problem_at(modes, r))) <= target
    )
    problem = problem_at(modes, rtol)
    fast, _ = row("exponential", rtol, *timed(integrate, "exponential", problem), "exponential")
    return slow / fast, rtol


def main():
    print(f"{platform.processor() or platform.machine()}, load {os.getloadavg()[0]:.1f}\n")
    print("| Compilation | Seconds |\n|---|---|")
    find_engine("jitcdde")
    for engine, modes in (("exponential", 8), ("jitcdde", 8), ("jitcdde", 32)):
        size = f"{modes} modes" if engine == "jitcdde" else "every truncation"
        print(f"| {engine}, {size} | {compile_time(engine, modes):.1f} |")
    print("\n| Modes | Engine | rtol | Error | Integration | All of `simulate` |")
    print("|---|---|---|---|---|---|")
    (small, _), (large, rtol) = compare(8), compare(32)
    few, many = (timed(integrate, "exponential", problem_at(n, rtol))[0] for n in (32, 320))
    verb, _ = timed(whole, "exponential", 320, rtol)
    print(f"| 320 | exponential | {rtol:.1e} | | {many:.4f} | {verb:.3f} |")
    print("\n| Ratio | Measured | Target |\n|---|---|---|")
    print(f"| jitcdde over exponential, 8 modes | {small:.1f} | at least 1 |")
    print(f"| jitcdde over exponential, 32 modes | {large:.0f} | at least 100 |")
    print(f"| exponential, 320 over 32 modes | {many / few:.1f} | at most 30 |")
    return int(small < 1 or large < 100 or many / few > 30)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["CONTIN_CACHE"]:
        sys.exit(main())
