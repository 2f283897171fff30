"""``python -m gaussym``."""

import sys

from gaussym.cli import main

if __name__ == "__main__":
    sys.exit(main())
