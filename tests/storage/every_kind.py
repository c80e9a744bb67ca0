"""One small result of every kind: ``python tests/storage/every_kind.py FOLDER`` stores them.

The files in version1/ were made so. They are never made again, since they stand for users' files.
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import contin

# With mode 0 alone this is Hutchinson's equation, whose Hopf point is r*tau = pi/2, with omega = r.
MODEL = contin.Model(
    {"u": "d*laplace(u) + r*u*(1 - u(t-tau))"},
    {"d": 5, "r": 1, "tau": 1},
    length="pi",
    guess={"u": 1},
    name="hutchinson",
    studies=[{"name": "onset", "verb": "branch", "vary": {"tau": [1, 2]}, "modes": 2}],
    claims=[{"study": "onset", "point": "hopf", "printed": {"tau": "1.5708"}}],
)


def every_kind():
    """The results by the names of their files. The remaining kinds are parts of these."""
    system = MODEL.truncate(2)
    branch = contin.branch(system, tau=(1, 2))
    orbits = contin.orbits(system, tau=(1.5, 1.7), step=0.2)
    run = {"engine": "exponential", "initial": {"u": 1.1}, "samples": 51, "rtol": 1e-5}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        export = contin.export(system, "ddebiftool", "exported")  # so that no real path is stored
    return {
        "equilibria": contin.equilibria(system),
        "branch": branch,
        "point": branch.points("hopf")[0],
        "diagram": contin.diagram(system, tau=(1, 2), r=(1, 2)),
        "orbits": orbits,
        "cycles": orbits.at(tau=1.6),
        "simulation": contin.simulate(system, 100, lyapunov=1, **run),
        "convergence": contin.converge(MODEL, tau=(1, 2), modes=[1, 2]),
        "report": contin.run(MODEL),
        "export": export,
        "sweep": contin.sweep(system, tau=[-1, 1, 2], r=[1], study="equilibria", workers=1),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", contin.ContinWarning)
    for name, result in every_kind().items():
        print(result.save(Path(sys.argv[1], f"{name}.contin")))
