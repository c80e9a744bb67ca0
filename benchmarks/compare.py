"""contin beside DDE-BifTool, and contin from 16 to 160 modes, as Markdown tables.

    python benchmarks/compare.py [--cases a16 b16 ...] [--no-peer] [--threads N]

DDE-BifTool's folder is taken from CONTIN_DDEBIFTOOL, and Octave from CONTIN_OCTAVE (octave-cli).
The exit status is 1 if the tools disagree, or if contin computes fewer points than the peer.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from cases import CASES, REPEATS, SECONDS, TOLERANCES, system_of

import contin

HERE = Path(__file__).resolve().parent
SCALING = {"a160": "a16", "b160": "b16"}


def timed(command, folder, threads):
    """A process's record, with the seconds from its start to the end of its first study."""
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads))
    started = time.time()
    done = subprocess.run(
        command, cwd=folder, env=os.environ | limits, capture_output=True, text=True
    )
    found = re.search(r"^result (.*)$", done.stdout, re.MULTILINE)
    if found is None:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    record = json.loads(found[1])
    return record | {
        "process": record["finished"] - started,
        "first": record["wall"][0],
        "warm": statistics.median(record["wall"][1:] or record["wall"]),
        "warm cpu": statistics.median(record["cpu"][1:] or record["cpu"]),
    }


def ours(name, threads):
    return timed([sys.executable, str(HERE / "cases.py"), name], HERE, threads)


def theirs(case, octave, threads):
    with tempfile.TemporaryDirectory() as folder:
        contin.export(system_of(case), "ddebiftool", folder)
        job = {"study": case.study, "repeats": REPEATS, "seconds": SECONDS}
        Path(folder, "job.json").write_text(json.dumps(job))
        command = [octave, "--norc", "--path", str(HERE), "--eval", "peer_timing('job.json')"]
        return timed(command, folder, threads)


def check(case, mine, peer):
    """The largest relative difference, and what makes the comparison unfair, if anything."""
    if not mine["values"] or len(mine["values"]) != len(peer["values"]):
        return float("nan"), [f"different special points: {mine['values']} and {peer['values']}"]
    errors = [abs(a / b - 1) for a, b in zip(peer["values"], mine["values"], strict=True)]
    faults = []
    if not all(e <= most for e, most in zip(errors, TOLERANCES[case.study["verb"]], strict=False)):
        faults.append(f"the values differ: {mine['values']} and {peer['values']}")
    if mine["points"] < max(peer["points"], case.study["points"]):
        faults.append(f"contin computed only {mine['points']} points")
    return max(errors), faults


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def comparison(records):
    def both(mine, peer, key):
        ratio = peer[key] / mine[key]
        return f"{mine[key]:.3g} / {peer[key]:.3g} (**{ratio:.{int(ratio < 10)}f}×**)"

    times = {
        "warm": "In process",
        "warm cpu": "CPU",
        "first": "First call",
        "process": "Whole process",
    }
    rows = [
        [
            CASES[name].title,
            CASES[name].modes,
            f"{mine['points']} / {peer['points']}",
            f"{check(CASES[name], mine, peer)[0]:.0e}",
            *(both(mine, peer, key) for key in times),
        ]
        for name, (mine, peer) in records.items()
    ]
    heading = "Seconds, contin / DDE-BifTool (ratio):\n\n"
    return heading + table(["Study", "Modes", "Points", "Difference", *times.values()], rows)


def alone(records):
    def growth(name):
        base = records.get(SCALING.get(name))
        return f"{records[name]['warm'] / base['warm']:.1f}×" if base else ""

    rows = [
        [
            CASES[name].title,
            CASES[name].modes,
            record["points"],
            *(f"{record[key]:.3g}" for key in ("warm", "warm cpu", "first", "process")),
            growth(name),
            f"{record['megabytes']:.0f}",
        ]
        for name, record in records.items()
    ]
    header = ["Study", "Modes", "Points", "In process", "CPU", "First call", "Whole process"]
    return "Seconds, contin alone:\n\n" + table([*header, "Over 16 modes", "Peak MB"], rows)


def machine(threads):
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    python = platform.python_version()
    return f"{processor}, {os.cpu_count()} cores, {threads} BLAS thread(s); Python {python}"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--cases", nargs="+", choices=CASES, default=list(CASES), help="default: all"
    )
    parser.add_argument("--no-peer", action="store_true", help="time contin alone")
    parser.add_argument("--threads", type=int, default=1, help="of BLAS, for both tools")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", contin.ContinWarning)  # of parameters that no study varies
    octave = shutil.which(os.environ.get("CONTIN_OCTAVE", "octave-cli"))
    with_peer = not arguments.no_peer and octave and os.environ.get("CONTIN_DDEBIFTOOL")
    if not with_peer and not arguments.no_peer:
        print("DDE-BifTool is skipped: it needs Octave, and CONTIN_DDEBIFTOOL", file=sys.stderr)
    mine, pairs = {}, {}
    for name in arguments.cases:
        mine[name] = ours(name, arguments.threads)
        print(f"{name}: contin {mine[name]['warm']:.3g} s", file=sys.stderr)
        if with_peer and name not in SCALING:
            pairs[name] = mine[name], theirs(CASES[name], octave, arguments.threads)
            print(f"{name}: DDE-BifTool {pairs[name][1]['warm']:.3g} s", file=sys.stderr)
    versions = {
        re.sub(r"OpenBLAS .config: (\S+ \S+).*", r"\1", peer["version"])
        for _, peer in pairs.values()
    }
    print("; ".join([machine(arguments.threads), *versions]) + "\n")
    if pairs:
        print(comparison(pairs))
    shown = {name: mine[name] for name in mine if name not in pairs or name in SCALING.values()}
    if len(pairs) < len(mine):
        print(alone(dict(sorted(shown.items(), key=lambda item: CASES[item[0]].title))))
    faults = [
        f"{name}: {text}" for name, pair in pairs.items() for text in check(CASES[name], *pair)[1]
    ]
    return "\n".join(faults) or 0


if __name__ == "__main__":
    sys.exit(main())
