"""`python -m vminlab`."""

import sys

from vminlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
