"""Models from other tools, and systems for them. ``contin.export`` writes their files."""

from ._jitcdde.integrator import to_jitcdde
from ._jitcdde.reader import from_jitcdde
from ._pydelay.reader import from_pydelay

__all__ = ["from_jitcdde", "from_pydelay", "to_jitcdde"]
