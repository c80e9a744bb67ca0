import os
import subprocess
import sys

from contin._threads import THREAD_SETTINGS

SCRIPT = """
import os, sys, numpy
from threadpoolctl import threadpool_info
from contin._threads import one_blas_thread

def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

before = counts()
assert "scipy.linalg" not in sys.modules
with one_blas_thread():
    import scipy.linalg
    assert counts() <= {1}, counts()
assert counts() == before and "OPENBLAS_NUM_THREADS" not in os.environ
"""


def test_a_blas_that_is_loaded_inside_a_verb_is_limited_and_then_let_go():
    clean = {name: value for name, value in os.environ.items() if name not in THREAD_SETTINGS}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
