"""``python -m contin``."""

import sys

from contin._cli import main

if __name__ == "__main__":
    sys.exit(main())
