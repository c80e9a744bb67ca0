"""Models from other tools, and systems for them. ``contin.export`` writes their files."""

from ._from_jitcdde import from_jitcdde
from ._from_pydelay import from_pydelay
from ._to_jitcdde import to_jitcdde

__all__ = ["from_jitcdde", "from_pydelay", "to_jitcdde"]
