"""`python -m exactsp`."""

import sys

from exactsp.cli import main

if __name__ == "__main__":
    sys.exit(main())
