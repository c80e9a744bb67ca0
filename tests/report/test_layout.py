"""The page in a browser. It skips without Chromium."""

import os
import re
import shutil
import subprocess

import pytest

import contin
from contin._results import Verdict

BROWSER = shutil.which("chromium")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1200,800 --dump-dom"
)
MEASURE = """<script>const box = document.querySelector("#claims .table");
document.title = `hidden ${box.scrollWidth - box.clientWidth}`</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_claims_fit_a_window_of_1200_pixels(tmp_path):
    system, value = contin.Model({"u": "-u"}).truncate(1), -0.007408849 - 2.148656e-5j
    claim = Verdict(
        system=system,
        **dict.fromkeys(["study", "subject", "note"], ""),
        label="double-Hopf point at d2 = 0.5",
        quantity="stable_cycles",
        printed="-0.01283+0.01034i",
        truncated=value,
        pde=value,
        verdict="undecided",
        reason="the truncated system and the PDE formulas do not agree on this value",
    )
    page = contin.Report(system=system, studies=(), claims=(claim,)).write(tmp_path)
    text = re.sub('<meta http-equiv[^>]*"[^>]*>', "", page.read_text("utf-8"))  # it bars scripts
    page.write_text(text + MEASURE, "utf-8")
    root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *FLAGS.split(), *root, f"--user-data-dir={tmp_path / 'user'}"]
    done = subprocess.run([*command, page.as_uri()], capture_output=True, timeout=120)
    assert re.search(rb"<title>hidden (\d+)", done.stdout)[1] == b"0"
