import gc
import os
import signal

from hypothesis import settings
from threadpoolctl import threadpool_limits

# The matrices are small, and tests run side by side: more threads only get in each other's way.
threadpool_limits(1)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# Some tests press Ctrl-C, which a run in the background would ignore.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """Going through all that the tests have loaded, again and again, took a tenth of their time."""
    gc.freeze()
    gc.set_threshold(20_000)
