"""The command line. Each verb has a module with ``configure`` and ``execute``."""

from contin._cli.main import main

__all__ = ["main"]
