"""Work for a helper process, which can import this module but not a test's."""

import os
import time


def square(parent, fails, marker, number, advance):
    """The parent waits until a helper has taken a task."""
    if os.getpid() != parent:
        marker.touch()
        if fails:
            os._exit(3)
    for _ in range(600):
        if marker.exists():
            break
        time.sleep(0.05)
    return number**2, os.getpid() == parent
