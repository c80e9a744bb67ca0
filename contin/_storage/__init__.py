"""Results on disk, in one versioned format that other tools can read."""

from contin._storage.archive import SUFFIX, load, save, versions
from contin._storage.atomic import atomic_write
from contin._storage.decoding import result_classes
from contin._storage.encoding import Encoder

__all__ = ["SUFFIX", "Encoder", "atomic_write", "load", "result_classes", "save", "versions"]
